import { awaitingCalls, plainCalls, type PlainCall } from '../../injected/call-sites';
import type { TaskOrigins } from '../../runtime/runtime';
import type { CallFrame, Cdp, CdpSession } from '../../runtime/session';
import type { Settings } from '../../runtime/settings';
import { toCdp } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';
import { within } from '../../support/async';
import { unlessGone, unlessRefused } from '../../support/errors';
import { callSource } from '../../support/text';
import { evaluateOnFrame } from '../../values/reading/on-frame';

const RECORDED_DEPTH = 32;
/** A page answers nothing while it computes. The stack then goes without its callers. */
const OTHER_THREAD_MS = 500;
const MOST_THREAD_CHANGES = 8;

/** Another thread of the run. V8 names it by its debugger's id where a task has come from there. */
export interface Peer {
  session: CdpSession;
  scripts: Scripts;
  /** Ends its step, if that is one into a task that it has scheduled. Returns whether it was. */
  handOverStep(): boolean;
}

export type Peers = Map<string, Peer>;

export type Caller = Cdp.Debugger.Location & { functionName: string };

/** The callers on the far side of one asynchronous gap, innermost first. */
export interface AsyncStack {
  label: string;
  /** Those of the thread in which the callers ran. */
  scripts: Scripts;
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
  private entersThen = false;
  private readonly origins: TaskOrigins | undefined;

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly peers: Peers,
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

  /**
   * Makes a step into end in the task that `script` is about to schedule, and returns the parameters for that step.
   * V8 can do this while it records. In Node it would lose the step in the hooks that run around each promise.
   */
  async enterNextTask({ hash }: Script): Promise<Cdp.Debugger.StepIntoRequest> {
    if (!this.origins) return { breakOnAsyncCall: true };
    if (!this.entersThen) await this.origins.enterNextThen(hash);
    this.entersThen = true;
    return {};
  }

  /** Whether that task has been scheduled, and is still to come. */
  async waitsForTask(): Promise<boolean> {
    return this.entersThen && (await this.origins?.waitsForThen()) === true;
  }

  async enterNoTask(): Promise<void> {
    if (!this.entersThen) return;
    this.entersThen = false;
    await this.origins?.enterNextThen(undefined);
  }

  /** The other thread that has scheduled the running task, if one has. */
  senderOf({ asyncStackTraceId, asyncStackTrace }: Cdp.Debugger.PausedEvent): Peer | undefined {
    return this.peers.get((asyncStackTraceId ?? asyncStackTrace?.parentId)?.debuggerId ?? '');
  }

  /** The program's own callers of a pause that still lasts. */
  async at(event: Cdp.Debugger.PausedEvent): Promise<AsyncStack[]> {
    const recorded = ownOnly(await this.recorded(event));
    // It is refused at a stop that leaves no room to run code, as on a stack overflow.
    const found = ownOnly((await this.found(event).catch(unlessRefused)) ?? []);
    // V8's recording may have begun late, and then ends early.
    const [short, long] = [linesOf(recorded), linesOf(found)];
    return long !== short && long.startsWith(short) ? found : recorded;
  }

  private async recorded(event: Cdp.Debugger.PausedEvent): Promise<AsyncStack[]> {
    const stacks: AsyncStack[] = [];
    let { scripts } = this;
    let { asyncStackTrace: trace, asyncStackTraceId: stackTraceId } = event;
    for (let changes = 0; changes < MOST_THREAD_CHANGES; changes++) {
      for (; trace; trace = trace.parent) {
        stacks.push({ label: trace.description ?? 'async', scripts, callers: trace.callFrames });
        stackTraceId = trace.parentId;
      }
      const peer = this.peers.get(stackTraceId?.debuggerId ?? '');
      if (!peer || !stackTraceId) break;
      const asking = peer.session
        .send('Debugger.getStackTrace', { stackTraceId })
        .catch(unlessRefused)
        .catch(unlessGone);
      trace = (await within(OTHER_THREAD_MS, asking, () => undefined))?.stackTrace;
      if (!trace) break;
      ({ scripts } = peer);
    }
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
      { label: 'await', scripts, callers: awaiting },
      ...scheduling.map(({ label, calls }) => ({
        label,
        scripts,
        callers: calls.map((call) => callerOf(scripts, call)),
      })),
    ];
  }
}

function ownOnly(stacks: AsyncStack[]): AsyncStack[] {
  return stacks.flatMap((stack) => {
    const callers = stack.callers.filter(
      (caller) => caller.scriptId !== '' && !stack.scripts.isInternal(caller),
    );
    return callers.length > 0 ? { ...stack, callers } : [];
  });
}

function linesOf(stacks: AsyncStack[]): string {
  return stacks
    .flatMap(({ callers }) => callers.map(({ scriptId, lineNumber }) => `${scriptId}:${lineNumber};`))
    .join('');
}
