// From a console call, as the inspector tells of it, to the message that the user sees.
import { describeFrame } from '../execution/frame';
import type { Cdp } from '../runtime/session';
import { describeLocation } from '../sources/source';
import { mapStackText } from '../sources/stack-text';
import { orFail } from '../support/async';
import type { Target } from '../target';
import { textOf } from '../values/inspect';
import { previewOf } from '../values/preview';
import type { Remote } from '../values/remote';
import type { ConsoleGroup } from './console-group';
import { formatArguments, formatTable, plainText } from './format';
import { loggedValue } from './logged-values';
import type { OutputMessage } from './output';

const ELEMENT_TEXT_MS = 1000;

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

export async function consoleMessage(
  target: Target,
  kept: ConsoleGroup,
  call: ConsoleCall,
): Promise<OutputMessage> {
  const { type, args } = call;
  const frames = (call.stackTrace?.callFrames ?? []).filter((frame) => !target.scripts.isInternal(frame));
  const texts = await Promise.all(
    args.map(async (remote) => ({ remote, text: plainText(remote, await shownText(target, remote)) })),
  );
  let text = type === 'logpoint' ? texts.map((part) => part.text).join('') : formatArguments(texts);
  if (type === 'table' && args[0]?.preview) text = formatTable(args[0].preview);
  else if (type === 'assert')
    text = text === 'console.assert' ? 'Assertion failed' : `Assertion failed: ${text}`;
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
    isString: args.length > 1 || args[0]?.type === 'string',
    group: GROUPS[type],
    location: frames[0] && (await target.scripts.placeOf(frames[0])),
    value: loggedValue(target.realms, kept, text, args),
  };
}

/** An element reads best as its tag, which only the page can tell. If it is busy or gone, the description will do. */
async function shownText(target: Target, remote: Remote): Promise<string> {
  if (remote.subtype !== 'node') return previewOf(remote);
  const [text] = await Promise.allSettled([
    orFail(ELEMENT_TEXT_MS, textOf(target.realms.nextLasting(), remote), 'The page is busy.'),
  ]);
  return text.status === 'fulfilled' ? text.value : previewOf(remote);
}

async function traceLine(target: Target, frame: Cdp.Runtime.CallFrame): Promise<string> {
  const { name, location } = await describeFrame(target.scripts, frame.functionName, frame);
  return `    at ${name || '<anonymous>'} (${location ? describeLocation(location) : frame.url})`;
}
