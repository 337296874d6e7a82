// Questions to the recording: where would a breakpoint have stopped, and when did a line run?
import type { Breakpoint, LineSpec } from '../breakpoints/breakpoint';
import { hitTest } from '../breakpoints/rules';
import type { Location } from '../sources/files/source';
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
