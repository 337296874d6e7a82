import { evaluateForValue } from '../evaluation/evaluate';
import type { PauseJudge } from '../execution/execution';
import { keepNewest } from '../support/collections';
import { messageOf, unlessGone } from '../support/errors';
import { parseIfValid } from '../support/syntax';
import type { Realm } from '../values/inspect';
import { OWN_SCHEME } from '../targets/agent';
import type { Target } from '../targets/target';
import { callOn, callOnForJson, readInFrame, retain, type Remote } from '../values/remote';
import { previewOf } from '../values/preview';
import type { BreakpointStatus, Rules } from './breakpoint';
import { refusalToWatch, trapProperty } from './property-trap';
import { hitTest, problemWith } from './rules';

const WATCH_URL = `${OWN_SCHEME}watch`;
const OFFERS_KEPT = 500;

export type Access = 'read' | 'write' | 'readWrite';

export interface WatchRequest extends Rules {
  offerId: string;
  access?: Access;
}

/** Something that a data breakpoint can be put on. */
export interface WatchOffer {
  description: string;
  accesses: Access[];
  /** Returns the function that removes the watch. */
  start(id: number, request: WatchRequest): Promise<() => Promise<unknown>>;
}

export interface Watch {
  id: number;
  description: string;
  status: BreakpointStatus;
}

interface ActiveWatch extends Watch {
  remove?: () => Promise<unknown>;
}

/** Offers a watch on one property. Throws the reason if there can be none. */
export async function offerProperty(
  target: Target,
  object: Remote,
  key: string,
  label: string,
): Promise<WatchOffer> {
  const refusal =
    object.subtype === 'proxy'
      ? 'the object is a proxy'
      : await callOnForJson(target, object, refusalToWatch, key);
  if (refusal) throw new Error(`${label} cannot be watched: ${refusal}.`);
  const kept = await retain(target, object, 'watches');
  return {
    description: label,
    accesses: ['write', 'read', 'readWrite'],
    async start(id, { access = 'write', condition, hitCondition }) {
      const options = { id, read: access !== 'write', write: access !== 'read' };
      // The condition sees the object as `this` and the value as `value`; one that throws stops.
      const source = `function (key, options) {
        let count = 0;
        const holds = (value) => { try { return (${condition || 'true'}\n); } catch { return true; } };
        const passes = (value) => holds(value) && (count++, ${(hitCondition && hitTest(hitCondition)) || 'true'});
        return (${trapProperty.toString()}).call(this, key, options, passes);
        //# sourceURL=${WATCH_URL}
      }`;
      const undo = await callOn(target, kept, source, [{ value: key }, { value: options }]);
      return () => callOn(target, undo, 'function () { this(); }');
    },
  };
}

/** As `offerProperty`, for an expression such as `cart.total`. */
export async function offerExpression(realm: Realm, expression: string): Promise<WatchOffer> {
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
  return offerProperty(realm.target, object, key, expression);
}

/** The data breakpoints of a run. */
export class Watches {
  private readonly offers = new Map<string, WatchOffer>();
  private readonly active = new Map<string, ActiveWatch>();
  private changing: Promise<unknown> = Promise.resolve();
  private lastOffer = 0;

  constructor(private readonly nextId: () => number) {}

  register(offer: WatchOffer): string {
    const offerId = `watch-${Date.now().toString(36)}-${++this.lastOffer}`;
    this.offers.set(offerId, offer);
    keepNewest(this.offers, OFFERS_KEPT);
    return offerId;
  }

  async clear(): Promise<void> {
    await this.set('', []);
  }

  /** Replaces the watches whose group starts with `group`. Those that stay are left alone. */
  set(group: string, requests: WatchRequest[]): Promise<Watch[]> {
    const change = this.changing.then(() => this.replace(group, requests));
    this.changing = Promise.allSettled([change]);
    return change;
  }

  readonly judge: PauseJudge = async (target, event) => {
    const [top] = event.callFrames;
    const script = top && target.scripts.get(top.location.scriptId);
    // A step may pass through the accessor too.
    if (!top || script?.url !== WATCH_URL || !(await script.isDebuggerStatement(top.location)))
      return undefined;
    const read = (expression: string): Promise<Remote> => readInFrame(target, top, expression);
    const [id, access, known, before, value] = await Promise.all([
      read('hit.id'),
      read('hit.access'),
      read('"before" in hit'),
      read('hit.before'),
      read('hit.value'),
    ]);
    const watch = [...this.active.values()].find((candidate) => candidate.id === id.value);
    if (!watch || !target.environment.breakpoints.active) return 'continue';
    const change = known.value ? `changed from ${previewOf(before)} to` : 'was set to';
    const description = `${watch.description} ${access.value === 'read' ? 'was read:' : change} ${previewOf(value)}`;
    return { reason: 'data', description, breakpointIds: [watch.id] };
  };

  private async replace(group: string, requests: WatchRequest[]): Promise<Watch[]> {
    const keyOf = (request: WatchRequest): string => `${group} ${JSON.stringify(request)}`;
    // Newest first: a second watch on a property wraps the first.
    for (const [key, watch] of [...this.active].reverse()) {
      if (!key.startsWith(group) || requests.some((request) => keyOf(request) === key)) continue;
      this.active.delete(key);
      await watch.remove?.().catch(unlessGone);
    }
    const watches: Watch[] = [];
    for (const request of requests) {
      const key = keyOf(request);
      const watch = this.active.get(key) ?? (await this.start(request));
      this.active.set(key, watch);
      watches.push(watch);
    }
    return watches;
  }

  private async start(request: WatchRequest): Promise<ActiveWatch> {
    const offer = this.offers.get(request.offerId);
    const watch = { id: this.nextId(), description: offer?.description ?? request.offerId };
    try {
      if (!offer)
        throw new Error('The watched object belongs to an earlier run. Set the data breakpoint again.');
      const problem = await problemWith(request);
      if (problem) throw new Error(problem);
      return { ...watch, status: { bound: true }, remove: await offer.start(watch.id, request) };
    } catch (error) {
      return { ...watch, status: { bound: false, reason: messageOf(error) } };
    }
  }
}
