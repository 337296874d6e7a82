import { AGENT_PREFIX } from '../../runtime/agent';
import type { Cdp } from '../../runtime/session';
import { comparePositions, fromCdp, type Position } from '../../sources/position';
import type { Location } from '../../sources/files/source';
import { evaluateForValue } from '../reading/quick-evaluation';
import { inspect, INSPECTOR } from '../inspect';
import type { Lifetime } from '../reading/lifetime';
import { ObjectContents } from '../contents/object-contents';
import type { Pin } from '../reading/pins';
import type { Property } from '../reading/properties';
import { hold, type FrameRealm, type Realm } from '../reading/realm';
import { callOn, type Remote } from '../reading/remote';
import { MODULE_PARAMETERS, ScopeVariables } from './scope-variables';
import type { Contents, Value, Variable, Watchable } from '../value';
import { variablesOf } from '../contents/variables';
import { wasmScopes } from './wasm-scopes';

/** The rows for what has just been thrown or returned in a frame, and the pins that hold their values. */
export const OUTCOME_PINS: Record<string, string> = {
  Exception: '$exception',
  'Return value': '$returnValue',
};

export interface Scope {
  /** `local`, `block`, `closure`, `module`, `global` and so on. */
  type: string;
  /** The function that it belongs to, if that has a name. */
  name: string;
  /** What the user must know of its values, such as that they are from the past. */
  note?: string;
  contents: Contents;
  /** The code in which its variables hold, if that is known. */
  range(): Promise<{ start: Location; end: Position } | undefined>;
}

const noRange: Scope['range'] = () => Promise.resolve(undefined);

/** The scopes of a frame, innermost first. `outcomes`, such as a return value, stand first in the first. */
export function scopesOfFrame(realm: FrameRealm, outcomes: Property[]): Scope[] {
  const { script, callFrame } = realm.frame;
  const scopes = script.isWasm
    ? wasmScopes(realm, callFrame.scopeChain).map((scope) => ({ ...scope, name: '', range: noRange }))
    : callFrame.scopeChain.map((scope, index) => ({
        type: scope.type,
        name: scope.name ?? '',
        contents:
          scope.type === 'global'
            ? globalContents(realm, scope.object)
            : new ScopeContents(realm, scope, index),
        range: () => rangeOf(realm, scope),
      }));
  if (outcomes.length === 0) return scopes;
  const [first, ...outer] = scopes;
  if (first && first.type !== 'global')
    return [{ ...first, contents: withOutcomes(realm, outcomes, first.contents) }, ...outer];
  const contents = withOutcomes(realm, outcomes);
  return [{ type: 'local', name: '', contents, range: noRange }, ...scopes];
}

async function rangeOf(
  { scripts, frame }: FrameRealm,
  scope: Cdp.Debugger.Scope,
): ReturnType<Scope['range']> {
  const { startLocation, endLocation } = scope;
  if (startLocation?.scriptId !== frame.script.id || !endLocation) return undefined;
  // The end lies just past the scope, where a map may already speak of other code.
  const after = fromCdp(endLocation);
  const [start, last, here] = await Promise.all([
    scripts.placeOf(startLocation),
    frame.script.place({ ...after, column0: Math.max(after.column0 - 1, 0) }),
    scripts.placeOf(frame.callFrame.location),
  ]);
  const end =
    last.entry || frame.script.isFormatted ? { line0: last.line0, column0: last.column0 + 1 } : after;
  // Editors ignore a scope whose range misses the stop, so a doubtful range is worse than none.
  const isSound =
    [start, last].every(({ source }) => source.key === here.source.key) &&
    comparePositions(start, here) <= 0 &&
    comparePositions(here, end) <= 0;
  return isSound ? { start, end } : undefined;
}

function withOutcomes(realm: Realm, outcomes: Property[], variables?: Contents): Contents {
  const pinOf = (name: string): Pin | undefined =>
    outcomes.some((outcome) => outcome.name === name) ? realm.pins.get(OUTCOME_PINS[name] ?? '') : undefined;
  return {
    lifetime: realm.lifetime,
    async named() {
      const current = outcomes.map((outcome) => ({ ...outcome, value: pinOf(outcome.name)?.value }));
      const lists = await Promise.all([
        variablesOf(INSPECTOR, realm, current, { type: 'undefined' }, ({ name }) => OUTCOME_PINS[name]),
        variables?.named() ?? [],
      ]);
      return lists.flat();
    },
    async assign(name, expression) {
      const pin = pinOf(name);
      if (!pin && variables?.assign) return variables.assign(name, expression);
      if (!pin?.assign) throw new Error(`${name} cannot be set.`);
      await pin.assign(await evaluateForValue(realm, expression));
      return inspect(realm, pin.value, OUTCOME_PINS[name]);
    },
    watch: variables?.watch?.bind(variables),
  };
}

function globalContents(realm: Realm, object: Remote): Contents {
  const contents = new ObjectContents(INSPECTOR, realm, object, 'globalThis');
  return {
    lifetime: realm.lifetime,
    named: async () => (await contents.named()).filter(({ name }) => !name.startsWith(AGENT_PREFIX)),
    assign: (name, expression) => contents.assign(name, expression),
    watch: (name) => contents.watch(name),
  };
}

class ScopeContents implements Contents {
  readonly lifetime: Lifetime;
  private readonly variables: ScopeVariables;

  constructor(
    private readonly realm: FrameRealm,
    private readonly scope: Cdp.Debugger.Scope,
    private readonly index: number,
  ) {
    this.variables = new ScopeVariables(realm, scope, index);
    this.lifetime = realm.lifetime;
  }

  async named(): Promise<Variable[]> {
    const { realm, scope, index } = this;
    const inner = realm.frame.callFrame.scopeChain.slice(0, index);
    const [self, variables, ...hiding] = await Promise.all([
      this.self(),
      this.variables.list(),
      ...inner.map((each, at) => new ScopeVariables(realm, each, at).list()),
    ]);
    const hidden = new Set(hiding.flat().map(({ name }) => name));
    const isFile = MODULE_PARAMETERS.every((name) => variables.some((variable) => variable.name === name));
    const isGiven = ({ name }: Property): boolean => isFile && MODULE_PARAMETERS.includes(name);
    const all = [
      ...variables.filter((variable) => !isGiven(variable)),
      ...(self ? [{ name: 'this', value: self }] : []),
      ...variables.filter(isGiven),
    ];
    return variablesOf(INSPECTOR, realm, all, scope.object, ({ name, value, kind }) => {
      if (kind) return undefined;
      if (!hidden.has(name) || !value) return name;
      const pin: Pin = {
        value,
        assign: async (next) => {
          pin.value = await this.variables.assign(name, await hold(realm, 'assigned', next));
        },
      };
      return realm.pins.add(pin, realm.lifetime);
    });
  }

  async assign(written: string, expression: string): Promise<Value> {
    const value = await this.variables.assign(written, expression);
    return inspect(this.realm, value, written);
  }

  async watch(written: string): Promise<Watchable> {
    const value = (await this.variables.find(written))?.value;
    const { presenter } = this.realm;
    if (presenter && value && value.subtype === presenter.subtype)
      return presenter.watchable(this.realm, value);
    throw new Error(`${written} cannot be watched: it is a variable, and only properties of objects can be.`);
  }

  /** A `this` that is the global object is left out, since that has a scope of its own. */
  private async self(): Promise<Remote | undefined> {
    const self = await this.variables.self();
    const global = this.realm.frame.callFrame.scopeChain.at(-1)?.object;
    if (!self?.objectId || self.className !== global?.className) return self;
    const isGlobal = await callOn(this.realm.session, self, 'function () { return this === globalThis; }');
    return isGlobal.value ? undefined : self;
  }
}
