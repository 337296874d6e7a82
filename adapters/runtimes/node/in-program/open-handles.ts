// Sent into the debugged thread as source text, so each function may use nothing from outside itself.
import type { AsyncCallers } from '../../../../src/core/injected/call-sites';
import type { OpenHandle } from '../../../../src/core/injected/process-facts';

interface Timer {
  _destroyed?: boolean;
  _idleTimeout: number;
  _repeat: number | null;
  hasRef(): boolean;
}

/** The fields by which the kinds of handles differ. */
interface Handle {
  constructor?: { name: string };
  _handle?: { reading?: boolean; fd?: number } | null;
  spawnargs?: string[];
  pid?: number;
  listening?: boolean;
  connecting?: boolean;
  writableLength?: number;
  remoteAddress?: string;
  remotePort?: number;
  localPort?: number;
  server?: unknown;
  fd?: number;
  address?(): { address?: string; port?: number } | string | null;
}

/** Node has no list of its timers that can be reached, so the debugger finds them by this. */
export function timerPrototype(): unknown {
  const { setTimeout, clearTimeout } = process.getBuiltinModule('timers');
  const timer = setTimeout(() => undefined);
  clearTimeout(timer);
  return Object.getPrototypeOf(timer);
}

/** `this` holds all timers, also those that are over. */
export function openHandles(this: Timer[]): OpenHandle[] {
  const recorder = Reflect.get(process, Symbol.for('indium.stacks')) as
    { originsOf(resource: object): AsyncCallers[] } | undefined;
  const made = (description: string, resource: object): OpenHandle => ({
    description,
    calls: recorder?.originsOf(resource)[0]?.calls ?? [],
  });
  const active = (method: string): Handle[] => (Reflect.get(process, method) as () => Handle[]).call(process);
  const kindOf = (handle: Handle): string => {
    const name = handle.constructor?.name ?? 'handle';
    const kinds: Record<string, string> = {
      FSWatcher: 'file watcher',
      StatWatcher: 'file watcher',
      MessagePort: 'worker or message port',
      Pipe: 'channel to another process',
    };
    return kinds[name] ?? name;
  };
  const describe = (handle: Handle): string | undefined => {
    if (handle.spawnargs) return `child process ${handle.pid}: ${handle.spawnargs.join(' ')}`;
    if (handle.listening) {
      const address = handle.address?.();
      return `server on ${typeof address === 'string' ? address : `port ${address?.port}`}`;
    }
    if (handle.connecting === undefined) return kindOf(handle);
    // A stream that is neither read nor written, as stdout mostly is, lets the process end.
    if (!handle._handle?.reading && !handle.connecting && !handle.writableLength) return undefined;
    if (handle.fd !== undefined) return ['standard input', 'standard output', 'standard error'][handle.fd];
    if (handle.connecting) return 'socket that is connecting';
    if (!handle.remoteAddress) return 'pipe';
    return handle.server
      ? `connection to the server on port ${handle.localPort}`
      : `socket to ${handle.remoteAddress}:${handle.remotePort}`;
  };
  return [
    ...this.filter((timer) => timer._destroyed === false && timer.hasRef()).map((timer) =>
      made(`${timer._repeat ? 'interval' : 'timeout'} of ${timer._idleTimeout} ms`, timer),
    ),
    ...active('_getActiveHandles').flatMap((handle) => {
      const description = describe(handle);
      return description ? made(description, handle.listening ? handle : (handle._handle ?? handle)) : [];
    }),
    ...active('_getActiveRequests').map((request) => made(`pending operation ${kindOf(request)}`, request)),
  ];
}
