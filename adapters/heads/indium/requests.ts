import * as v from 'valibot';
import type { Configuration } from '../../../src/config/configuration';
import { fromProjectEntry } from '../../../src/config/launch';
import { projectEntries, projectEntry } from '../../../src/config/project-file';
import {
  count,
  nested,
  optional,
  text,
  validate,
  type Shape,
  type Valid,
} from '../../../src/config/validate';
import {
  childrenOf,
  RUNAWAY_MS,
  type BreakpointRequest,
  type Client,
  type FrameView,
  type LineSpec,
  type StepKind,
} from '../../../src/core';
import { answerInTime } from '../shared/limits';
import type { Translator } from './translator';

/** What handlers work with. */
export interface IndiumSession {
  core: Client;
  translate: Translator;
  /** Starts a session, or with `joins` reaches one that another process runs. */
  connect(configuring: Promise<Configuration>, joins: boolean): Promise<void>;
  disconnect(): Promise<void>;
  /** Without a request, removes the breakpoint. */
  setBreakpoint(id: string | number, request: BreakpointRequest | undefined): Promise<void>;
  closeAfterAnswer(): Promise<void>;
}

type Handler = (client: IndiumSession, payload: unknown) => unknown;

const PROTOCOL_VERSION = { major: 5, minor: 0, patch: 0 };

const ID = v.union([v.string(), v.number()], 'a string or a number');
const LOCATION = { file: text, line: v.pipe(count, v.minValue(1, 'one or more')), column: optional(count) };
const EXPRESSION = { expression: text, frameId: optional(ID) };

function handler<S extends Shape>(
  shape: S,
  run: (client: IndiumSession, args: Valid<S>) => unknown,
): Handler {
  return (client, payload) => run(client, validate(shape, payload));
}

function specOf({ core }: IndiumSession, { file, line, column }: Valid<typeof LOCATION>): LineSpec {
  return { kind: 'line', source: core.sourceAt(file), line0: line - 1, column0: column };
}

function frameOf(
  { core, translate }: IndiumSession,
  frameId: string | number | undefined,
): FrameView | undefined {
  return frameId === undefined ? core.stops.selectedFrame : translate.frames.get(Number(frameId));
}

function step(kind: StepKind): Handler {
  return ({ core }) => core.stops.of().step(kind);
}

async function sourcePaths({ core }: IndiumSession, mapped: boolean): Promise<string[]> {
  return (await core.loadedSources())
    .filter((loaded) => (mapped ? loaded.inMap : loaded.isScript))
    .map(({ source }) => source.path);
}

/** By `type`, then by `action`. */
const HANDLERS: Record<string, Record<string, Handler>> = {
  version: { '': () => ({ version: PROTOCOL_VERSION }) },

  configurations: { list: handler({ directory: text }, (_, { directory }) => projectEntries(directory)) },

  connection: {
    connect: handler({ directory: text, name: optional(text) }, (client, { directory, name }) => {
      const entry = projectEntry(directory, name);
      return client.connect(fromProjectEntry(entry), Boolean(entry.join));
    }),
    disconnect: (client) => client.disconnect(),
    close: (client) => client.closeAfterAnswer(),
  },

  runtime: {
    evaluate: handler(EXPRESSION, async (client, { expression, frameId }) => {
      // The protocol has no way to cancel.
      const { value, threw } = await client.core.repl.evaluateWithin(
        RUNAWAY_MS,
        expression,
        frameOf(client, frameId),
      );
      return { ...client.translate.remoteObject(value), ...(threw && { type: 'error' }) };
    }),
    getCompletion: handler(EXPRESSION, (client, { expression, frameId }) =>
      client.core.repl.propertyNames(expression, frameOf(client, frameId)),
    ),
    getProperties: handler({ id: ID }, async ({ translate }, { id }) => {
      const children = await childrenOf(translate.contents.get(Number(id)));
      return children.map((child) => translate.property(child));
    }),

    addBreakpoint: handler(
      { id: ID, ...LOCATION, condition: optional(text) },
      (client, { id, condition, ...location }) =>
        client.setBreakpoint(id, { spec: specOf(client, location), condition }),
    ),
    removeBreakpoint: handler({ id: ID }, (client, { id }) => client.setBreakpoint(id, undefined)),
    activateBreakpoints: ({ core }) => core.breakpoints.setActive(true),
    deactivateBreakpoints: ({ core }) => core.breakpoints.setActive(false),

    resume: ({ core }) => core.stops.of().resume(),
    stepInto: step('into'),
    stepOut: step('out'),
    stepOver: step('over'),
    continueToLocation: handler({ location: nested(LOCATION) }, (client, { location }) =>
      client.core.stops.of().continueTo(specOf(client, location)),
    ),

    getSource: handler({ id: ID }, ({ translate }, { id }) => {
      const source = translate.sources.find(Number(id));
      if (!source) throw new Error(`There is no script ${id}.`);
      return source.text();
    }),
    getScriptSources: (client) => sourcePaths(client, false),
    getSourcemapSources: (client) => sourcePaths(client, true),
  },
};

export function handlerFor(type: unknown, action: unknown): Handler {
  const actions = typeof type === 'string' && Object.hasOwn(HANDLERS, type) ? HANDLERS[type] : undefined;
  if (!actions)
    throw new Error(
      `There is no request of type ${JSON.stringify(type ?? null)}. The types are ${Object.keys(HANDLERS).join(', ')}.`,
    );
  const found =
    actions[''] ??
    (typeof action === 'string' && Object.hasOwn(actions, action) ? actions[action] : undefined);
  if (!found)
    throw new Error(`There is no action ${JSON.stringify(action ?? null)} of type ${JSON.stringify(type)}.`);
  const hasOwnLimits = type === 'connection' || action === 'evaluate';
  return hasOwnLimits ? found : (client, payload) => answerInTime(Promise.resolve(found(client, payload)));
}
