// Runs in a debugged Node thread, and notes where each timer, I/O request and `then` was set up.
import type { AsyncCallers, plainCalls } from '../../../../src/core/injected/call-sites';

interface Recorder {
  read(): AsyncCallers[];
  originsOf(resource: object): AsyncCallers[];
  stop(): void;
  enterNextThen(scriptHash: string | undefined): void;
  waitsForThen(): boolean;
}

type Capture = (limit: number, below: (...args: never[]) => unknown) => NodeJS.CallSite[];

/** The `Error` of a context of our own has its own limit and format, so the program's are left alone. */
export function siteCapturer(): Capture {
  let own: typeof globalThis | undefined;
  return (limit, below) => {
    own ??= process
      .getBuiltinModule('vm')
      .runInNewContext(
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
}

export function installRecorder(
  createCapturer: typeof siteCapturer,
  toPlain: typeof plainCalls,
  pauseUrl: string,
): void {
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

  const capture = createCapturer();

  const callers = (label: string, sites: NodeJS.CallSite[]): AsyncCallers => ({
    label,
    calls: toPlain(sites.filter((site) => !site.getFileName()?.startsWith('node:'))),
  });

  const ofPromises = new WeakMap<object, AsyncCallers[]>();
  /** The promise whose callback, or whose `await`, is running. */
  let reacting: object | undefined;
  /** For a step into a `then`: the script that is about to call it, and later the promise that the call has made. */
  let entering: { scriptHash: string; pause: () => void; promise?: object } | undefined;
  const present = (): AsyncCallers[] | undefined =>
    reacting ? ofPromises.get(reacting) : Origins.get(executionAsyncResource());
  const extended = (label: string, below: (...args: never[]) => unknown): AsyncCallers[] => [
    callers(label, capture(framesKept, below)),
    ...(present()?.slice(0, gapsKept - 1) ?? []),
  ];

  // Following every promise would make a busy program several times as slow. So only so many are followed in a second,
  // and of the others nothing is known. The names of the hooks tell a pause that they never lead to the user's code.
  const { promiseHooks } = builtin('v8');
  const promisesASecond = 1000;
  const secondsNow = process.uptime.bind(process);
  let [promisesLeft, secondEnd] = [0, 0];
  let unhook: (() => void) | undefined;
  const stopFollowing = (): void => {
    unhook?.();
    unhook = reacting = undefined;
  };
  const promiseInitHook = (promise: object, parent: object | undefined): void => {
    if (--promisesLeft < 0 && !entering && !follow()) return stopFollowing();
    if (!parent) return;
    const [maker, caller] = capture(2, promiseInitHook);
    const isThen = maker?.getLineNumber() === null && !caller?.getFileName()?.startsWith('node:');
    if (isThen && entering && caller?.getScriptHash() === entering.scriptHash) entering.promise ??= promise;
    const traces = isThen ? extended('Promise.then', promiseInitHook) : present();
    if (traces) ofPromises.set(promise, traces);
  };
  const promiseBeforeHook = (promise: object): void => {
    reacting = promise;
    if (entering?.promise !== promise) return;
    const { pause } = entering;
    entering = undefined;
    pause();
  };
  const promiseAfterHook = (): void => (reacting = undefined);
  const follow = (atOnce = false): boolean => {
    if (!atOnce && secondsNow() < secondEnd) return false;
    [promisesLeft, secondEnd] = [promisesASecond, secondsNow() + 1];
    unhook ??= promiseHooks.createHook({
      init: promiseInitHook,
      before: promiseBeforeHook,
      after: promiseAfterHook,
    }) as () => void;
    return true;
  };

  // Before Node 22.12 no channel tells of an HTTP request while its maker is on the stack. The tick for its socket does.
  const requests = builtin('diagnostics_channel').channel('indium.request.socket');
  const tellOfRequest = ({ callback, args }: { callback?: { name: string }; args?: unknown[] }): void => {
    if (args?.length === 3 && callback?.name === 'onSocketNT') requests.publish({ request: args[0] });
  };

  // A server that is given a host gets its handle only in a later tick.
  const listening = builtin('diagnostics_channel').channel('tracing:net.server.listen:asyncStart');
  const onListen = (message: unknown): void =>
    Origins.set((message as { server: object }).server, extended('listen', onListen));
  listening.subscribe(onListen);

  const init = (_id: number, type: string, _trigger: number, resource: object): void => {
    if (type === 'PROMISE') return;
    if (!unhook) follow();
    if (type === 'TickObject') tellOfRequest(resource);
    // Ticks are too many to take a trace for each. They only hand on what led to them.
    const traces = type === 'TickObject' ? present() : extended(type, init);
    if (traces) Origins.set(resource, traces);
  };
  const hook = createHook({ init });
  // With its first hook Node starts to follow promises, which costs at each `await` and marks each promise.
  // So it is kept from that, unless the program has begun it. The next hook of the program's begins it as usual.
  const genuine: unknown = Reflect.get(promiseHooks, 'createHook');
  const followsPromises = Object.getOwnPropertySymbols(Promise.resolve()).length > 0;
  if (!followsPromises) Reflect.set(promiseHooks, 'createHook', () => () => undefined);
  hook.enable();
  Reflect.set(promiseHooks, 'createHook', genuine);
  follow();

  // What runs right after a stop is what the user is most likely to stop in next.
  const read = (): AsyncCallers[] => (follow(true), present() ?? []);
  const originsOf = (resource: object): AsyncCallers[] => Origins.get(resource) ?? [];
  const stop = (): void =>
    void (
      hook.disable(),
      listening.unsubscribe(onListen),
      stopFollowing(),
      Reflect.deleteProperty(process, key)
    );
  const enterNextThen = (scriptHash: string | undefined): void => {
    follow(true);
    // V8 ignores a `debugger` statement in this script, which a step skips.
    const pause = builtin('vm').compileFunction('debugger;', [], { filename: pauseUrl }) as () => void;
    entering = scriptHash === undefined ? undefined : { scriptHash, pause };
  };
  const waitsForThen = (): boolean => entering?.promise !== undefined;
  const recorder: Recorder = { read, originsOf, stop, enterNextThen, waitsForThen };
  Object.defineProperty(process, key, { value: recorder, configurable: true });
}
