import { array, count, nested, optional, picklist, text } from '../../../../src/config/validate';
import { messageOf, type BreakpointRequest } from '../../../../src/core';
import { beforeEvents, handler, optionalFrame, type DapSession, type Handlers } from '../handler';

export const SOURCE = nested({ path: optional(text), sourceReference: optional(count) });

const RULES = { condition: optional(text), hitCondition: optional(text) };
const ACCESS = picklist(['read', 'write', 'readWrite']);
const FILTER = picklist(['all', 'uncaught', 'test'], 'all, uncaught or test');

async function setGroup(
  { core, events, translate }: DapSession,
  group: string,
  requests: BreakpointRequest[],
): Promise<object> {
  const breakpoints = core.breakpoints.set(group, requests);
  // They are numbered at once, so that the same requests always give the same numbers.
  for (const { id } of breakpoints) translate.breakpointId(id);
  await core.breakpoints.apply();
  return { breakpoints: breakpoints.map((breakpoint) => events.introduce(breakpoint)) };
}

export const BREAKPOINTS: Handlers = {
  setBreakpoints: beforeEvents(
    handler(
      {
        source: SOURCE,
        lines: optional(array(count)),
        breakpoints: optional(
          array(nested({ line: count, column: optional(count), logMessage: optional(text), ...RULES })),
        ),
      },
      (session, args) => {
        const { translate } = session;
        const source = translate.sourceFrom(args.source);
        const given = args.breakpoints ?? args.lines?.map((line) => ({ line, column: undefined })) ?? [];
        const requests = given.map(({ line, column, ...rules }) => ({
          ...rules,
          spec: {
            kind: 'line' as const,
            source,
            line0: translate.line0(line),
            column0: column === undefined ? undefined : translate.column0(column),
          },
        }));
        return setGroup(session, `file ${args.source.path ?? source.path}`, requests);
      },
    ),
  ),

  setFunctionBreakpoints: beforeEvents(
    handler(
      { breakpoints: optional(array(nested({ name: text, ...RULES }))) },
      (session, { breakpoints = [] }) =>
        setGroup(
          session,
          'functions',
          breakpoints.map(({ name, ...rules }) => ({
            ...rules,
            spec: { kind: 'function', name: name.trim() },
          })),
        ),
    ),
  ),

  setExceptionBreakpoints: handler(
    {
      filters: optional(array(FILTER)),
      filterOptions: optional(array(nested({ filterId: FILTER, condition: optional(text) }))),
    },
    async ({ core }, { filters = [], filterOptions = [] }) => {
      const options = [...filters.map((filterId) => ({ filterId, condition: undefined })), ...filterOptions];
      const problems = await core.breakpoints.setExceptionFilters(
        options.map(({ filterId, condition }) => ({ kind: filterId, condition })),
      );
      return { breakpoints: problems.map((message) => ({ verified: message === undefined, message })) };
    },
  ),

  breakpointLocations: handler(
    {
      source: SOURCE,
      line: count,
      column: optional(count),
      endLine: optional(count),
      endColumn: optional(count),
    },
    async ({ core, translate }, { source, line, column = 0, endLine = line, endColumn = Infinity }) => {
      const positions = await core.breakablePositions(
        translate.sourceFrom(source),
        translate.line0(line),
        translate.line0(endLine),
      );
      const inRange = (found: { line: number; column: number }): boolean =>
        (found.line > line || found.column >= column) && (found.line < endLine || found.column <= endColumn);
      return { breakpoints: positions.map((position) => translate.position(position)).filter(inRange) };
    },
  ),

  dataBreakpointInfo: handler(
    { name: text, variablesReference: optional(count), frameId: optional(count) },
    async (session, { name, variablesReference, frameId }) => {
      const { core, translate } = session;
      try {
        const parent = variablesReference ? translate.contents.get(variablesReference) : undefined;
        const { offerId, description, accesses } = await core.offerDataBreakpoint(
          name,
          parent,
          parent ? undefined : optionalFrame(session, frameId),
        );
        return { dataId: offerId, description, accessTypes: accesses, canPersist: false };
      } catch (error) {
        return { dataId: null, description: messageOf(error) };
      }
    },
  ),

  setDataBreakpoints: beforeEvents(
    handler(
      { breakpoints: optional(array(nested({ dataId: text, accessType: optional(ACCESS), ...RULES }))) },
      async ({ core, translate }, { breakpoints = [] }) => {
        // Editors send an empty list before they launch.
        if (breakpoints.length === 0 && !core.isRunning) return { breakpoints: [] };
        const dataBreakpoints = await core.breakpoints.setData(
          'editor',
          breakpoints.map(({ dataId, accessType, ...rules }) => ({
            ...rules,
            offerId: dataId,
            access: accessType,
          })),
        );
        return { breakpoints: dataBreakpoints.map(({ id, status }) => translate.breakpoint(id, status)) };
      },
    ),
  ),
};
