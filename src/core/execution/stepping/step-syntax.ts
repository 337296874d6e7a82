// What a step has to know of the code that really runs, to foresee where V8 would lose its way.
import { fromCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import type { AnyNode } from '../../support/syntax';
import { GeneratedCode, LONGEST_PARSED_WHOLE } from '../../compiled/alignment/generated-code';
import { covers, type Statement } from '../../compiled/alignment/outline';
import type { Standing } from './standing';

/** Whether two landings are in one statement. */
export async function isSameStatement(scripts: Scripts, a: Standing, b: Standing): Promise<boolean> {
  const statement = await runningStatement(scripts, a);
  return statement !== undefined && statement === (await runningStatement(scripts, b));
}

export async function isInAsyncFunction(scripts: Scripts, standing: Standing): Promise<boolean> {
  return (await resumableStatement(scripts, standing))?.routine.async === true;
}

/** Whether the frame stands at a statement that hands a value to a generator's consumer. */
export async function standsAtYield(scripts: Scripts, standing: Standing): Promise<boolean> {
  const { code, written } = standing;
  const statement = code === 'plain' ? await resumableStatement(scripts, standing) : written?.claimed;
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
export async function mayEndAsyncUnseen(scripts: Scripts, standing: Standing): Promise<boolean> {
  const statement = await resumableStatement(scripts, standing);
  if (!statement || !(statement.routine.async || standing.written?.isSimulatingAsync)) return false;
  return (
    (statement.routine.async && isRejection(statement)) ||
    (statement.suspensions.length === 0 && mayReturnUnseen(scripts, standing, 'statement'))
  );
}

/** V8 has no place for a return that must first run a `finally` or close an iterator, so no step ends there. */
export async function mayReturnUnseen(
  scripts: Scripts,
  standing: Standing,
  within: 'statement' | 'function',
): Promise<boolean> {
  if (standing.top.returnValue) return false;
  // Most functions have neither word, and need not be parsed.
  if (!standing.written && !/\b(of|finally)\b/.test(await functionText(scripts, standing))) return false;
  const statement = await runningStatement(scripts, standing);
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
async function functionText(scripts: Scripts, { top }: Standing): Promise<string> {
  const { startLocation, endLocation } = top.scopeChain.find(({ type }) => type === 'local') ?? {};
  if (!startLocation || !endLocation) return '';
  const text = await scripts.get(top.location.scriptId).text();
  return text.content.slice(text.offsetOf(fromCdp(startLocation)), text.offsetOf(fromCdp(endLocation)));
}

/** Only the frames of async functions and generators cannot be restarted, which spares parsing for all others. */
async function resumableStatement(scripts: Scripts, standing: Standing): Promise<Statement | undefined> {
  return standing.top.canBeRestarted === false ? runningStatement(scripts, standing) : undefined;
}

/** Undefined in a script that is too long to be parsed for a step. */
async function runningStatement(
  scripts: Scripts,
  { top, written }: Standing,
): Promise<Statement | undefined> {
  if (written) return written.statement;
  const script = scripts.get(top.location.scriptId);
  const text = await script.text();
  const code = text.content.length <= LONGEST_PARSED_WHOLE ? await GeneratedCode.of(script) : undefined;
  return code?.outline.statementAt(text.offsetOf(fromCdp(top.location)));
}
