// V8 does not show a condition the value that is being returned. So a breakpoint whose condition or message uses
// `$returnValue` always pauses, at the end of its `return`, and its rules are decided during that pause.
import type { Cdp, CdpSession } from '../runtime/session';
import { fromCdp } from '../sources/position';
import { isFunction, nodesAt } from '../support/syntax';
import { argumentOf } from '../values/reading/remote';
import type { Rules } from './breakpoint';
import type { Site } from './sites/site';

/** Starts a condition that the runtime cannot decide by itself. */
export const AT_PAUSE = '/* at the pause */';

export function usesReturnValue({ condition, logMessage }: Rules): boolean {
  return /\$returnValue\b/.test(`${condition} ${logMessage}`);
}

/** The place at which the value of the site's `return` is known, if the rules need it. Otherwise the site itself. */
export async function siteFor(rules: Rules, site: Site): Promise<Site> {
  const { script, position } = site;
  const program = usesReturnValue(rules) ? await script.syntax() : undefined;
  if (!program) return site;
  const text = await script.text();
  const node = nodesAt(program, text.offsetOf(position)).find(
    (each) => each.type === 'ReturnStatement' || isFunction(each),
  );
  if (!node || (isFunction(node) && node.body.type === 'BlockStatement')) return site;
  const end = (await script.breakLocations(position, 'function')).find(
    (location) => location.type === 'return' && text.offsetOf(fromCdp(location)) <= node.end,
  );
  return end ? { ...site, position: fromCdp(end) } : site;
}

/** Leaves only the owners whose conditions hold, in each runtime breakpoint that has paused without deciding them. */
export async function decidedAtPause<P extends { owners: { condition: string }[] }>(
  session: CdpSession,
  top: Cdp.Debugger.CallFrame | undefined,
  physicals: P[],
): Promise<P[]> {
  const decided: P[] = [];
  for (const physical of physicals) {
    const isOpen = physical.owners.some(({ condition }) => condition.startsWith(AT_PAUSE));
    const owners: P['owners'] = [];
    for (const owner of physical.owners)
      if (!isOpen || !owner.condition || (top && (await holds(session, top, owner.condition))))
        owners.push(isOpen ? { ...owner, condition: '' } : owner);
    decided.push({ ...physical, owners });
  }
  return decided;
}

async function holds(
  session: CdpSession,
  { callFrameId, returnValue }: Cdp.Debugger.CallFrame,
  condition: string,
): Promise<boolean> {
  const expression = `(${returnValue ? '$returnValue' : ''}) => ${condition}`;
  const { result: test } = await session.send('Debugger.evaluateOnCallFrame', {
    callFrameId,
    expression,
    objectGroup: 'backtrace',
    silent: true,
  });
  const { result } = await session.send('Runtime.callFunctionOn', {
    objectId: test.objectId,
    functionDeclaration: 'function (value) { return this(value); }',
    arguments: [argumentOf(returnValue ?? {})],
    silent: true,
  });
  return result.value === true;
}
