import { types } from 'node:util';

/** As many as the debugger keeps expandable. */
const MOST_CALLS = 2000;
/** How far the program's memory may grow while we keep what it logs. */
const BUDGET_BYTES = 64 * 1024 * 1024;

function typeOf(value: unknown): string | undefined {
  if (typeof value === 'function') return 'function';
  if (typeof value !== 'object' || value === null) return undefined;
  if (types.isProxy(value)) return 'proxy';
  return types.isNativeError(value) ? 'error' : Array.isArray(value) ? 'array' : 'object';
}

/**
 * The arguments of the newest console calls, for the user to expand. Their size cannot be asked
 * for, so all growth of the program's memory is put down to the calls during which it happened.
 */
export class KeptArguments {
  private readonly calls: ({ id: number; args: unknown[]; bytes: number } | undefined)[] = [];
  private last = 0;
  /** The least that the program has used since calls were last let go. */
  private baseline = Infinity;
  private statistics: typeof import('node:v8').getHeapStatistics | undefined;

  /** Returns the `kept` field of a `PrintedCall`, or nothing if no argument is an object. */
  keep(args: unknown[]): string {
    let type: string | undefined;
    for (let index = 0; index < args.length && !type; index++) type = typeOf(args[index]);
    if (!type) return '';
    const id = ++this.last;
    this.calls[id % MOST_CALLS] = { id, args, bytes: this.keepToBudget() };
    return `,"kept":[${id},"${args.length === 1 ? type : 'object'}"]`;
  }

  get(id: number): unknown[] | undefined {
    const call = this.calls[id % MOST_CALLS];
    return call?.id === id ? call.args : undefined;
  }

  /** Returns the bytes in use. */
  private keepToBudget(): number {
    const { calls } = this;
    const heap = (this.statistics ??= process.getBuiltinModule('v8').getHeapStatistics)();
    const bytes = heap.used_heap_size + heap.external_memory;
    const budget = Math.min(BUDGET_BYTES, heap.total_available_size / 4);
    this.baseline = Math.min(this.baseline, bytes);
    if (bytes - this.baseline < budget) return bytes;
    this.baseline = bytes;
    let isOld = false;
    for (let id = this.last - 1; id > 0 && id > this.last - MOST_CALLS; id--) {
      isOld ||= Math.abs(bytes - (calls[id % MOST_CALLS]?.bytes ?? 0)) > budget / 4;
      if (isOld) calls[id % MOST_CALLS] = undefined;
    }
    return bytes;
  }
}
