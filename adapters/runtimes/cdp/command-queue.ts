/** Sends one command, and calls `settle` with its outcome. */
export type Transmit = (
  method: string,
  params: object,
  settle: (error: Error | undefined, result?: unknown) => void,
) => void;

/** An evaluation that has not paused by then most likely awaits something, or never pauses. */
const LONGEST_CLOSED_MS = 1000;

/**
 * Node 20 spins for ever if it pauses inside an evaluation during which another message has
 * arrived. So while code that may pause runs in a thread that is not paused, other commands wait.
 */
export class CommandQueue {
  private readonly waiting: Parameters<Transmit>[] = [];
  private closing: NodeJS.Timeout | undefined;
  private paused = false;

  constructor(private readonly transmit: Transmit) {}

  get isClosed(): boolean {
    return this.closing !== undefined;
  }

  readonly send: Transmit = (method, params, settle) => {
    if (this.closing) return void this.waiting.push([method, params, settle]);
    if (/^Debugger\.(resume|step|restartFrame)/.test(method)) this.paused = false;
    if (this.paused || !mayPause(method, params)) return this.transmit(method, params, settle);
    const closing = (this.closing = setTimeout(() => this.open(), LONGEST_CLOSED_MS));
    this.transmit(method, params, (error, result) => {
      if (this.closing === closing) this.open();
      settle(error, result);
    });
  };

  heard(event: string): void {
    if (event === 'Debugger.resumed') this.paused = false;
    if (event !== 'Debugger.paused') return;
    this.paused = true;
    this.open();
  }

  private open(): void {
    clearTimeout(this.closing);
    this.closing = undefined;
    for (const command of this.waiting.splice(0)) this.send(...command);
  }
}

function mayPause(
  method: string,
  { disableBreaks, throwOnSideEffect }: { disableBreaks?: boolean; throwOnSideEffect?: boolean },
): boolean {
  return (
    (method === 'Runtime.evaluate' || method === 'Runtime.callFunctionOn') &&
    !disableBreaks &&
    !throwOnSideEffect
  );
}
