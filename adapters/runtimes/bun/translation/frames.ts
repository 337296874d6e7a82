// The frames and scopes of a pause, as V8 would tell of them.
import {
  covers,
  isFunction,
  type Call,
  type Cdp,
  type Routine,
  type Statement,
} from '../../../../src/core/adapter-kit';
import type { CallFrame, Scope, StackTrace } from '../transport/protocol';
import { canSuspend, type Code } from './code';
import { mergedScopeId } from './objects';
import { remoteObject } from './remote-objects';
import { CONSOLE_URL, type Script, type Scripts } from './scripts';

const TOP_LEVEL = /^(module|global|eval) code$/;

/** One of JavaScriptCore's frames, with what the syntax says of its position. */
export interface Frame {
  native: CallFrame;
  script: Script;
  code: Code;
  offset: number;
  routine: Routine | undefined;
  statement: Statement | undefined;
  /** For a caller, the call that it is making. */
  call: Call | undefined;
  /** It stands at the end of its function. */
  isReturning: boolean;
  /** It is not a call of the program's: native code, the outer half of an async function, or our code around the console. */
  isArtificial: boolean;
}

export async function framesOf(scripts: Scripts, natives: CallFrame[]): Promise<Frame[]> {
  const frames = await Promise.all(
    natives.map(async (native, index) => {
      const script = scripts.get(native.location.scriptId);
      return frameOf(native, script, await script.code(), index > 0);
    }),
  );
  return frames.map((frame, index) => (isLeftOver(frames, index) ? { ...frame, isArtificial: true } : frame));
}

/**
 * JavaScriptCore remembers the frames that tail calls have replaced. In Bun 1.5, one whose callee was native stays on
 * after it has returned, under the next call of its caller. That shows if the caller names that callee, and it does not.
 */
function isLeftOver(frames: Frame[], index: number): boolean {
  const isReal = ({ native }: Frame): boolean => !native.isTailDeleted;
  const frame = frames[index];
  if (!frame || isReal(frame)) return false;
  const [callee, caller] = [frames.slice(0, index).findLast(isReal), frames.slice(index).find(isReal)];
  const name = callee?.native.functionName;
  const names = ({ code, call }: Frame): boolean =>
    !!call && /[\w$]+$/.exec(code.text.content.slice(call.start, call.arguments))?.[0] === name;
  const between = frames.slice(frames.indexOf(callee ?? frame) + 1, frames.indexOf(caller ?? frame));
  return (
    !!name &&
    !!caller &&
    names(caller) &&
    !between.some((each) => names(each) || each.native.functionName === name)
  );
}

function frameOf(native: CallFrame, script: Script, code: Code, isCaller: boolean): Frame {
  const { outline } = code;
  const offset = code.offsetOf(native.location);
  const starts = native.scopeChain.flatMap(({ location }) => (location ? code.offsetOf(location) : []));
  const isTopLevel = TOP_LEVEL.test(native.functionName);
  const ending = isTopLevel
    ? undefined
    : code.routinesEndingAt(offset).find((each) => covers(each, starts[0] ?? -1));
  const statement = ending ? undefined : outline?.statementAt(offset);
  const routine = ending ?? statement?.routine ?? outline?.routineAt(offset);
  const call = isCaller && !ending ? outline?.callAt(offset, 'at') : undefined;
  // JavaScriptCore makes two functions of one that can be suspended. Only the inner has a scope that starts at the body.
  const isOuterHalf =
    !!ending && canSuspend(ending) && isFunction(ending.node) && (starts[0] ?? 0) < ending.node.body.start;
  const isArtificial = isOuterHalf || script.url === CONSOLE_URL || (!script.url && !code.text.content);
  return { native, script, code, offset, routine, statement, call, isReturning: !!ending, isArtificial };
}

/** `offset` is where V8 would say that the frame stands. */
export function callFrameOf(frame: Frame, offset: number): Cdp.Debugger.CallFrame {
  const { native, code, routine } = frame;
  const isParsed = routine !== undefined;
  const start = native.scopeChain[0]?.location ?? code.locationOf(0);
  return {
    callFrameId: native.callFrameId,
    functionName: TOP_LEVEL.test(native.functionName) ? '' : native.functionName,
    functionLocation: isParsed ? code.locationOf(code.startOf(routine)) : start,
    location: isParsed ? code.locationOf(offset) : native.location,
    url: '',
    scopeChain: scopesOf(frame),
    this: remoteObject(native.this),
    // WebKit does not tell the value. The trait `hidesReturnValues` keeps this one from being shown.
    ...(frame.isReturning && { returnValue: { type: 'undefined' } }),
    ...((routine?.async || routine?.generator) && { canBeRestarted: false }),
  };
}

/** JavaScriptCore has a scope each for a function's parameters, its `var`s and its `let`s. V8 has one for all. */
function scopesOf({ native, code, routine, script }: Frame): Cdp.Debugger.Scope[] {
  const groups: { type: Cdp.Debugger.Scope['type']; owner: Routine | undefined; parts: Scope[] }[] = [];
  for (const scope of native.scopeChain) {
    const owner = scope.location && code.outline?.routineAt(code.offsetOf(scope.location));
    const type = typeOf(scope, !!scope.location && owner === routine, script.facts.scriptType === 'module');
    const last = groups.at(-1);
    if (last?.type === type && last.owner === owner && /^(local|closure|module)$/.test(type))
      last.parts.push(scope);
    else groups.push({ type, owner, parts: [scope] });
  }
  return groups.flatMap(({ type, owner, parts }) => {
    // Of a module's variables, JavaScriptCore lists only the imports.
    const unlisted = type === 'module' ? code.moduleVariables() : [];
    const filled = parts.filter(
      (part) => (!part.empty || unlisted.length > 0) && part.type !== 'functionName',
    );
    if (filled.length === 0 && type !== 'local') return [];
    const [first] = parts;
    const objectId = mergedScopeId({ parts: filled.map(({ object }) => object.objectId ?? ''), unlisted });
    const isObject = first && (type === 'global' || type === 'with');
    const hasSpan = owner?.kind === 'function' && (type === 'local' || type === 'closure');
    return {
      type,
      name: first?.name,
      object: isObject ? remoteObject(first.object) : { type: 'object', className: 'Object', objectId },
      ...(hasSpan && {
        startLocation: code.locationOf(code.startOf(owner)),
        endLocation: code.locationOf(owner.end),
      }),
    };
  });
}

function typeOf({ type, location }: Scope, isOwn: boolean, isModule: boolean): Cdp.Debugger.Scope['type'] {
  if (type === 'nestedLexical') return 'block';
  if (type === 'globalLexicalEnvironment') return 'script';
  if (type !== 'closure' && type !== 'functionName') return type;
  if (!location) return isModule ? 'module' : 'closure';
  return isOwn ? 'local' : 'closure';
}

export function stackTraceOf(trace: StackTrace): Cdp.Runtime.StackTrace {
  const { callFrames, topCallFrameIsBoundary, parentStackTrace } = trace;
  return {
    description: topCallFrameIsBoundary ? callFrames[0]?.functionName : undefined,
    callFrames: callFrames.slice(topCallFrameIsBoundary ? 1 : 0).map((frame) => ({
      ...frame,
      functionName: TOP_LEVEL.test(frame.functionName) ? '' : frame.functionName,
      lineNumber: Math.max(frame.lineNumber - 1, 0),
      columnNumber: Math.max(frame.columnNumber - 1, 0),
    })),
    parent: parentStackTrace && stackTraceOf(parentStackTrace),
  };
}
