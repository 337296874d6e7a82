// Where a thrown error will end up: through the frames on the stack, then through the functions that await them.
// V8's own prediction is not enough. It knows only the handlers that are attached so far, and it takes
// a `finally`, and Node's module loader, for handlers.
import type { Cdp, CdpSession } from '../../runtime/session';
import { fromCdp, toCdp } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';
import { nodesAt, type AnyNode } from '../../support/syntax';
import { evaluateOnFrame } from '../../values/reading/on-frame';
import { awaitingCallers } from '../stops/async-stacks';
import {
  awaitAt,
  awaitedSource,
  callAt,
  calleeName,
  isAsync,
  isCall,
  isChained,
  rejectedAt,
  throwFrom,
} from './error-flow';
import type { Exit, Leaving, PromiseFlow } from './error-flow';
import { functionName, isCallee, usesOf, type Path } from './function-uses';
import { isPartOfMain } from './main-module';

type Location = Cdp.Debugger.Location;

/**
 * The end of one way that the error may take. It is `received` by the user's code, if that was asked.
 * A way that reaches the `awaiter` goes on from there. One that is `droppedByName` rests on the name of a function.
 */
export type Outcome = Exclude<Exit, { path: Path }>['kind'] | 'droppedByName' | 'received' | 'awaiter';

/** What the search through the syntax knows of the `await` that is waiting for the error. */
interface Awaiting {
  awaiter?: AnyNode;
  /** No other `await` can be waiting. */
  isOnly: boolean;
  seen: Set<AnyNode | undefined>;
}

const OPEN: Outcome[] = ['open'];

function isLeaving(exit: Exit): exit is Leaving {
  return exit.kind === 'thrown' || exit.kind === 'returned';
}

export class Propagation {
  /** V8 predicts from the handlers of the promise that is rejected. Not so if that has yet to be handed on. */
  isPredictable = true;
  /** An evaluation that forbids side effects makes V8 forget where its step is to end. */
  hasClearedStep = false;
  private readonly frames: Cdp.Debugger.CallFrame[];

  /** With `toUser`, a way ends where it reaches code that is not skipped. */
  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly event: Cdp.Debugger.PausedEvent,
    private readonly flow: PromiseFlow,
    private readonly toUser: boolean,
  ) {
    // WebAssembly cannot catch its own traps, so one counts as thrown by the call that led into it.
    const isTrap = (event.data as Cdp.Runtime.RemoteObject | undefined)?.className === 'RuntimeError';
    this.frames = event.callFrames.filter(({ location }) => !isTrap || !this.scriptAt(location).isWasm);
  }

  /** One outcome if the way is certain, else one for each way that the syntax allows. */
  async outcomes(): Promise<Outcome[]> {
    const [top] = this.frames;
    if (!top) return OPEN;
    if (!this.toUser && (await this.mayBeCaughtInWasm())) return ['kept'];
    const path = await this.pathAt(top.location);
    const call = this.event.reason === 'exception' ? undefined : callAt(path);
    const creation = call && rejectedAt(call);
    const rejection = call && !creation ? await this.rejectionBy(call, top) : undefined;
    this.isPredictable = !creation && !rejection;
    if (!creation) return this.upStack(0, rejection ?? throwFrom(path));
    for (const [index, { location }] of this.frames.entries())
      if (
        location.scriptId === top.location.scriptId &&
        callAt(await this.pathAt(location))?.[0] === creation[0]
      )
        return this.upStack(index, this.flow.from(creation));
    // The promise was made in an earlier task, so what awaits the present one says nothing of it.
    const script = this.scriptAt(top.location);
    return script.internal
      ? OPEN
      : this.throughUses(script, this.flow.from(creation), { isOnly: false, seen: new Set() });
  }

  /** V8 predicts as if WebAssembly had no handlers. Which errors a `catch` there takes is not followed. */
  private async mayBeCaughtInWasm(): Promise<boolean> {
    for (const { location } of this.frames) {
      const script = this.scriptAt(location);
      if (script.isWasm && !script.internal && (await script.listing())?.isInTry?.(fromCdp(location)))
        return true;
    }
    return false;
  }

  /** Undefined if the call has thrown, and not rejected a promise. */
  private async rejectionBy(call: Path, frame: Cdp.Debugger.CallFrame): Promise<Exit | undefined> {
    const [node] = call;
    const { location } = frame;
    const { session, scripts } = this;
    if (!isCall(node)) return undefined;
    if (isChained(call)) return this.flow.from(call);
    const { content } = await this.scriptAt(location).text();
    this.hasClearedStep = true;
    const { result } = await evaluateOnFrame({ session, scripts }, frame, {
      expression: `(${content.slice(node.callee.start, node.callee.end)})`,
      objectGroup: 'backtrace',
      throwOnSideEffect: true,
      silent: true,
    });
    // A promise's own `reject` has no name, and neither has a bound `Promise.reject`. Only the latter returns anything.
    // A browser's `fetch` rejects on the spot where others would throw.
    const name = /^function (reject|fetch)?\(\) \{ \[native code\] \}$/.exec(result.description ?? '');
    if (!name) return undefined;
    const exit = this.flow.from(call);
    return name[1] || (this.scripts.isInternal(location) && exit.kind !== 'dropped')
      ? exit
      : { kind: 'kept' };
  }

  /** `exit` is how the error goes on in the frame at `index`. */
  private async upStack(index: number, exit: Exit): Promise<Outcome[]> {
    const [frame, ...below] = this.frames.slice(index).map(({ location }) => location);
    if (!frame) return OPEN;
    if (exit.kind === 'awaited') return this.upStack(index, throwFrom(exit.path));
    const isFromProgram = this.frames
      .slice(0, index + 1)
      .some(({ location }) => !this.scripts.isInternal(location));
    if (!isLeaving(exit)) {
      if (!this.scripts.isInternal(frame) || exit.kind === 'handled') return [exit.kind];
      // Whether the runtime really drops a callback's promise, V8 knows best.
      return isFromProgram && (exit.kind !== 'kept' || this.isDispatcher(frame)) ? OPEN : ['kept'];
    }
    // The loader throws again what it catches from the program.
    const catches = (at: Location): boolean => !(isFromProgram && this.isLoader(at));
    const [caller] = below;
    if (caller && !below.every((at) => this.scripts.isInternal(at))) {
      if (await this.receives(caller)) return ['received'];
      return this.upStack(index + 1, this.flow.inCaller(await this.pathAt(caller), exit, catches(caller)));
    }
    for (const at of exit.kind === 'thrown' ? below.filter(catches) : [])
      if (throwFrom(await this.pathAt(at)).kind === 'handled') return ['handled'];
    this.isPredictable &&= !exit.isAdopted && !(await this.isTakenByRuntime(exit, below));
    const { description, callFrames = [] } = this.event.asyncStackTrace ?? {};
    const callers = this.scripts.traits.listsAwaiters
      ? callFrames.filter(() => description === 'await')
      : await awaitingCallers(this.session, this.scripts, this.frames[index] as Cdp.Debugger.CallFrame);
    return callers ? this.upAwaits(this.scriptAt(frame), exit, callers, !isAsync(exit.path[0])) : OPEN;
  }

  /** Whether the runtime has called the function and is about to use its promise, as a test runner does. */
  private async isTakenByRuntime(exit: Exit, [caller, ...below]: Location[]): Promise<boolean> {
    if (exit.kind !== 'returned' || !caller) return exit.kind === 'kept' || exit.kind === 'awaited';
    const next = this.flow.inCaller(await this.pathAt(caller), exit, true);
    const isIgnored = next.kind === 'kept' && this.isDispatcher(caller);
    return !isIgnored && (next.kind === 'handled' || this.isTakenByRuntime(next, below));
  }

  /** `exit` leaves a function that nothing on the stack has called. `callers` are those that await it. */
  private async upAwaits(
    script: Script,
    exit: Exit,
    callers: Location[],
    isCallback = false,
  ): Promise<Outcome[]> {
    if (!isLeaving(exit)) return this.throughUses(script, exit, { isOnly: false, seen: new Set() });
    const isProgram = exit.path[0]?.type === 'Program';
    const runner = this.scripts.traits.entry?.runnerUrl;
    const [caller, ...outer] = isProgram ? callers.filter((at) => !this.scripts.isInternal(at)) : callers;
    if (!caller && isProgram && callers.some((at) => this.scriptAt(at).url === runner)) return ['dropped'];
    const waiting = caller && awaitAt(await this.pathAt(caller));
    const awaiting = {
      awaiter: waiting?.[0],
      isOnly: caller ? waiting !== undefined : !this.scripts.traits.listsAwaiters,
      seen: new Set<AnyNode>(),
    };
    const outcomes =
      script.internal || (isProgram && caller)
        ? OPEN
        : await this.throughUses(script, exit, awaiting, isCallback);
    if (!caller || outcomes.includes('received')) return outcomes;
    if (!outcomes.includes('awaiter')) {
      // The list of callers passes over a `catch` in silence, so the way to this one has to be seen.
      const isOpen = outcomes.includes('open');
      if (!isOpen && outcomes.includes('handled')) return ['handled'];
      if (this.toUser && !outcomes.includes('handled') && (await this.receives(caller))) return ['received'];
      const source = awaitedSource(waiting?.[0]);
      const isNamed = functionName(exit.path) === calleeName(source);
      const isSeen = isProgram ? source?.type === 'ImportExpression' : isNamed || (script.internal && source);
      const isKept = this.toUser || (outcomes.includes('kept') && source?.type !== 'Identifier');
      if (!isSeen) return isKept ? ['kept'] : OPEN;
    }
    if (await this.receives(caller)) return ['received'];
    return waiting ? this.upAwaits(this.scriptAt(caller), throwFrom(waiting), outer) : OPEN;
  }

  /** Follows `exit` through every use of the functions that it leaves. */
  private async throughUses(
    script: Script,
    exit: Exit,
    awaiting: Awaiting,
    isCallback = false,
  ): Promise<Outcome[]> {
    if (exit.kind === 'awaited') {
      if (exit.path[0] === awaiting.awaiter) return ['awaiter'];
      return awaiting.isOnly ? [] : this.throughUses(script, throwFrom(exit.path), awaiting);
    }
    if (!isLeaving(exit)) return [exit.kind];
    const [left] = exit.path;
    // What becomes of the error of a module that `import()` has loaded, V8 does not know.
    if (left?.type === 'Program')
      return script.isModule
        ? [(await isPartOfMain(this.session, this.scripts, script)) ? 'dropped' : 'kept']
        : OPEN;
    if (awaiting.seen.has(left)) return [];
    // An async function takes a moment to adopt a promise that it returns. Until then its callers are not listed.
    const isPending = exit.isAdopted && awaiting.seen.size > 0 && !awaiting.awaiter && isAsync(left);
    this.isPredictable &&= !isPending;
    awaiting.seen.add(left);
    const next = { ...awaiting, isOnly: awaiting.isOnly && !isPending };
    const uses = await usesOf(this.session, this.scripts, { script, path: exit.path });
    const outcomes: Outcome[] = [];
    // A function at the bottom of the stack that has not awaited was not called by name.
    for (const use of uses.filter(({ path }) => !isCallback || !isCallee(path))) {
      const onward = this.flow.atUse(use.path, exit);
      const isPossible = onward.kind !== 'awaited' || !next.isOnly || onward.path[0] === next.awaiter;
      const position = (await use.script.text()).positionOf(use.path[0]?.start ?? 0);
      const isReceived = isPossible && (await this.receives(toCdp(use.script.id, position)));
      // Only the call of a variable in the same script is sure to mean this function, and to get its promise. So is the
      // use of a callback that the engine itself has just called.
      const isSure =
        use.script === script &&
        use.path[0]?.type !== 'MemberExpression' &&
        (isCallback || isCallee(use.path));
      for (const outcome of isReceived
        ? ['received' as const]
        : await this.throughUses(use.script, onward, next))
        outcomes.push(outcome === 'dropped' && !isSure ? 'droppedByName' : outcome);
    }
    return outcomes;
  }

  private async receives(location: Location): Promise<boolean> {
    return this.toUser && location.scriptId !== '' && !(await this.scripts.placeOf(location)).skipped;
  }

  /** An event emitter looks at what a listener returns, but lets it be. */
  private isDispatcher(location: Location): boolean {
    return this.scripts.traits.dispatchers?.test(this.scriptAt(location).url) ?? false;
  }

  private isLoader(location: Location): boolean {
    return this.scripts.traits.catchingLoader?.test(this.scriptAt(location).url) ?? false;
  }

  private scriptAt({ scriptId }: Location): Script {
    return this.scripts.get(scriptId);
  }

  /** Empty if the script is unknown, or cannot be parsed. */
  private async pathAt(location: Location): Promise<Path> {
    const script = this.scriptAt(location);
    const program = location.scriptId === '' || script.isWasm ? undefined : await script.syntax();
    return program ? nodesAt(program, (await script.text()).offsetOf(fromCdp(location))) : [];
  }
}
