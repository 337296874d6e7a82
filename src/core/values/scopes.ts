import { AGENT_PREFIX } from '../runtime/agent';
import type { Cdp } from '../runtime/session';
import { inspect, INSPECTOR } from './inspect';
import type { Lifetime } from './lifetime';
import { ObjectContents } from './object-contents';
import type { Property } from './properties';
import type { FrameRealm, Realm } from './realm';
import type { Remote } from './remote';
import { ScopeVariables } from './scope-variables';
import type { Contents, Value, Variable, Watchable } from './value';
import { variablesOf } from './variables';

export interface Scope {
  /** `local`, `block`, `closure`, `module`, `global` and so on. */
  type: string;
  /** The function that it belongs to, if that has a name. */
  name: string;
  contents: Contents;
}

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

class ScopeContents implements Contents {
  readonly lifetime: Lifetime;
  private readonly variables: ScopeVariables;

  constructor(
    private readonly realm: FrameRealm,
    private readonly scope: Cdp.Debugger.Scope,
    index: number,
    private readonly outcomes: Property[],
  ) {
    this.variables = new ScopeVariables(realm, scope, index);
    this.lifetime = realm.lifetime;
  }

  async named(): Promise<Variable[]> {
    const [self, variables] = await Promise.all([this.variables.self(), this.variables.list()]);
    const all = [...this.outcomes, ...(self ? [{ name: 'this', value: self }] : []), ...variables];
    return variablesOf(INSPECTOR, this.realm, all, this.scope.object, ({ name, kind }) =>
      kind ? undefined : name,
    );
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
}
