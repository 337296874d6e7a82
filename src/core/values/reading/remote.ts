// Calls on objects that live in the runtime.
import type { Cdp, CdpSession } from '../../runtime/session';
import { firstLine } from '../../support/text';

export type Remote = Cdp.Runtime.RemoteObject;

/** A symbol has an id too, but nothing inside. */
export function isObject({ objectId, type }: Remote): boolean {
  return objectId !== undefined && type !== 'symbol';
}

/** Code that we ran in the runtime has thrown. */
class ThrownInRuntime extends Error {}

/** For `catch`, where an object may refuse to be read. */
export function unlessThrown(error: unknown): undefined {
  if (error instanceof ThrownInRuntime) return undefined;
  throw error;
}

export function argumentOf({
  objectId,
  unserializableValue,
  value,
}: Partial<Remote>): Cdp.Runtime.CallArgument {
  if (objectId) return { objectId };
  return unserializableValue ? { unserializableValue } : { value: value as unknown };
}

/** An object stands for a value of the runtime's. */
type Argument = string | number | boolean | Partial<Remote>;

type CallOptions = Pick<
  Cdp.Runtime.CallFunctionOnRequest,
  'objectGroup' | 'generatePreview' | 'returnByValue' | 'throwOnSideEffect'
>;

/** Calls `fn` with the object as `this`. What it throws becomes an error here. */
export async function callOn(
  session: CdpSession,
  { objectId }: Remote,
  fn: string | ((this: never, ...args: never[]) => unknown),
  args: Argument[] = [],
  options: CallOptions = {},
): Promise<Remote> {
  const functionDeclaration = fn.toString();
  return resultOf(
    await session.send('Runtime.callFunctionOn', {
      objectId,
      functionDeclaration,
      arguments: args.map((arg) => (typeof arg === 'object' ? argumentOf(arg) : { value: arg })),
      silent: true,
      ...options,
    }),
  );
}

/** As `callOn`, for a function that takes and returns plain data. */
export async function callOnForJson<A extends unknown[], R>(
  session: CdpSession,
  object: Remote,
  fn: (this: never, ...args: A) => R,
  ...args: A
): Promise<R> {
  const values = args.map((value) => ({ value }));
  return (await callOn(session, object, fn.toString(), values, { returnByValue: true })).value as R;
}

export function resultOf({ result, exceptionDetails }: Cdp.Runtime.EvaluateResponse): Remote {
  if (exceptionDetails) throw new ThrownInRuntime(firstLine(result.description ?? String(result.value)));
  return result;
}

/** Evaluates in a frame of one of our own scripts, for as long as the pause lasts. */
export async function readInFrame(
  session: CdpSession,
  { callFrameId }: Cdp.Debugger.CallFrame,
  expression: string,
): Promise<Remote> {
  return (
    await session.send('Debugger.evaluateOnCallFrame', { callFrameId, expression, objectGroup: 'backtrace' })
  ).result;
}

export const IDENTITY = 'function () { "use strict"; return this; }';

/** The same value, kept until `objectGroup` is released. */
export function retain(
  session: CdpSession,
  remote: Remote,
  objectGroup: string,
  options?: CallOptions,
): Promise<Remote> {
  return remote.objectId
    ? callOn(session, remote, IDENTITY, [], { ...options, objectGroup })
    : Promise.resolve(remote);
}

/** The number of elements or entries of a collection, which V8 states in its description. */
export function sizeOf({ subtype, description }: Remote): number | undefined {
  const size = ['array', 'typedarray', 'map', 'set'].includes(subtype ?? '')
    ? /\((\d+)\)/.exec(description ?? '')?.[1]
    : undefined;
  return size === undefined ? undefined : Number(size);
}
