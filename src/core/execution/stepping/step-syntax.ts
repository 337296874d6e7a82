// What a step has to know of the code that really runs, to foresee where V8 would lose its way.
import { GeneratedCode, LONGEST_PARSED_WHOLE } from '../../compiled/alignment/generated-code';
import { covers, Outline, type Span, type Statement } from '../../compiled/alignment/outline';
import type { CallFrame, Cdp } from '../../runtime/session';
import { fromCdp, type ScriptText } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';
import { remember } from '../../support/collections';
import { hasNode, isFunction, nodesAt, parseIfValid, walk, type AnyNode } from '../../support/syntax';
import { nameOf } from '../exceptions/function-uses';
import type { TopFrame } from './top-frame';

const SCHEDULING = /\b(then|postMessage|Worker)\b/;
const NEARBY = 1000;
const CONSTRUCTOR = ['(class extends Object { constructor', '})'] as const;

/** Whether two frames are in one statement. */
export async function isSameStatement(scripts: Scripts, a: TopFrame, b: TopFrame): Promise<boolean> {
  const statement = await runningStatement(scripts, a);
  return statement !== undefined && statement === (await runningStatement(scripts, b));
}

/** Whether the frame runs an async function, or what a compiler has made of one. */
export async function isInAsyncFunction(scripts: Scripts, frame: TopFrame): Promise<boolean> {
  const routine = frame.written?.routine ?? (await resumableStatement(scripts, frame))?.routine;
  return routine?.kind === 'function' && routine.async;
}

/** Whether the frame's call may be suspended before its present statement ends. */
export async function mayWaitInStatement(scripts: Scripts, frame: TopFrame): Promise<boolean> {
  if (frame.written?.isSimulated && frame.written.claimed?.suspensions.length) return true;
  const statement = await resumableStatement(scripts, frame);
  return (
    !!statement &&
    (statement.suspensions.length > 0 || (statement.node.type === 'ForOfStatement' && statement.node.await))
  );
}

/** Whether the frame's statement calls a function of one of the `SCHEDULING` names. V8 decides whether that schedules anything. */
export async function schedulesTask(scripts: Scripts, frame: TopFrame): Promise<boolean> {
  const script = scripts.get(frame.top.location.scriptId);
  if (script.isWasm || script.internal || frame.top.returnValue) return false;
  if (!frame.written && (script.length ?? 0) > LONGEST_PARSED_WHOLE) return false;
  // Most scripts have none of the words nearby, and need not be parsed.
  const text = await script.text();
  const offset = text.offsetOf(fromCdp(frame.top.location));
  if (!SCHEDULING.test(text.content.slice(Math.max(offset - NEARBY, 0), offset + NEARBY))) return false;
  const statement = frame.written
    ? (frame.point?.statement ?? frame.written.claimed)
    : await runningStatement(scripts, frame);
  const callees: AnyNode[] = [];
  if (statement?.expression)
    walk(statement.expression, (node) => {
      if (node.type === 'CallExpression' || node.type === 'NewExpression') callees.push(node.callee);
      return !isFunction(node);
    });
  return callees.some((callee) => SCHEDULING.test(nameOf(callee) ?? ''));
}

/** Whether the frame stands at a statement that hands a value to a generator's consumer. */
export async function standsAtYield(scripts: Scripts, frame: TopFrame): Promise<boolean> {
  const { code, written } = frame;
  const statement = code === 'plain' ? await resumableStatement(scripts, frame) : written?.claimed;
  return statement !== undefined && !statement.routine.async && statement.suspensions.length > 0;
}

/** Whether it is a `throw` that ends its function. */
function isRejection(statement: Statement): boolean {
  if (statement.node.type !== 'ThrowStatement') return false;
  return !ownAncestors(statement).some(
    (node) => node.type === 'TryStatement' && (node.finalizer || covers(node.block, statement.start)),
  );
}

/** Whether the frame's async function may end in its present statement, with no pause and no wait before that. */
export async function mayEndAsyncUnseen(scripts: Scripts, frame: TopFrame): Promise<boolean> {
  const statement = await resumableStatement(scripts, frame);
  if (!statement || !(statement.routine.async || frame.written?.isSimulatingAsync)) return false;
  return (
    (statement.routine.async && isRejection(statement)) ||
    (statement.suspensions.length === 0 && mayReturnUnseen(scripts, frame, 'statement'))
  );
}

/** V8 has no place for a return that must first run a `finally` or close an iterator, so no step ends there. */
export async function mayReturnUnseen(
  scripts: Scripts,
  frame: TopFrame,
  within: 'statement' | 'function',
): Promise<boolean> {
  if (frame.top.returnValue) return false;
  // Most functions have neither word, and need not be parsed.
  if (!frame.written && !/\b(of|finally)\b/.test(await functionText(scripts, frame))) return false;
  const statement = await runningStatement(scripts, frame);
  const delayed = statement?.routine.statements.filter(isDelayedReturn) ?? [];
  if (!statement || delayed.length === 0) return false;
  const isInFinally = ownAncestors(statement).some(
    (node) => node.type === 'TryStatement' && node.finalizer && covers(node.finalizer, statement.start),
  );
  return within === 'function' || isInFinally || delayed.includes(statement.outer ?? statement);
}

function isDelayedReturn(statement: Statement): boolean {
  const delays = (node: AnyNode): boolean =>
    node.type === 'ForOfStatement' || (node.type === 'TryStatement' && !!node.finalizer);
  return statement.role === 'return' && ownAncestors(statement).some(delays);
}

/** Those inside the statement's function. */
function ownAncestors({ ancestors, routine }: Statement): AnyNode[] {
  return ancestors.slice(ancestors.indexOf(routine.node) + 1);
}

/** Empty for the top-level code of a script or an ES module. */
function functionSpan(text: ScriptText, { scopeChain }: CallFrame): Span {
  const { startLocation, endLocation } = scopeChain.find(({ type }) => type === 'local') ?? {};
  return startLocation && endLocation
    ? { start: text.offsetOf(fromCdp(startLocation)), end: text.offsetOf(fromCdp(endLocation)) }
    : { start: 0, end: 0 };
}

async function functionText(scripts: Scripts, { top }: TopFrame): Promise<string> {
  const text = await scripts.get(top.location.scriptId).text();
  const { start, end } = functionSpan(text, top);
  return text.content.slice(start, end);
}

/** Only the frames of async functions and generators cannot be restarted, which spares parsing for all others. */
async function resumableStatement(scripts: Scripts, frame: TopFrame): Promise<Statement | undefined> {
  return frame.top.canBeRestarted === false ? runningStatement(scripts, frame) : undefined;
}

/** Whether a `try` block of the frame's function ends before its present statement, so that an error may have led there. */
export async function isPastTry(scripts: Scripts, frame: TopFrame): Promise<boolean> {
  const statement = frame.written?.claimed ?? (await runningStatement(scripts, frame));
  return (
    !!statement &&
    hasNode(
      statement.routine.node,
      (node) => node.type === 'TryStatement' && node.block.end <= statement.start,
    )
  );
}

/** The function that has one of a frame's scopes, and whether the scope is made anew in each round of a loop. */
export async function syntaxOfScope(
  scripts: Scripts,
  top: CallFrame,
  { startLocation, endLocation }: Cdp.Debugger.Scope,
): Promise<{ node: AnyNode; isInLoop: boolean } | undefined> {
  const code = await codeAround(scripts, top);
  if (!code || !startLocation || !endLocation) return undefined;
  const [start, end] = [code.offsetOf(startLocation), code.offsetOf(endLocation)];
  const path = nodesAt(code.outline.tree, start).filter((node) => node.end >= end);
  const owner = path.findIndex(isFunction);
  const node = path[owner];
  return (
    node && { node, isInLoop: path.slice(0, owner).some(({ type }) => /^(For|While|DoWhile)/.test(type)) }
  );
}

async function runningStatement(
  scripts: Scripts,
  { top, written }: TopFrame,
): Promise<Statement | undefined> {
  if (written) return written.statement;
  const code = await codeAround(scripts, top);
  return code?.outline.statementAt(code.offsetOf(top.location));
}

interface ParsedCode {
  outline: Outline;
  offsetOf(location: Cdp.Debugger.Location): number;
}

const parsedFunctions = new WeakMap<Script, Map<number, Promise<ParsedCode | undefined>>>();

/** The whole script. Of one that is too long to be parsed for a step, only the frame's function. */
async function codeAround(scripts: Scripts, top: CallFrame): Promise<ParsedCode | undefined> {
  const script = scripts.get(top.location.scriptId);
  const text = await script.text();
  const offsetOf = (location: Cdp.Debugger.Location): number => text.offsetOf(fromCdp(location));
  if (text.content.length <= LONGEST_PARSED_WHOLE) {
    const code = await GeneratedCode.of(script);
    return code && { outline: code.outline, offsetOf };
  }
  const { start, end } = functionSpan(text, top);
  return remember(
    remember(parsedFunctions, script, () => new Map()),
    start,
    async () => {
      // V8's span of a function starts at its parameters, and does not tell its kind.
      const heads =
        top.canBeRestarted === false ? ['async function', 'function*', 'async function*'] : ['function'];
      for (const [open, close] of [
        ['(', ')'],
        ...heads.map((head) => [`(${head}`, ')'] as const),
        CONSTRUCTOR,
      ] as const) {
        const whole = open + text.content.slice(start, end) + close;
        const tree = await parseIfValid(whole);
        if (tree)
          return {
            outline: new Outline(tree, whole),
            offsetOf: (at: Cdp.Debugger.Location) => offsetOf(at) - start + open.length,
          };
      }
      return undefined;
    },
  );
}
