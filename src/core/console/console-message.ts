// From a console call, as the inspector tells of it, to the message that the user sees.
import { describeFrame } from '../execution/stops/frame';
import type { Cdp } from '../runtime/session';
import { describeLocation } from '../sources/files/source';
import type { Place } from '../sources/scripts/script';
import { mapStackText } from '../sources/scripts/stack-text';
import type { Target } from '../target';
import { oneLine } from '../values/formatting/layout';
import { previewOf } from '../values/formatting/preview';
import type { Remote } from '../values/reading/remote';
import type { KeptObjects } from './kept-objects';
import { formatArguments, formatLogpoint, formatTable, plainText } from './format';
import { loggedShape } from './logged-shape';
import { loggedValue } from './logged-values';
import type { OutputMessage } from './output';

export const LEVELS: Record<string, OutputMessage['level']> = {
  warn: 'warning',
  warning: 'warning',
  error: 'error',
  assert: 'error',
};
export const GROUPS: Record<string, OutputMessage['group']> = {
  group: 'start',
  startGroup: 'start',
  groupCollapsed: 'startCollapsed',
  startGroupCollapsed: 'startCollapsed',
  groupEnd: 'end',
  endGroup: 'end',
};

export interface ConsoleCall {
  type: string;
  args: Remote[];
  stackTrace?: Cdp.Runtime.StackTrace;
}

/**
 * The position of a call: that of its first caller that is not skipped, or if all are, of the first.
 * `placeOf` gives undefined for a caller that is unknown, which may be the one that is meant.
 */
export async function firstUnskipped<T>(
  callers: T[],
  placeOf: (caller: T) => Promise<Place | 'internal' | undefined>,
): Promise<Place | undefined> {
  let first: Place | undefined;
  for (const caller of callers) {
    const place = await placeOf(caller);
    if (place === 'internal') continue;
    if (!place?.skipped) return place ?? first;
    first ??= place;
  }
  return first;
}

export async function consoleMessage(
  target: Target,
  kept: KeptObjects,
  call: ConsoleCall,
): Promise<OutputMessage> {
  const { type } = call;
  const args = type === 'logpoint' ? call.args.slice(1) : call.args;
  const frames = (call.stackTrace?.callFrames ?? []).filter((frame) => !target.scripts.isInternal(frame));
  let text =
    type === 'logpoint' ? formatLogpoint(call.args[0]?.value as string) : await callText(target, call);
  if (type === 'assert') text = text === 'console.assert' ? 'Assertion failed' : `Assertion failed: ${text}`;
  text = await mapStackText(text, [target.scripts]);
  if (type === 'trace')
    text = [
      text === 'console.trace' ? 'Trace' : `Trace: ${text}`,
      ...(await Promise.all(frames.map((frame) => traceLine(target, frame)))),
    ].join('\n');
  const level = LEVELS[type] ?? 'log';
  return {
    channel: level === 'log' ? 'stdout' : 'stderr',
    level,
    text: GROUPS[type] === 'end' ? '' : `${text}\n`,
    isString: type === 'logpoint' || args.length > 1 || args[0]?.type === 'string',
    group: GROUPS[type],
    location: await firstUnskipped(frames, (frame) => target.scripts.placeOf(frame)),
    value: loggedValue(target.realms, kept, text, args),
  };
}

async function callText(target: Target, { type, args }: ConsoleCall): Promise<string> {
  const table = type === 'table' && args[0]?.preview ? await loggedShape(target, args[0], true) : undefined;
  if (typeof table === 'object') return formatTable(table);
  const textOf = async (remote: Remote): Promise<string> =>
    plainText(remote, remote.objectId ? oneLine(await loggedShape(target, remote)) : previewOf(remote));
  return formatArguments(
    await Promise.all(args.map(async (remote) => ({ remote, text: await textOf(remote) }))),
  );
}

async function traceLine(target: Target, frame: Cdp.Runtime.CallFrame): Promise<string> {
  const { name, location } = await describeFrame(target.scripts, frame.functionName, frame);
  return `    at ${name || '<anonymous>'} (${location ? describeLocation(location) : frame.url})`;
}
