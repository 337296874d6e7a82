// What the terminal head has to say. With `--json` each is printed as it is, so these shapes are released.
import { expressionTexts, indented, linesAround, localTexts, messageOf } from '../../../src/core';
import type { FrameView, OutputMessage, SourceLine, StopReason, StopView } from '../../../src/core';

const SOURCE_RADIUS = 2;

export interface Place {
  file: string;
  line: number;
}

interface FrameFacts extends Place {
  function: string;
  thread: string;
  /** From the name of a variable, or an expression, to its value as text. */
  values: Record<string, string>;
  /** What has been thrown, if that is why the program has stopped. */
  exception?: string;
}

export interface StopEvent extends FrameFacts {
  event: 'stop';
  reason: StopReason;
  description?: string;
  /** Set if this is an earlier moment. */
  past?: true;
  source: SourceLine[];
  /** The values of the expressions that `.display` has asked for. */
  displays: Record<string, string>;
}

export interface OutputEvent {
  event: 'output';
  stream: 'stdout' | 'stderr' | 'debugger';
  text: string;
}

export type ReplyEvent =
  { event: 'result'; input: string; text: string } | { event: 'error'; input: string; message: string };

export type TerminalEvent =
  | StopEvent
  | OutputEvent
  | ReplyEvent
  | ({ event: 'hit'; stack?: string[] } & FrameFacts)
  | ({ event: 'unhit'; why: string } & Place)
  | { event: 'running' }
  | { event: 'timeout'; milliseconds: number }
  /** Without a code, the program was ended by the debugger, or runs on without it. */
  | { event: 'exit'; code: number | null };

export function outputEvent(message: OutputMessage): OutputEvent {
  return {
    event: 'output',
    stream: message.channel === 'notice' ? 'debugger' : message.channel,
    text: indented(message),
  };
}

export function noticeEvent(text: string): OutputEvent {
  return { event: 'output', stream: 'debugger', text: `${text}\n` };
}

/** With no `expressions`, the values are the local variables. */
export async function frameFacts(
  stop: StopView,
  frame: FrameView | undefined,
  expressions: string[] = [],
): Promise<FrameFacts> {
  const [line, values] = await Promise.all([
    frame?.describe(),
    frame && (expressions.length > 0 ? expressionTexts(frame, expressions) : localTexts(frame)),
  ]);
  const isException = stop.reason === 'exception';
  // The exception is told apart from the variables.
  if (isException && expressions.length === 0) delete values?.Exception;
  return {
    file: line?.location?.source.path ?? '',
    line: (line?.location?.line0 ?? -1) + 1,
    function: line?.name || '<anonymous>',
    thread: stop.thread.name,
    values: values ?? {},
    exception: isException ? stop.description : undefined,
  };
}

export async function stopEvent(stop: StopView, displayed: string[]): Promise<StopEvent> {
  const {
    reason,
    description,
    frames: [top],
  } = stop;
  const readSource = async (): Promise<SourceLine[]> => {
    const location = (await top?.describe())?.location;
    if (!location) return [];
    return linesAround(location, SOURCE_RADIUS).catch((error: unknown) => [
      { line: location.line0 + 1, text: `<${messageOf(error)}>` },
    ]);
  };
  const [facts, source, displays] = await Promise.all([
    frameFacts(stop, top),
    readSource(),
    top ? expressionTexts(top, displayed) : {},
  ]);
  return { event: 'stop', reason, description, past: stop.isPast || undefined, ...facts, source, displays };
}
