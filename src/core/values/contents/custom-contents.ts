import { once } from '../../support/collections';
import { generatedProperties } from '../reading/generators';
import type { Realm } from '../reading/realm';
import type { Remote } from '../reading/remote';
import { groupValue, textValue, type Contents, type Variable } from '../value';
import { ObjectContents } from './object-contents';
import { childrenOf } from './paging';
import type { Inspector } from './variables';

/** The children of an object: those that its `debug.properties` or the configuration chooses, or else its `own`. */
export function customContents(inspector: Inspector, realm: Realm, object: Remote, own: Contents): Contents {
  const { lifetime, indexed } = own;
  const generated = once(() => generatedProperties(realm, object));
  let shown = own;
  return {
    lifetime,
    indexed,
    async named(): Promise<Variable[]> {
      // Nearly always there is no other object, so both are asked for at once.
      const [other, variables] = await Promise.all([generatedProperties(realm, object), own.named()]);
      shown = own;
      if (!other) return variables;
      if ('failure' in other) return [{ name: '(error)', value: textValue(other.failure) }, ...variables];
      shown = new ObjectContents(inspector, realm, other, undefined);
      const children = (await childrenOf(shown)).filter(({ kind }) => kind !== 'internal');
      return [
        ...children,
        {
          name: '...',
          kind: 'internal',
          value: { ...groupValue('', lifetime, () => own.named()), contents: own },
        },
      ];
    },
    manyNamed: async () => ((await generated()) ? undefined : own.manyNamed?.()),
    assign(name, expression) {
      if (shown === own && own.assign) return own.assign(name, expression);
      return Promise.reject(
        new Error(`${name} is made up for display. Set the object's own properties, under "...".`),
      );
    },
    watch: own.watch?.bind(own),
  };
}
