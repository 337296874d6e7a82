import type { Breakpoints } from '../breakpoints/breakpoints';
import type { Execution } from '../execution/execution';
import type { Interruptible, ReplSupport } from '../runtime/runtime';
import { untilAborted, within } from '../support/async';
import type { Reporter } from '../support/reporter';
import { parseIfValid } from '../support/syntax';
import { literal } from '../support/text';
import { liveFrame, runCode, type Outcome, type Realm, type RunOptions } from '../values/reading/realm';
import { topLevelAwaits } from '../values/reading/settled-await';
import { splitDeclarations } from './repl-rewrite';

/** Code that cannot be stopped on request is stopped by the runtime after this long. */
export const RUNAWAY_MS = 10_000;
/** A cancel first waits this long for the code to finish: an interrupt that came just after would hit the program. */
const CANCEL_GRACE_MS = 200;

const IDLE_TRIES = 4;
const BUSY = 'indium: the program is busy';
const NO_EVAL = 'indium: the program forbids eval';

/** What running the REPL's code needs of its thread. */
export interface ReplThread {
  repl: ReplSupport | undefined;
  execution: Pick<Execution, 'stop' | 'isPausing'>;
  breakpoints: Pick<Breakpoints, 'all'>;
  breakpointsInPlace(): Promise<unknown>;
  reporter: Reporter;
}

type Stopper = Omit<Interruptible, 'expression'>;

/** Runs one input of the REPL, in a way that `signal` can stop. */
export class ReplInput {
  constructor(
    private readonly thread: ReplThread,
    private readonly realm: Realm,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** A browser lends its console functions such as `copy` and `$$` for the time of one evaluation. */
  private get consoleApi(): RunOptions {
    return { includeCommandLineAPI: this.realm.scripts.traits.browserLogs };
  }

  async run(code: string): Promise<Outcome> {
    const { realm } = this;
    const program =
      !realm.pause && /\b(let|const|class|await)\b/.test(code) ? await parseIfValid(code) : undefined;
    if (!program) return this.runStoppable(code);
    // V8's REPL mode gives redeclaration and top-level await. The rest is run in a way that can be stopped.
    const { names, rest } = splitDeclarations(program, code);
    if (names.length > 0) {
      const declared = await runCode(realm, `let ${names.join(', ')};`, {
        replMode: true,
        disableBreaks: true,
      });
      if (declared.exceptionDetails) return declared;
    }
    if (topLevelAwaits(program).length === 0) return this.runStoppable(rest);
    // An await may rightly take long, and what runs meanwhile is the program: a cancel only stops the waiting.
    return untilAborted(
      this.runBetweenTasks(rest, { ...this.consoleApi, replMode: true, timeout: this.timeLimit() }),
      this.signal,
    );
  }

  private async runStoppable(code: string): Promise<Outcome> {
    const { repl, reporter } = this.thread;
    const { session, scripts, frame } = this.realm;
    if (!repl) {
      const interrupt = (): void => reporter.background(session.send('Runtime.terminateExecution'));
      return this.cancellable(this.runBetweenTasks(code, this.consoleApi), {
        started: Promise.resolve(),
        interrupt,
      });
    }
    const mayLoop = /[(`]/.test(code) && !scripts.sandboxes.has(frame?.script.contextId ?? -1);
    const guarded = mayLoop
      ? repl.interruptible(`${liveFrame(this.realm) ? 'eval' : '(0, eval)'}(${literal(code)})`)
      : undefined;
    if (guarded) {
      const ifAllowed = `try { eval(''); } catch { throw ${literal(NO_EVAL)}; }\n${guarded.expression}`;
      const outcome = await this.cancellable(this.runBetweenTasks(ifAllowed, {}), guarded);
      if (!outcome.exceptionDetails || outcome.result.value !== NO_EVAL) return outcome;
    }
    return this.cancellable(this.runBetweenTasks(code, { timeout: this.timeLimit() }), undefined);
  }

  /**
   * Node evaluates in the middle of running code, and V8 can crash if that evaluation then pauses.
   * So breakpoints only apply to one that finds the program between two tasks.
   */
  private async runBetweenTasks(code: string, options: RunOptions): Promise<Outcome> {
    const { repl } = this.thread;
    // A pause that is due is meant for the program, and stays due across an evaluation without breaks.
    if (this.thread.execution.isPausing)
      return runCode(this.realm, code, { ...options, disableBreaks: true });
    if (!repl || this.realm.pause) return runCode(this.realm, code, options);
    const whenIdle = `if (${repl.interruptsSource}) throw ${literal(BUSY)};\n${code}`;
    for (let tries = 0; tries < IDLE_TRIES; tries++) {
      const outcome = await runCode(this.realm, whenIdle, options);
      if (!outcome.exceptionDetails || outcome.result.value !== BUSY) return outcome;
    }
    return runCode(this.realm, code, { ...options, disableBreaks: true });
  }

  /** None if the code may hit a breakpoint: the runtime's timer would count the time that the user spends there. */
  private timeLimit(): number | undefined {
    return !this.realm.pause && this.thread.breakpoints.all().length > 0 ? undefined : RUNAWAY_MS;
  }

  private async cancellable(running: Promise<Outcome>, stopper: Stopper | undefined): Promise<Outcome> {
    const { signal } = this;
    const { execution, reporter } = this.thread;
    const stopBefore = execution.stop;
    const finished = Promise.allSettled([running]).then(() => true);
    const cancel = async (): Promise<void> => {
      await Promise.race([stopper?.started, finished]);
      // If it stands at a breakpoint it is not running away.
      if (!(await within(CANCEL_GRACE_MS, finished, () => false)) && execution.stop === stopBefore)
        stopper?.interrupt();
    };
    const onAbort = (): void => reporter.background(cancel());
    if (signal?.aborted) onAbort();
    signal?.addEventListener('abort', onAbort);
    return untilAborted(running, signal).finally(() => signal?.removeEventListener('abort', onAbort));
  }
}
