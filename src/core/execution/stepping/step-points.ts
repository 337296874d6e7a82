// Several written statements can share one place in the generated code. A step shows them one by one.
import { unlessRefused } from '../../support/errors';
import { evaluateOnFrame } from '../../values/reading/on-frame';
import type { Realm } from '../../values/reading/realm';
import { codelessBefore } from '../../compiled/alignment/entry-points';
import { branchesTo, guardOf, isSameWay, type Branch } from '../../compiled/alignment/branches';
import type { Point, WrittenFrame } from '../../compiled/alignment/frames';
import type { MergedStatement } from '../../compiled/alignment/merged';
import type { Statement } from '../../compiled/alignment/outline';
import type { TopFrame } from './top-frame';

/** A test that takes longer is left to the program itself. */
const FORESIGHT_MS = 1000;

/** What a step shows where it has arrived. `left` is the statement in which this frame stood before. */
export async function pointOnArrival(
  { written, point }: TopFrame,
  left: Statement | undefined,
): Promise<Point | undefined> {
  if (!written || !point) return undefined;
  const { kind, statement } = point;
  if (kind === 'return') {
    const isOneOfSeveral = !statement && left?.role === 'return' && written.statement !== undefined;
    return isOneOfSeveral ? written.endOf(left) : point;
  }
  if (kind === 'call') {
    const isMerged = written.mergedStatements.some((merged) => merged.statement === statement);
    return isMerged && statement && left && statement.start > left.start ? written.startOf(statement) : point;
  }
  const [first] = await waitingAt(written, point);
  return first && first !== statement ? written.startOf(first) : point;
}

/** The point after `from`, if nothing that the user could notice has to run on the way. */
export async function pointWithoutRunning(
  realm: Pick<Realm, 'session' | 'scripts'>,
  start: TopFrame,
  from: Statement,
  entersCalls: boolean,
): Promise<Point | undefined> {
  const { written, point, top } = start;
  if (!written) return undefined;
  const waiting = point ? await waitingAt(written, point) : [];
  const next = waiting.includes(from) ? waiting[waiting.indexOf(from) + 1] : undefined;
  if (next) return next === point?.statement ? point : written.startOf(next);
  const hasCalls = from.calls.length > 0;
  const isTest = from.node.type === 'IfStatement' || from.node.type === 'SwitchStatement';
  const isInlined = from.node.type === 'VariableDeclaration';
  if (top.returnValue || from.suspensions.length > 0 || !(isTest || isInlined)) return undefined;
  if (hasCalls && (entersCalls || isInlined)) return undefined;
  const taken = written.mergedStatements.find(({ statement }) => statement === from)?.branches ?? [];
  for (const merged of written.mergedStatements.filter(({ statement }) => statement.start > from.start)) {
    const open = branchesAfter(taken, merged.branches);
    if (!open || (isTest && open.length === 0)) continue;
    const isReached =
      open.length === 0 || (await foresee(realm, start, guardOf(written.alignment.code, open)));
    if (isReached === false) continue;
    // Where the program can really stop, it does.
    const canStop = isTest && makesCall(written, merged);
    return isReached && !canStop ? written.startOf(merged.statement) : undefined;
  }
  return undefined;
}

/** The first written statement at `point`, after those before it that have left no code. */
async function waitingAt(written: WrittenFrame, point: Point): Promise<Statement[]> {
  const [inlined] = point.kind === 'statement' ? written.mergedStatements : [];
  const isFirst = inlined?.branches.length === 0 && inlined.statement.node.type === 'VariableDeclaration';
  const first = isFirst ? inlined.statement : point.statement;
  return first ? [...(await codelessBefore(written.alignment, first)), first] : [];
}

/** Those of `forks` that are yet to be decided. Undefined if one has gone the other way. */
function branchesAfter(taken: Branch[], branches: Branch[]): Branch[] | undefined {
  const decided = ({ test }: Branch): Branch | undefined => taken.find((branch) => branch.test === test);
  const isMissed = branches.some((branch) => (decided(branch) ?? branch).taken !== branch.taken);
  return isMissed ? undefined : branches.filter((branch) => !decided(branch));
}

function makesCall({ alignment }: WrittenFrame, { host, statement, branches }: MergedStatement): boolean {
  return host.calls.some(
    (call) =>
      alignment.calls.get(call)?.statement === statement && isSameWay(branchesTo(host, call.at), branches),
  );
}

/** Undefined if only running the program can tell. */
async function foresee(
  realm: Pick<Realm, 'session' | 'scripts'>,
  { top }: TopFrame,
  expression: string,
): Promise<boolean | undefined> {
  const request = {
    expression,
    throwOnSideEffect: true,
    silent: true,
    timeout: FORESIGHT_MS,
    objectGroup: 'backtrace',
  };
  const answer = await evaluateOnFrame(realm, top, request).catch(unlessRefused);
  return answer && !answer.exceptionDetails ? answer.result.value === true : undefined;
}
