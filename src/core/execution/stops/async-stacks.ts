import { awaitingCalls, plainCalls, type PlainCall } from '../../injected/call-sites';
import type { TaskOrigins } from '../../runtime/runtime';
import type { CallFrame, Cdp, CdpSession } from '../../runtime/session';
import type { Settings } from '../../runtime/settings';
import { toCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { unlessRefused } from '../../support/errors';
import { callSource } from '../../support/text';
import { evaluateOnFrame } from '../../values/reading/on-frame';

const RECORDED_DEPTH = 32;

export type Caller = Cdp.Debugger.Location & { functionName: string };

/** The callers on the far side of one asynchronous gap, innermost first. */
export interface AsyncStack {
  label: string;
  callers: Caller[];
}

function callerOf(scripts: Scripts, { name, url, ...position }: PlainCall): Caller {
  return { functionName: name, ...toCdp(scripts.at(url)?.id ?? '', position) };
}

/**
 * The async functions that wait for the running task, innermost first. V8 finds them from its promises, with nothing
 * recorded before. Undefined if they cannot be had, as when a page has frozen `Error`.
 */
export async function awaitingCallers(
  session: CdpSession,
  scripts: Scripts,
  frame: CallFrame,
): Promise<Caller[] | undefined> {
  const { result } = await evaluateOnFrame({ session, scripts }, frame, {
    expression: callSource(awaitingCalls, plainCalls),
    objectGroup: 'backtrace',
    returnByValue: true,
    silent: true,
  });
  return Array.isArray(result.value)
    ? (result.value as PlainCall[]).map((call) => callerOf(scripts, call))
    : undefined;
}

/**
 * Finds the asynchronous callers of one thread's stops. V8's recording of them makes a Node server seven times as slow.
 * So where the runtime can tell more cheaply what has scheduled a task, that is joined with the functions that await it.
 */
export class AsyncStacks {
  readonly isRecording: boolean;
  private readonly origins: TaskOrigins | undefined;

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    mode: Settings['asyncStacks'],
    origins: TaskOrigins | undefined,
  ) {
    this.isRecording = mode === 'full' || (mode === 'light' && !origins);
    // They are also used beside the recording, which Node 24 extends to timers and I/O only after the first turn of its loop.
    this.origins = mode === 'none' ? undefined : origins;
  }

  async start(): Promise<void> {
    await Promise.all([
      this.origins?.start(),
      this.isRecording && this.session.send('Debugger.setAsyncCallStackDepth', { maxDepth: RECORDED_DEPTH }),
    ]);
  }

  async stop(): Promise<void> {
    await this.origins?.stop();
  }

  /** The program's own callers of a pause that still lasts. */
  async at(event: Cdp.Debugger.PausedEvent): Promise<AsyncStack[]> {
    const recorded = this.ownOnly(this.recorded(event));
    // It is refused at a stop that leaves no room to run code, as on a stack overflow.
    const found = this.ownOnly((await this.found(event).catch(unlessRefused)) ?? []);
    // V8's recording may have begun late, and then ends early.
    const [short, long] = [linesOf(recorded), linesOf(found)];
    return long !== short && long.startsWith(short) ? found : recorded;
  }

  private recorded({ asyncStackTrace }: Cdp.Debugger.PausedEvent): AsyncStack[] {
    const stacks: AsyncStack[] = [];
    for (let trace = asyncStackTrace; trace; trace = trace.parent)
      stacks.push({ label: trace.description ?? 'async', callers: trace.callFrames });
    return stacks;
  }

  private async found({ callFrames }: Cdp.Debugger.PausedEvent): Promise<AsyncStack[]> {
    const { session, scripts, origins } = this;
    const [top] = callFrames;
    if (!origins || !top) return [];
    const [awaiting = [], scheduling] = await Promise.all([
      awaitingCallers(session, scripts, top),
      origins.read(),
    ]);
    return [
      { label: 'await', callers: awaiting },
      ...scheduling.map(({ label, calls }) => ({
        label,
        callers: calls.map((call) => callerOf(scripts, call)),
      })),
    ];
  }

  private ownOnly(stacks: AsyncStack[]): AsyncStack[] {
    const isOwn = (caller: Caller): boolean => caller.scriptId !== '' && !this.scripts.isInternal(caller);
    return stacks
      .map((stack) => ({ ...stack, callers: stack.callers.filter(isOwn) }))
      .filter(({ callers }) => callers.length > 0);
  }
}

function linesOf(stacks: AsyncStack[]): string {
  return stacks
    .flatMap(({ callers }) => callers.map(({ scriptId, lineNumber }) => `${scriptId}:${lineNumber};`))
    .join('');
}
