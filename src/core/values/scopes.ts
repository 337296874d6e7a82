import { AGENT_PREFIX } from '../runtime/agent';
import type { Cdp } from '../runtime/session';
import { evaluateForValue } from './glance';
import { inspect, INSPECTOR } from './inspect';
import type { Lifetime } from './lifetime';
import { ObjectContents } from './object-contents';
import { listProperties, previewedProperties, type Property } from './properties';
import { runCode, type FrameScope, type Realm } from './realm';
import { argumentOf, callOn, type Remote } from './remote';
import type { Contents, Value, Variable, Watchable } from './value';
import { variablesOf } from './variables';

/** After an evaluation, variables are read again one by one, up to this many in a scope. */
const MOST_REREAD = 500;

export interface Scope {
  /** `local`, `block`, `closure`, `module`, `global` and so on. */
  type: string;
  /** The function that it belongs to, if that has a name. */
  name: string;
  contents: Contents;
}

export type FrameRealm = Realm & { frame: FrameScope };

/** The scopes of a frame, innermost first. `outcomes`, such as a return value, stand first in the first. */
export function scopesOfFrame(realm: FrameRealm, outcomes: Property[]): Scope[] {
  return realm.frame.callFrame.scopeChain.map((scope, index) => ({
    type: scope.type,
    name: scope.name ?? '',
    contents:
      scope.type === 'global'
        ? globalContents(realm, scope.object)
        : new ScopeContents(realm, scope, index, index === 0 ? outcomes : []),
  }));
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

/** The written names of all variables that a frame can see, but for the global ones. */
export async function namesInScope(realm: Realm, frame: FrameScope): Promise<string[]> {
  const names = await frame.names();
  const scopes = frame.callFrame.scopeChain.filter(({ type }) => type !== 'global');
  const lists = await Promise.all(
    scopes.map(async (scope) =>
      (await listProperties(realm, scope.object)).map(({ name }) => names.writtenFor(name, scope)),
    ),
  );
  return [...lists.flat(), ...names.aliases.map(({ written }) => written)];
}

class ScopeContents implements Contents {
  readonly lifetime: Lifetime;
  private readonly frame: FrameScope;

  constructor(
    private readonly realm: FrameRealm,
    private readonly scope: Cdp.Debugger.Scope,
    private readonly index: number,
    private readonly outcomes: Property[],
  ) {
    this.frame = realm.frame;
    this.lifetime = realm.lifetime;
  }

  async named(): Promise<Variable[]> {
    const [names, properties] = await Promise.all([this.frame.names(), this.currentProperties()]);
    const variables = properties.map((property) => ({
      ...property,
      name: names.writtenFor(property.name, this.scope),
    }));
    const aliases = names.aliases.filter(({ root }) => properties.some(({ name }) => name === root));
    const aliased = await Promise.all(
      aliases.map(async ({ written, expression }) => ({ name: written, value: await this.read(expression) })),
    );
    const all = [...this.specials(), ...aliased.filter(({ value }) => value), ...variables];
    return variablesOf(INSPECTOR, this.realm, all, this.scope.object, ({ name, kind }) =>
      kind ? undefined : name,
    );
  }

  async assign(written: string, expression: string): Promise<Value> {
    const { session } = this.realm;
    const variable = await this.variable(written);
    const value = await evaluateForValue(
      this.realm,
      variable ? expression : `${written} = (${expression}\n)`,
    );
    if (variable) {
      const { callFrameId } = this.frame.callFrame;
      await session.send('Debugger.setVariableValue', {
        callFrameId,
        scopeNumber: this.index,
        variableName: variable.name,
        newValue: argumentOf(value),
      });
      await callOn(session, this.scope.object, 'function (name, value) { this[name] = value; }', [
        variable.name,
        value,
      ]);
    }
    return inspect(this.realm, value, written);
  }

  async watch(written: string): Promise<Watchable> {
    const value = (await this.variable(written))?.value;
    const { presenter } = this.realm;
    if (presenter && value && value.subtype === presenter.subtype)
      return presenter.watchable(this.realm, value);
    throw new Error(`${written} cannot be watched: it is a variable, and only properties of objects can be.`);
  }

  private async variable(written: string): Promise<Property | undefined> {
    const [names, properties] = await Promise.all([
      this.frame.names(),
      listProperties(this.realm, this.scope.object),
    ]);
    return properties.find(({ name }) => names.writtenFor(name, this.scope) === written);
  }

  /** V8's scope objects are copies made at the pause, so after an evaluation each variable is read again. */
  private async currentProperties(): Promise<Property[]> {
    const properties = await previewedProperties(this.realm, this.scope.object);
    if (!this.realm.pause?.writes || properties.length > MOST_REREAD) return properties;
    const inner = await Promise.all(
      this.frame.callFrame.scopeChain
        .slice(0, this.index)
        .map(({ object }) => listProperties(this.realm, object)),
    );
    const shadowed = new Set(inner.flat().map(({ name }) => name));
    return Promise.all(
      properties.map(async (property) =>
        shadowed.has(property.name)
          ? property
          : { ...property, value: (await this.read(property.name)) ?? property.value },
      ),
    );
  }

  /** Undefined if it cannot be read without running into an error or a side effect. */
  private async read(expression: string): Promise<Remote | undefined> {
    const { result, exceptionDetails } = await runCode(this.realm, expression, { throwOnSideEffect: true });
    return exceptionDetails ? undefined : result;
  }

  private specials(): Property[] {
    const { callFrame } = this.frame;
    const local = callFrame.scopeChain.findIndex(({ type }) => type === 'local');
    const showsThis = this.index === Math.max(local, 0) && callFrame.this.type !== 'undefined';
    return [...this.outcomes, ...(showsThis ? [{ name: 'this', value: callFrame.this }] : [])];
  }
}
