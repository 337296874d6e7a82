// Questions to the recording: where would a breakpoint have stopped, and when did a value change?
import type { Breakpoint, LineSpec } from '../breakpoints/breakpoint';
import { hitTest } from '../breakpoints/rules';
import type { Location } from '../sources/files/source';
import { identifierAt } from '../support/text';
import { evaluateInPast, type PastResult } from './past-values';
import type { RecordingSite } from './recording-sites';
import { variablesAt, type StatementMoment, type Timeline } from './timeline';

const FALSY = /^(false|null|0|""|\{"type":"literal","text":"(undefined|NaN|-0|0n)"\})$/;

function statementsOf(timeline: Timeline, test: (site: RecordingSite) => boolean): StatementMoment[] {
  const found: StatementMoment[] = [];
  for (const moment of timeline.between(-1))
    if (moment.kind === 'statement' && test(moment.site)) found.push(moment);
  return found;
}

/** Each time that a line has run, oldest first. */
export function runsOfLine(
  timeline: Timeline,
  { source, line0 }: Pick<LineSpec, 'source' | 'line0'>,
): StatementMoment[] {
  return statementsOf(
    timeline,
    ({ location, isFirstOnLine }) =>
      isFirstOnLine && location.line0 === line0 && location.source.key === source.key,
  );
}

/** The recorded statement that starts on a line. */
export function placeOf(timeline: Timeline, spec: LineSpec): Location | undefined {
  return runsOfLine(timeline, spec)[0]?.site.location;
}

export interface Hits {
  moments: StatementMoment[];
  /** Why the condition could not be decided somewhere. */
  problem?: string;
}

/** The moments at which a breakpoint would have stopped, had it been there all along. */
export async function hitsOf(
  timeline: Timeline,
  { spec, status, condition, hitCondition, logMessage }: Breakpoint,
): Promise<Hits> {
  if (logMessage || spec.kind === 'entry') return { moments: [] };
  const runs =
    spec.kind === 'line'
      ? runsOfLine(timeline, status.location ?? spec)
      : statementsOf(
          timeline,
          ({ isFirstInFunction, functionName }) =>
            isFirstInFunction && functionName === spec.name.split('.').at(-1),
        );
  const results = condition ? await evaluateInPast(condition, runs.map(variablesAt)) : undefined;
  const holds = (result: PastResult | undefined): boolean =>
    !result || ('json' in result && !FALSY.test(result.json));
  const passing = runs.filter((_, index) => holds(results?.[index]));
  const test = hitCondition && (hitTest(hitCondition) ?? 'false');
  const counted = test
    ? await evaluateInPast(
        test,
        passing.map((_, index) => [{ name: 'count', scope: 'local', json: `${index + 1}` }]),
      )
    : undefined;
  const problem = results?.find((result) => 'problem' in result)?.problem;
  return { moments: passing.filter((_, index) => holds(counted?.[index])), problem };
}

export interface Change {
  moment: StatementMoment;
  before: PastResult;
  after: PastResult;
}

/**
 * The statement that has last changed a variable, or a part of one such as `cart.total`, as it is at `from`.
 * Undefined if it has been the same for as long as it was recorded.
 */
export async function lastChange(
  timeline: Timeline,
  from: StatementMoment,
  expression: string,
): Promise<Change | undefined> {
  const name = identifierAt(expression, 0);
  const variable = from.site.variables.find((each) => each.name === name);
  if (!variable) throw new Error(`${name ?? expression} was not recorded here.`);
  const { key } = from.site.location.source;
  const slotIn = ({ site, call }: StatementMoment): number => {
    const slot =
      site.location.source.key === key
        ? site.variables.findIndex((each) => each.name === name && each.declaredAt === variable.declaredAt)
        : -1;
    // Another call of the same function has a variable of its own.
    const isOthers = variable.scope === 'local' && site.routine === from.site.routine && call !== from.call;
    return isOthers ? -1 : slot;
  };
  const seen = [from];
  for (const moment of timeline.before(from.index)) {
    if (variable.scope === 'local' && moment.index < from.call) break;
    if (moment.kind === 'statement' && moment.thread.id === from.thread.id && slotIn(moment) >= 0)
      seen.push(moment);
  }
  const values = await evaluateInPast(
    expression,
    seen.map((moment) => variablesAt(moment).filter((each) => each.name === name)),
  );
  const [after] = values;
  if (!after || 'problem' in after) throw new Error(after?.problem);
  const differs = values.findIndex((value) => !('json' in value) || value.json !== after.json);
  const [moment, before] = [seen[differs], values[differs]];
  if (!moment || !before) return undefined;
  // In `total = sum()` the variable was last seen inside the call, but it is the caller that assigns it.
  const isAssigned = (each: StatementMoment): boolean =>
    each.site.variables[slotIn(each)]?.isAssigned ?? false;
  let assigning: StatementMoment | undefined = moment;
  while (assigning && !isAssigned(assigning)) assigning = timeline.statementAt(assigning.caller);
  const isOver = assigning && (assigning.next ?? Infinity) <= (seen[differs - 1]?.index ?? 0);
  if (seen[differs - 1]?.isThinned)
    throw new Error(
      `The recording was thinned out when ${expression} last changed, so that statement was not recorded.`,
    );
  return { moment: assigning && isOver ? assigning : moment, before, after };
}
