// V8 allows one breakpoint at each position, so breakpoints that meet there share it, and its condition.
import { AGENT, heldSource } from '../runtime/agent';
import type { Cdp, CdpSession } from '../runtime/session';
import { readInFrame } from '../values/reading/remote';

const VERDICTS = 'verdicts';

/** One condition for all of them. Each is evaluated, since they count and log, and the agent notes which held. */
export function anyOf(conditions: string[]): string {
  const list = `[${conditions.map((condition) => condition || 'true').join(', ')}]`;
  if (conditions.length === 1) return `${list}.includes(true)`;
  return `(${AGENT}.held.${VERDICTS} = ${list}).includes(true)`;
}

/** Leaves only the owners whose own conditions held, where the agent can tell. */
export async function withOwnersThatHeld<P extends { condition: string; owners: { condition: string }[] }>(
  session: CdpSession,
  top: Cdp.Debugger.CallFrame | undefined,
  physicals: P[],
): Promise<P[]> {
  const [physical, ...others] = physicals;
  if (!top || !physical?.condition || physical.owners.length < 2 || others.length > 0) return physicals;
  const verdicts: unknown = (await readInFrame(session, top, `${heldSource(VERDICTS)}?.join()`)).value;
  const held = typeof verdicts === 'string' ? verdicts.split(',') : [];
  if (held.length !== physical.owners.length) return physicals;
  const owners = physical.owners.filter((_, index) => held[index] === 'true');
  return [{ ...physical, owners: owners.map((owner) => ({ ...owner, condition: '' })) }];
}
