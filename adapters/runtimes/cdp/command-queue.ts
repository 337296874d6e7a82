import { AGENT_KEY, type Cdp } from '../../../src/core/adapter-kit';

/** Sends one command, and calls `settle` with its outcome. */
export type Transmit = (
  method: string,
  params: object,
  settle: (error: Error | undefined, result?: unknown) => void,
) => void;

/**
 * An expression that awaits is answered long after it has run. It can tell that it has given the thread back by a call
 * of the console in a context of this name, to which the queue adds the number of the command.
 */
export const TURN_ENDED = `${AGENT_KEY}_turn`;

interface Evaluation {
  expression?: string;
  replMode?: boolean;
  awaitPromise?: boolean;
  disableBreaks?: boolean;
  throwOnSideEffect?: boolean;
}

/**
 * Node 20 spins for ever if it pauses inside an evaluation during which another message has arrived. So while code
 * that may pause runs in a thread that is not paused, other commands wait. Node would not read them sooner anyway.
 */
export class CommandQueue {
  private readonly waiting: Parameters<Transmit>[] = [];
  /** The name of the evaluation that the others wait for. */
  private running: string | undefined;
  private count = 0;
  private paused = false;

  constructor(private readonly transmit: Transmit) {}

  get isClosed(): boolean {
    return this.running !== undefined;
  }

  readonly send: Transmit = (method, params: Evaluation, settle) => {
    if (this.running) return void this.waiting.push([method, params, settle]);
    if (/^Debugger\.(resume|step|restartFrame)/.test(method)) this.paused = false;
    if (this.paused || !mayPause(method, params)) return this.transmit(method, params, settle);
    const name = (this.running = `${TURN_ENDED}${++this.count}`);
    const expression = params.expression?.replace(TURN_ENDED, name);
    this.transmit(method, { ...params, expression }, (error, result) => {
      if (this.running === name) this.open();
      settle(error, result);
    });
  };

  heard(event: string, params: unknown): void {
    if (event === 'Debugger.resumed' || event === 'Debugger.paused')
      this.paused = event === 'Debugger.paused';
    const context =
      event === 'Runtime.consoleAPICalled'
        ? (params as Cdp.Runtime.ConsoleAPICalledEvent).context
        : undefined;
    if (event === 'Debugger.paused' || context?.startsWith(`${this.running}#`)) this.open();
  }

  private open(): void {
    this.running = undefined;
    for (const command of this.waiting.splice(0)) this.send(...command);
  }
}

/** Nothing waits behind an evaluation that awaits and does not tell the end of its turn, since that might be for ever. */
function mayPause(method: string, evaluation: Evaluation): boolean {
  const { expression, replMode, awaitPromise, disableBreaks, throwOnSideEffect } = evaluation;
  if (method !== 'Runtime.evaluate' && method !== 'Runtime.callFunctionOn') return false;
  const tellsItsEnd = !(replMode || awaitPromise) || expression?.includes(TURN_ENDED) === true;
  return tellsItsEnd && !disableBreaks && !throwOnSideEffect;
}
