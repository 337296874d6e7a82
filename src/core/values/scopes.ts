import type { WatchOffer } from '../breakpoints/watches';
import { evaluateForValue } from '../evaluation/evaluate';
import type { Frame } from '../execution/frame';
import { offerNodeWatch } from '../page/dom-breaks';
import type { Cdp } from '../runtime';
import { AGENT_PREFIX } from '../targets/agent';
import { inspect, type Realm } from './inspect';
import type { Lifetime } from './lifetime';
import { ObjectContents } from './object-contents';
import { listProperties, previewedProperties, variablesOf, type Property } from './properties';
import { argumentOf, callOn, type Remote } from './remote';
import type { Contents, Value, Variable } from './value';

/** After an evaluation, variables are read again one by one, up to this many in a scope. */
const MOST_REREAD = 500;

export interface Scope {
  /** `local`, `block`, `closure`, `module`, `global` and so on. */
  type: string;
  /** The function that it belongs to, if that has a name. */
  name: string;
  contents: Contents;
}

export function scopesOf(frame: Frame): Scope[] {
  const realm = { target: frame.target, lifetime: frame.stop.lifetime, frame };
  return frame.callFrame.scopeChain.map((scope, index) => ({
    type: scope.type,
    name: scope.name ?? '',
    contents:
      scope.type === 'global'
        ? globalContents(realm, scope.object)
        : new ScopeContents(realm, frame, scope, index),
  }));
}

function globalContents(realm: Realm, object: Remote): Contents {
  const contents = new ObjectContents(realm, object, 'globalThis');
  return {
    lifetime: realm.lifetime,
    named: async () => (await contents.named()).filter(({ name }) => !name.startsWith(AGENT_PREFIX)),
    assign: (name, expression) => contents.assign(name, expression),
    watch: (name) => contents.watch(name),
  };
}

/** The written names of all variables that a frame can see, but for the global ones. */
export async function namesInScope(frame: Frame): Promise<string[]> {
  const realm = { target: frame.target, lifetime: frame.stop.lifetime };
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

  constructor(
    private readonly realm: Realm,
    private readonly frame: Frame,
    private readonly scope: Cdp.Debugger.Scope,
    private readonly index: number,
  ) {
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
    return variablesOf(this.realm, all, this.scope.object, ({ name, kind }) => (kind ? undefined : name));
  }

  async assign(written: string, expression: string): Promise<Value> {
    const { target } = this.realm;
    const variable = await this.variable(written);
    const value = await evaluateForValue(
      this.realm,
      variable ? expression : `${written} = (${expression}\n)`,
    );
    if (variable) {
      const { callFrameId } = this.frame.callFrame;
      await target.session.send('Debugger.setVariableValue', {
        callFrameId,
        scopeNumber: this.index,
        variableName: variable.name,
        newValue: argumentOf(value),
      });
      await callOn(target, this.scope.object, 'function (name, value) { this[name] = value; }', [
        { value: variable.name },
        argumentOf(value),
      ]);
    }
    return inspect(this.realm, value, written);
  }

  async watch(written: string): Promise<WatchOffer> {
    const value = (await this.variable(written))?.value;
    if (value?.subtype === 'node') return offerNodeWatch(this.realm.target, value, 'subtree');
    throw new Error(`${written} cannot be watched: it is a variable, and only properties of objects can be.`);
  }

  private async variable(written: string): Promise<Property | undefined> {
    const [names, properties] = await Promise.all([
      this.frame.names(),
      listProperties(this.realm, this.scope.object),
    ]);
    return properties.find(({ name }) => names.writtenFor(name, this.scope) === written);
  }

  /** V8's scope objects are copies, made at the pause. */
  private async currentProperties(): Promise<Property[]> {
    const properties = await previewedProperties(this.realm, this.scope.object);
    if (this.frame.stop.writes === 0 || properties.length > MOST_REREAD) return properties;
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
    const request = {
      callFrameId: this.frame.callFrame.callFrameId,
      expression,
      objectGroup: this.lifetime.group,
      silent: true,
      throwOnSideEffect: true,
    };
    const { result, exceptionDetails } = await this.realm.target.session.send(
      'Debugger.evaluateOnCallFrame',
      request,
    );
    return exceptionDetails ? undefined : result;
  }

  private specials(): Property[] {
    const { callFrame, stop, index } = this.frame;
    const onTop = index === 0 && this.index === 0;
    const ownScope = Math.max(
      0,
      callFrame.scopeChain.findIndex(({ type }) => type === 'local'),
    );
    const specials: Property[] = [
      { name: 'Exception', value: onTop ? stop.cause.exception?.thrown : undefined, kind: 'internal' },
      {
        name: 'Return value',
        value: onTop ? (stop.cause.returned ?? callFrame.returnValue) : undefined,
        kind: 'internal',
      },
      {
        name: 'this',
        value: this.index === ownScope && callFrame.this.type !== 'undefined' ? callFrame.this : undefined,
      },
    ];
    return specials.filter(({ value }) => value);
  }
}
