// What a step has to know of the code that really runs, to foresee where V8 would lose its way.
import { fromCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import type { AnyNode } from '../../support/syntax';
import { GeneratedCode, LONGEST_PARSED_WHOLE } from '../../compiled/alignment/generated-code';
import { covers, type Statement } from '../../compiled/alignment/outline';
import type { TopFrame } from './top-frame';

/** Whether two frames are in one statement. */
export async function isSameStatement(scripts: Scripts, a: TopFrame, b: TopFrame): Promise<boolean> {
  const statement = await runningStatement(scripts, a);
  return statement !== undefined && statement === (await runningStatement(scripts, b));
}

export async function isInAsyncFunction(scripts: Scripts, frame: TopFrame): Promise<boolean> {
  return (await resumableStatement(scripts, frame))?.routine.async === true;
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

/** Empty for top-level code. */
async function functionText(scripts: Scripts, { top }: TopFrame): Promise<string> {
  const { startLocation, endLocation } = top.scopeChain.find(({ type }) => type === 'local') ?? {};
  if (!startLocation || !endLocation) return '';
  const text = await scripts.get(top.location.scriptId).text();
  return text.content.slice(text.offsetOf(fromCdp(startLocation)), text.offsetOf(fromCdp(endLocation)));
}

/** Only the frames of async functions and generators cannot be restarted, which spares parsing for all others. */
async function resumableStatement(scripts: Scripts, frame: TopFrame): Promise<Statement | undefined> {
  return frame.top.canBeRestarted === false ? runningStatement(scripts, frame) : undefined;
}

/** Undefined in a script that is too long to be parsed for a step. */
async function runningStatement(
  scripts: Scripts,
  { top, written }: TopFrame,
): Promise<Statement | undefined> {
  if (written) return written.statement;
  const script = scripts.get(top.location.scriptId);
  const text = await script.text();
  const code = text.content.length <= LONGEST_PARSED_WHOLE ? await GeneratedCode.of(script) : undefined;
  return code?.outline.statementAt(text.offsetOf(fromCdp(top.location)));
}
