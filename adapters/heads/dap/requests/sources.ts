import { count, optional } from '../../../../src/config/validate';
import { handler, type Handlers } from '../handler';
import { SOURCE } from './breakpoints';

export const SOURCES: Handlers = {
  source: handler(
    { source: optional(SOURCE), sourceReference: optional(count) },
    async ({ translate }, { source, sourceReference }) => {
      const reference = source?.sourceReference || sourceReference;
      return {
        content: await translate
          .sourceFrom(reference ? { sourceReference: reference } : { path: source?.path })
          .text(),
      };
    },
  ),

  loadedSources: handler({}, async ({ core, translate }) => ({
    sources: (await core.loadedSources()).map(({ source }) => translate.source(source)),
  })),

  locations: handler({ locationReference: count }, async ({ translate }, { locationReference }) => {
    const location = await translate.locations.get(locationReference)();
    if (!location) throw new Error('This function is native, and has no source.');
    return translate.location(location);
  }),
};
