// Finds the statement that has last changed a value.
import type { Recorded, RecordedObject } from '../injected/history/capture';
import { identifierAt } from '../support/text';
import { evaluateInPast, type PastResult } from './past-values';
import { variablesAt, type StatementMoment, type Timeline } from './timeline';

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
  const until = seen[differs - 1]?.index ?? 0;
  return {
    moment: assigning && isOver ? assigning : await withinCalls(timeline, moment, until, expression),
    before,
    after,
  };
}

function objectWithId(recorded: Recorded, id: number): RecordedObject | undefined {
  if (typeof recorded !== 'object' || !recorded || !('items' in recorded)) return undefined;
  if (recorded.id === id) return recorded;
  return recorded.items.map(([, value]) => objectWithId(value, id)).find(Boolean);
}

/** What an object itself holds at a moment, or only under `key`. Undefined if no variable there leads to it. */
function contentsAt({ values }: StatementMoment, id: number, key: string | undefined): string | undefined {
  const objects = values.map((json) =>
    json?.includes(`"id":${id},`) ? objectWithId(JSON.parse(json) as Recorded, id) : undefined,
  );
  const items = objects.find((object) => object && (object.items.length > 0 || !object.partial))?.items;
  const own = items?.filter(([name]) => key === undefined || name === key);
  return (
    own && JSON.stringify(own, (_, value: unknown) => (value as Partial<RecordedObject> | null)?.id ?? value)
  );
}

/** A call may have changed the object under another name. This is the last statement that saw it unchanged. */
async function withinCalls(
  timeline: Timeline,
  moment: StatementMoment,
  until: number,
  expression: string,
): Promise<StatementMoment> {
  const [, holder = expression, key] = /^(.+)\.([\w$]+)$/.exec(expression) ?? [];
  const [result] = await evaluateInPast(holder, [variablesAt(moment)]);
  const { id, type } = ((result && 'json' in result && JSON.parse(result.json)) ||
    {}) as Partial<RecordedObject>;
  if (id === undefined) return moment;
  const property = type === 'object' || type === 'error' ? key : undefined;
  const before = contentsAt(moment, id, property);
  let last = moment;
  for (const later of timeline.between(moment.index, until + 1)) {
    const isInThread = later.kind === 'statement' && later.thread.id === moment.thread.id;
    const contents = isInThread ? contentsAt(later, id, property) : undefined;
    if (!isInThread || contents === undefined) continue;
    if (contents !== before) return last;
    last = later;
  }
  return moment;
}
