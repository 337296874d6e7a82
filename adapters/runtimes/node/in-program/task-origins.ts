// Runs in a debugged Node thread, and notes where each timer and each I/O request was set up.
import type { AsyncCallers, plainCalls } from '../../../../src/core/injected/call-sites';

interface Recorder {
  read(): AsyncCallers[];
  stop(): void;
}

export function installRecorder(toPlain: typeof plainCalls): void {
  const key = Symbol.for('indium.stacks');
  // Left by a debugger that had no chance to remove it.
  (Reflect.get(process, key) as Recorder | undefined)?.stop();
  const builtin = Reflect.get(process, 'getBuiltinModule') as typeof process.getBuiltinModule | undefined;
  if (!builtin) return;
  const { createHook, executionAsyncResource } = builtin('async_hooks');
  const [framesKept, gapsKept] = [20, 4];
  // A constructor that returns its argument lets a subclass put a private field on any object.
  // The program can see that as little as a WeakMap, which costs several times as much.
  const Given = function (resource: object) {
    return resource;
  } as unknown as new (resource: object) => object;
  class Origins extends Given {
    // By the start of its name, the core leaves it out of what it shows.
    #__indium_origins: AsyncCallers[] | undefined;
    static get(resource: object): AsyncCallers[] | undefined {
      return #__indium_origins in resource ? resource.#__indium_origins : undefined;
    }
    static set(resource: object, traces: AsyncCallers[]): void {
      (#__indium_origins in resource ? resource : new Origins(resource)).#__indium_origins = traces;
    }
  }

  // The `Error` of a context of our own has its own limit and format, so the program's are left alone.
  let own: typeof globalThis | undefined;
  const capture = (limit: number, below: (...args: never[]) => unknown): NodeJS.CallSite[] => {
    own ??= builtin('vm').runInNewContext(
      'Error.prepareStackTrace = (_, sites) => sites, globalThis',
      {},
      'indium:context',
    ) as typeof globalThis;
    if (own.Error.stackTraceLimit !== limit) own.Error.stackTraceLimit = limit;
    const trace: { stack?: unknown } = new own.Object();
    own.Error.captureStackTrace(trace, below);
    const { stack } = trace;
    return Array.isArray(stack) ? (stack as NodeJS.CallSite[]) : [];
  };

  const callers = (label: string, sites: NodeJS.CallSite[]): AsyncCallers => ({
    label,
    calls: toPlain(sites.filter((site) => !site.getFileName()?.startsWith('node:'))),
  });

  const init = (_id: number, type: string, _trigger: number, resource: object): void => {
    if (type === 'PROMISE') return;
    const earlier = Origins.get(executionAsyncResource());
    // Ticks are too many to take a trace for each. They only hand on what led to them.
    const traces =
      type === 'TickObject'
        ? earlier
        : [callers(type, capture(framesKept, init)), ...(earlier?.slice(0, gapsKept - 1) ?? [])];
    if (traces) Origins.set(resource, traces);
  };
  const hook = createHook({ init });
  // With its first hook Node starts to follow promises, which costs at each `await` and marks each promise.
  // So it is kept from that, unless the program has begun it. The next hook of the program's begins it as usual.
  const { promiseHooks } = builtin('v8');
  const genuine: unknown = Reflect.get(promiseHooks, 'createHook');
  const followsPromises = Object.getOwnPropertySymbols(Promise.resolve()).length > 0;
  if (!followsPromises) Reflect.set(promiseHooks, 'createHook', () => () => undefined);
  hook.enable();
  Reflect.set(promiseHooks, 'createHook', genuine);

  const read = (): AsyncCallers[] => Origins.get(executionAsyncResource()) ?? [];
  const stop = (): void => void (hook.disable(), Reflect.deleteProperty(process, key));
  Object.defineProperty(process, key, { value: { read, stop } satisfies Recorder, configurable: true });
}
