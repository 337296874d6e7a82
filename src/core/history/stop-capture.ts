// Keeps a stop's stack and variables as they are, with one request that nobody waits for.
import type { Frame } from '../execution/stops/frame';
import type { Stop } from '../execution/stops/stop';
import { captureScopes, createCapture } from '../injected/history/capture';
import type { Cdp, CdpSession } from '../runtime/session';
import { once } from '../support/collections';
import { RuntimeRefusal, TargetGone } from '../support/errors';
import { argumentOf } from '../values/reading/remote';
import type { RecordedFrame, RecordedVariable } from './timeline';

const MOST_FRAMES = 50;
/** Of the callers, only the nearest have their variables kept, and only their own. */
const CALLERS_WITH_VARIABLES = 4;
const COPIER_GROUP = 'indium-copier';
const OUTER_SCOPES = ['closure', 'script', 'with'];

const MAKE_COPIER = `function () {
  const [capture, captureScopes] = [(${createCapture.toString()})(), ${captureScopes.toString()}];
  return (self, ...scopes) => captureScopes(capture, [{ this: self }, ...scopes]);
}`;

/** For each thread, the function that copies scopes in the context of its last stop. To make it anew slows each step. */
const copiers = new WeakMap<CdpSession, { contextId: number | undefined; objectId?: string }>();

/** The request leaves at once, so it comes before anything that could change the values. */
async function copyScopes(
  session: CdpSession,
  { script, callFrame }: Frame,
  scopes: Cdp.Debugger.Scope[],
): Promise<unknown> {
  const known = copiers.get(session);
  const isKnown = known !== undefined && known.contextId === script.contextId;
  const ready = isKnown ? known.objectId : undefined;
  const inContext = { objectId: scopes[0]?.object.objectId, silent: true };
  const copying = session.send('Runtime.callFunctionOn', {
    ...inContext,
    ...(ready && { objectId: ready }),
    functionDeclaration: `function (...all) { return ${ready ? 'this' : `(${MAKE_COPIER})()`}(...all); }`,
    arguments: [callFrame.this, ...scopes.map(({ object }) => object)].map(argumentOf),
    returnByValue: true,
  });
  const keepCopier = async (): Promise<void> => {
    const copier: NonNullable<typeof known> = { contextId: script.contextId };
    copiers.set(session, copier);
    const request = { ...inContext, functionDeclaration: MAKE_COPIER, objectGroup: COPIER_GROUP };
    const [, { result, exceptionDetails }] = await Promise.all([
      known && session.send('Runtime.releaseObjectGroup', { objectGroup: COPIER_GROUP }),
      session.send('Runtime.callFunctionOn', request),
    ]);
    if (!exceptionDetails) copier.objectId = result.objectId;
  };
  try {
    const [{ result }] = await Promise.all([copying, isKnown || keepCopier().catch(unlessTooLate)]);
    return result.value;
  } catch (error) {
    // A new page may reuse the id of a context.
    copiers.delete(session);
    throw error;
  }
}

/** The thread has gone, or has moved on before it could answer. What was asked for is then not recorded. */
function unlessTooLate(error: unknown): undefined {
  if (error instanceof TargetGone || error instanceof RuntimeRefusal) return undefined;
  throw error;
}

function scopesToKeep(frame: Frame, index: number): Cdp.Debugger.Scope[] {
  const { script, callFrame } = frame;
  const isOwn = !script.isWasm && (index === 0 || (index <= CALLERS_WITH_VARIABLES && !script.internal));
  return callFrame.scopeChain.filter(
    ({ type }) =>
      isOwn && type !== 'global' && type !== 'with' && (index === 0 || !OUTER_SCOPES.includes(type)),
  );
}

/** `grown` is told how many bytes the variables take, once they have come. */
export function captureStop(stop: Stop, grown: (bytes: number) => void): RecordedFrame[] {
  const frames = stop.frames.slice(0, MOST_FRAMES);
  const [top] = frames;
  // V8 takes only objects of one context in a call.
  const kept = frames.map((frame, index) =>
    frame.script.contextId === top?.script.contextId ? scopesToKeep(frame, index) : [],
  );
  const scopes = kept.flat();
  const ask = async (): Promise<string[] | undefined> => {
    if (!top || !scopes[0]) return undefined;
    const copy = await copyScopes(stop.realm.session, top, scopes);
    const texts = Array.isArray(copy) ? (copy as string[]) : undefined;
    grown(texts?.reduce((sum, { length }) => sum + length, 0) ?? 0);
    return texts;
  };
  const captured = ask().catch(unlessTooLate);

  const variablesOf = async (
    frame: Frame,
    own: Cdp.Debugger.Scope[],
  ): Promise<RecordedVariable[] | undefined> => {
    const [texts, names] = await Promise.all([captured, frame.names().catch(unlessTooLate)]);
    if (!texts || !names || own.length === 0) return undefined;
    const variables = own.flatMap((scope) =>
      pairsIn(texts[scopes.indexOf(scope) + 1]).map(([name, json]) => ({
        name: names.writtenFor(name, scope),
        scope: scope.type,
        json,
      })),
    );
    const { type, className } = frame.callFrame.this;
    const hasThis =
      frame === top &&
      names.self === 'this' &&
      type !== 'undefined' &&
      className !== frame.callFrame.scopeChain.at(-1)?.object.className;
    return hasThis
      ? [...variables, { name: 'this', scope: 'local', json: pairsIn(texts[0])[0]?.[1] ?? '' }]
      : variables;
  };

  return frames.map((frame, index) => ({
    describe: async () =>
      (await frame.describe().catch(unlessTooLate)) ?? { name: frame.callFrame.functionName, skipped: true },
    variables: once(() => variablesOf(frame, kept[index] ?? [])),
  }));
}

function pairsIn(text = ''): [name: string, json: string][] {
  return [...text.matchAll(/([^\n]+)\n([^\n]*)\n/g)].map(([, name = '', json = '']) => [name, json]);
}
