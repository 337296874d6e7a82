import type { PrintingThread } from '../../../../src/core/injected/printed-call';

/**
 * Gives the inspector's console the `context` of V8's, through which the core's agent reports without printing.
 * The end of a group is the one call that Bun passes to the inspector with its arguments, and does not print.
 */
export function addConsoleContexts(key: string, mark: string): void {
  const native = process.getBuiltinModule('inspector').console as unknown as Console;
  const [group, groupEnd] = [native.group.bind(console), native.groupEnd.bind(console)];
  const reporter =
    (name: string, method: string) =>
    (...args: unknown[]): void => {
      group();
      Reflect.apply(groupEnd, undefined, [mark, name, method, ...args]);
    };
  const value = (name: string): object => ({ log: reporter(name, 'log'), error: reporter(name, 'error') });
  Object.defineProperty(native, 'context', { value, configurable: true });
  // The agent looks here for what `followConsole` offers. Loading the inspector's module has waited until now.
  Object.defineProperty(native, key, { value: Reflect.get(console, key), configurable: true });
}

/** How to write the packets of `node/in-program/output/packets.ts`. */
export interface PacketFormat {
  mark: string;
  /** The device and inode of each pipe that leads to the adapter. */
  ids: string[];
  followsCalls: boolean;
  writerAt: number;
  numberAt: number;
  leftAt: number;
  headerBytes: number;
  packetBytes: number;
}

/**
 * Bun's console writes natively, so its bytes cannot be put into a packet. Instead a packet without text goes before
 * each call, and another after it, which says what call it was. `printed-brackets.ts` joins the three.
 */
export function followConsole(key: string, thread: string, format: PacketFormat): void {
  const { fstatSync, writeSync } = process.getBuiltinModule('fs');
  const { isProxy, isNativeError } = process.getBuiltinModule('util/types');
  /* eslint-disable @typescript-eslint/unbound-method -- taken now, because the program may stub them */
  const [{ stringify }, { apply }, { captureStackTrace, prepareStackTrace }] = [JSON, Reflect, Error];
  const [NativeError, { wait }, mostKept] = [Error, Atomics, 200];
  /* eslint-enable @typescript-eslint/unbound-method */
  const descriptors = [1, 2].filter((descriptor) => {
    const { dev, ino } = fstatSync(descriptor, { bigint: true });
    return format.ids.includes(`${dev}:${ino}`);
  });
  const packet = Buffer.alloc(format.packetBytes);
  packet.write(format.mark, 'hex');
  packet.writeUInt32LE(((process.pid << 16) ^ process.hrtime()[1]) >>> 0, format.writerAt);
  const kept = new Map<number, unknown[]>();
  let [records, lastKept] = [0, 0];

  const send = (descriptor: number, length: number): boolean => {
    try {
      return writeSync(descriptor, packet, 0, length) === length;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return false;
      wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      return send(descriptor, length);
    }
  };
  const write = (descriptor: number, method: string, more: object): boolean => {
    const record = Buffer.from(`${stringify({ thread, method, depth: 0, callers: [], ...more })}\n`);
    packet.writeUInt32LE(records++ >>> 0, format.numberAt);
    for (let done = 0; done < record.length;) {
      packet.writeUInt32LE(record.length - done, format.leftAt);
      const length = record.copy(packet, format.headerBytes, done);
      if (!send(descriptor, format.headerBytes + length)) return false;
      done += length;
    }
    return true;
  };
  const keep = (args: unknown[]): [id: number, type: string] | undefined => {
    const object = args.find((arg) => Object(arg) === arg);
    if (!object) return undefined;
    kept.set(++lastKept, args).delete(lastKept - mostKept);
    const type = isProxy(object)
      ? 'proxy'
      : isNativeError(object)
        ? 'error'
        : Array.isArray(object)
          ? 'array'
          : typeof object;
    return [lastKept, args.length === 1 ? type : 'object'];
  };
  const callersOf = (hook: () => void): unknown[] => {
    // A hook of the program's would run.
    if (NativeError.prepareStackTrace !== prepareStackTrace) return [];
    const error = new NativeError() as Error &
      Partial<Record<'originalLine' | 'originalColumn', number>> & { sourceURL?: string };
    captureStackTrace(error, hook);
    // Once its stack has been read, these tell the position in the code that runs. The others are those in the file.
    const { stack, sourceURL, originalLine, originalColumn = 1 } = error;
    return stack && sourceURL && originalLine ? [[sourceURL, '', originalLine - 1, originalColumn - 1]] : [];
  };

  const own = console as unknown as Record<string, (...args: unknown[]) => void>;
  const methods = { log: 1, info: 1, debug: 1, dir: 1, table: 1, warn: 2, error: 2 };
  for (const [method, descriptor] of Object.entries(methods)) {
    const native = own[method];
    if (!native || !format.followsCalls || !descriptors.includes(descriptor)) continue;
    const hook = (...args: unknown[]): void => {
      const callers = callersOf(hook);
      write(descriptor, 'bracket', {});
      try {
        apply(native, own, args);
      } finally {
        write(descriptor, method, { callers, kept: keep(args), endsBracket: true });
      }
    };
    // A bound function has no source text, like the one that it stands for.
    const named = (fn: () => void): (() => void) => Object.defineProperty(fn, 'name', { value: method });
    own[method] = named(named(hook).bind(undefined));
  }
  const printing: PrintingThread = {
    argumentsOf: (id) => kept.get(id),
    logpoint: (id, message, objects) =>
      descriptors[0] !== undefined &&
      write(descriptors[0], 'logpoint', { logpoint: [id, message], kept: keep(objects) }),
  };
  Object.defineProperty(console, key, { value: printing, configurable: true });
}
