import type { Cdp } from '../../runtime/session';
import { evaluateForValue } from '../reading/quick-evaluation';
import { listProperties, previewedProperties, type Property } from '../reading/properties';
import { KEPT_FRAME } from '../reading/kept-frame';
import { runCode, type FrameRealm, type FrameScope, type Realm } from '../reading/realm';
import { argumentOf, callOn, type Remote } from '../reading/remote';

/** After an evaluation, variables are read again one by one, up to this many in a scope. */
const MOST_REREAD = 500;

/** What CommonJS passes to every file. The user has not written these, so they stand last. */
export const MODULE_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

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

/** The variables of one of a frame's scopes, under the names that the user wrote. */
export class ScopeVariables {
  private readonly frame: FrameScope;

  constructor(
    private readonly realm: FrameRealm,
    private readonly scope: Cdp.Debugger.Scope,
    private readonly index: number,
  ) {
    this.frame = realm.frame;
  }

  async list(): Promise<Property[]> {
    const [names, properties] = await Promise.all([this.frame.names(), this.currentProperties()]);
    const isShown = ({ name }: Property): boolean =>
      MODULE_PARAMETERS.includes(name) || !names.isMadeUp(name, this.scope);
    const variables = properties.filter(isShown).map((property) => ({
      ...property,
      name: names.writtenFor(property.name, this.scope),
    }));
    const aliases = names.aliases.filter(({ root }) => properties.some(({ name }) => name === root));
    const aliased = await Promise.all(
      aliases.map(async ({ written, expression }) => ({ name: written, value: await this.read(expression) })),
    );
    const readable = aliased.filter(({ value }) => value);
    return [...readable, ...variables.filter(({ name }) => !readable.some((alias) => alias.name === name))];
  }

  /** The value of `this`, if this is the scope that shows it. */
  async self(): Promise<Remote | undefined> {
    const { scopeChain, this: own } = this.frame.callFrame;
    const local = scopeChain.findIndex(({ type }) => type === 'local');
    if (this.index !== Math.max(local, 0)) return undefined;
    const { self: generated } = await this.frame.names();
    const self = generated === 'this' ? own : await this.read(generated);
    return self?.type === 'undefined' ? undefined : self;
  }

  async assign(written: string, expression: string): Promise<Remote> {
    const { session } = this.realm;
    const isAlias = (await this.frame.names()).aliases.some((alias) => alias.written === written);
    const variable = isAlias ? undefined : await this.find(written);
    const value = await evaluateForValue(
      this.realm,
      variable ? expression : `${written} = (${expression}\n)`,
    );
    if (variable && this.frame.callFrame.callFrameId !== KEPT_FRAME) {
      const { callFrameId } = this.frame.callFrame;
      await session.send('Debugger.setVariableValue', {
        callFrameId,
        scopeNumber: this.index,
        variableName: variable.name,
        newValue: argumentOf(value),
      });
    }
    if (variable)
      await callOn(session, this.scope.object, 'function (name, value) { this[name] = value; }', [
        variable.name,
        value,
      ]);
    return value;
  }

  async find(written: string): Promise<Property | undefined> {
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
}
