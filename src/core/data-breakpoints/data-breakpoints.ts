import type { BreakpointStatus, Rules } from '../breakpoints/breakpoint';
import type { Breakpoints } from '../breakpoints/breakpoints';
import { hitTest, problemWith } from '../breakpoints/rules';
import type { PauseDecision } from '../execution/stops/pause-rules';
import { OWN_SCHEME } from '../runtime/agent';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Scripts } from '../sources/scripts/scripts';
import { keepNewest } from '../support/collections';
import { messageOf, unlessGone } from '../support/errors';
import { parseIfValid, toJavaScript } from '../support/syntax';
import type { Target } from '../target';
import { evaluateForValue } from '../values/reading/quick-evaluation';
import { previewOf } from '../values/formatting/preview';
import type { Realm } from '../values/reading/realm';
import { callOn, callOnForJson, readInFrame, retain, type Remote } from '../values/reading/remote';
import type { Undo, Watchable } from '../values/value';
import { refusalToWatch, trapProperty } from '../injected/property-trap';

const WATCH_URL = `${OWN_SCHEME}watch`;
const OFFERS_KEPT = 500;

export type Access = 'read' | 'write' | 'readWrite';

export interface DataBreakpointRequest extends Rules {
  offerId: string;
  access?: Access;
}

/** A data breakpoint that can be set, under the id that a request for it names. */
export interface DataBreakpointOffer {
  offerId: string;
  description: string;
  accesses: Access[];
}

export interface DataBreakpoint {
  id: number;
  description: string;
  status: BreakpointStatus;
}

interface ActiveDataBreakpoint extends DataBreakpoint {
  remove?: Undo;
}

/** Puts the trap of `property-trap.ts` on a property. */
async function watchProperty(
  { session, object, key }: Extract<Watchable, { key: string }>,
  id: number,
  { access = 'write', condition, hitCondition }: DataBreakpointRequest,
): Promise<Undo> {
  const options = { id, read: access !== 'write', write: access !== 'read' };
  // The condition sees the object as `this` and the value as `value`; one that throws stops.
  const source = `function (key, options) {
    let count = 0;
    const holds = (value) => { try { return ${await toJavaScript(`(${condition || 'true'}\n)`, false)}; } catch { return true; } };
    const passes = (value) => holds(value) && (count++, ${(hitCondition && hitTest(hitCondition)) || 'true'});
    return (${trapProperty.toString()}).call(this, key, options, passes);
    //# sourceURL=${WATCH_URL}
  }`;
  const undo = await callOn(session, object, source, [{ value: key }, { value: options }]);
  return () => callOn(session, undo, 'function () { this(); }');
}

/** The property that an expression such as `cart.total` names. */
export async function watchableAt(realm: Realm, expression: string): Promise<Watchable> {
  const [statement] = (await parseIfValid(expression))?.body ?? [];
  const member = statement?.type === 'ExpressionStatement' ? statement.expression : undefined;
  if (member?.type !== 'MemberExpression')
    throw new Error(`${expression} cannot be watched: only a property can be, such as cart.total.`);
  const textOf = ({ start, end }: { start: number; end: number }): string => expression.slice(start, end);
  const object = await evaluateForValue(realm, textOf(member.object));
  if (!object.objectId)
    throw new Error(`${expression} cannot be watched: ${textOf(member.object)} is no object.`);
  const key = member.computed
    ? String((await evaluateForValue(realm, textOf(member.property))).value)
    : textOf(member.property);
  return { session: realm.session, lifetime: realm.lifetime, object, key, label: expression };
}

/** The data breakpoints of a run. */
export class DataBreakpoints {
  /** These last only as long as the stop at which they were made, so that they keep no object alive. */
  private readonly offers = new Map<string, Watchable>();
  /** The offers that have been taken up. An editor may turn their breakpoints off and on at any time. */
  private readonly taken = new Map<string, Watchable>();
  private readonly active = new Map<string, ActiveDataBreakpoint>();
  private changing: Promise<unknown> = Promise.resolve();
  private lastOffer = 0;

  constructor(private readonly breakpoints: Pick<Breakpoints, 'nextId' | 'active'>) {}

  /** Throws the reason if `subject` cannot be watched. */
  async offer(subject: Watchable): Promise<DataBreakpointOffer> {
    const { session, object, label } = subject;
    const refusal =
      'key' in subject &&
      (object.subtype === 'proxy'
        ? 'the object is a proxy'
        : await callOnForJson(session, object, refusalToWatch, subject.key));
    if (refusal) throw new Error(`${label} cannot be watched: ${refusal}.`);
    const offerId = `watch-${Date.now().toString(36)}-${++this.lastOffer}`;
    this.offers.set(offerId, subject);
    subject.lifetime.onEnd(() => this.offers.delete(offerId));
    return {
      offerId,
      description: label,
      accesses: 'key' in subject ? ['write', 'read', 'readWrite'] : ['write'],
    };
  }

  listenTo({ session, scripts, pauseRules }: Pick<Target, 'session' | 'scripts' | 'pauseRules'>): void {
    pauseRules.ofFeatures.push(({ event: { callFrames } }) => this.judge(session, scripts, callFrames[0]));
  }

  async clear(): Promise<void> {
    await this.set('', []);
  }

  /** Replaces the watches whose group starts with `group`. Those that stay are left alone. */
  set(group: string, requests: DataBreakpointRequest[]): Promise<DataBreakpoint[]> {
    const change = this.changing.then(() => this.replace(group, requests));
    this.changing = Promise.allSettled([change]);
    return change;
  }

  private async judge(
    session: CdpSession,
    scripts: Scripts,
    top: Cdp.Debugger.CallFrame | undefined,
  ): Promise<PauseDecision | undefined> {
    const script = top && scripts.get(top.location.scriptId);
    // A step may pass through the accessor too.
    if (!top || script?.url !== WATCH_URL || !(await script.isDebuggerStatement(top.location)))
      return undefined;
    const read = (expression: string): Promise<Remote> => readInFrame(session, top, expression);
    const [id, access, known, before, value] = await Promise.all([
      read('hit.id'),
      read('hit.access'),
      read('"before" in hit'),
      read('hit.before'),
      read('hit.value'),
    ]);
    const watch = [...this.active.values()].find((candidate) => candidate.id === id.value);
    if (!watch || !this.breakpoints.active) return 'ignore';
    const change = known.value ? `changed from ${previewOf(before)} to` : 'was set to';
    const description = `${watch.description} ${access.value === 'read' ? 'was read:' : change} ${previewOf(value)}`;
    return { reason: 'data', description, breakpointIds: [watch.id] };
  }

  private async replace(group: string, requests: DataBreakpointRequest[]): Promise<DataBreakpoint[]> {
    const keyOf = (request: DataBreakpointRequest): string => `${group} ${JSON.stringify(request)}`;
    // Newest first: a second watch on a property wraps the first.
    for (const [key, watch] of [...this.active].reverse()) {
      if (!key.startsWith(group) || requests.some((request) => keyOf(request) === key)) continue;
      this.active.delete(key);
      await watch.remove?.().catch(unlessGone);
    }
    const dataBreakpoints: DataBreakpoint[] = [];
    for (const request of requests) {
      const key = keyOf(request);
      const watch = this.active.get(key) ?? (await this.start(request));
      this.active.set(key, watch);
      dataBreakpoints.push(watch);
    }
    return dataBreakpoints;
  }

  private async start(request: DataBreakpointRequest): Promise<ActiveDataBreakpoint> {
    const offer = this.taken.get(request.offerId) ?? this.offers.get(request.offerId);
    const watch = { id: this.breakpoints.nextId(), description: offer?.label ?? request.offerId };
    try {
      if (!offer)
        throw new Error(
          'The watched object belongs to an earlier run or stop. Set the data breakpoint again.',
        );
      const kept = this.taken.has(request.offerId)
        ? offer
        : { ...offer, object: await retain(offer.session, offer.object, 'watches') };
      keepNewest(this.taken.set(request.offerId, kept), OFFERS_KEPT);
      const problem = await problemWith(request);
      if (problem) throw new Error(problem);
      const remove = await ('key' in kept ? watchProperty(kept, watch.id, request) : kept.trap(kept.object));
      return { ...watch, status: { bound: true }, remove };
    } catch (error) {
      return { ...watch, status: { bound: false, reason: messageOf(error) } };
    }
  }
}
