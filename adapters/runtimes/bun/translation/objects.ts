// Listing the program's objects, and calling functions on them.
import { remember, RuntimeRefusal, unlessRefused, type Cdp } from '../../../../src/core/adapter-kit';
import { assignIn, copyScopes } from '../in-program/scopes';
import type { Inspector } from '../transport/inspector';
import type { Argument, Property } from '../transport/protocol';
import { internalName, outcomeOf, remoteObject } from './remote-objects';

type Descriptor = Cdp.Runtime.PropertyDescriptor;

const SCOPES = 'scopes ';

/** Several of JavaScriptCore's scopes, which V8 would show as one. */
interface MergedScope {
  /** Innermost first. */
  parts: string[];
  /** Variables that JavaScriptCore does not list. */
  unlisted: string[];
}

export function mergedScopeId(scope: MergedScope): string {
  return SCOPES + JSON.stringify(scope);
}

function mergedScopeOf(objectId: string | undefined): MergedScope | undefined {
  return objectId?.startsWith(SCOPES)
    ? (JSON.parse(objectId.slice(SCOPES.length)) as MergedScope)
    : undefined;
}

function descriptorOf({ name, value, get, set, symbol, ...flags }: Property): Descriptor {
  const { writable = false, configurable = false, enumerable = false, isOwn = false } = flags;
  const [given, getter, setter, key] = [value, get, set, symbol].map((each) => each && remoteObject(each));
  return {
    name,
    value: given,
    get: getter,
    set: setter,
    symbol: key,
    writable,
    configurable,
    enumerable,
    isOwn,
  };
}

export class Objects {
  /** An object of each group. WebKit puts the result of a call into the group of the object that it is made on. */
  private readonly members = new Map<string, Promise<string>>();

  constructor(private readonly inspector: Inspector) {}

  async properties(request: Cdp.Runtime.GetPropertiesRequest): Promise<Cdp.Runtime.GetPropertiesResponse> {
    const { objectId, ownProperties, generatePreview, accessorPropertiesOnly, nonIndexedPropertiesOnly } =
      request;
    const scope = mergedScopeOf(objectId);
    const parts = scope?.unlisted.length ? [await this.copyOf(objectId)] : scope?.parts;
    if (parts) return { result: await this.variables(parts, generatePreview) };
    const query = { objectId, ownProperties, generatePreview };
    const [{ properties, internalProperties = [] }, location] = await Promise.all([
      this.inspector.send('Runtime.getProperties', query),
      // The id does not tell whether it is a function's, and asking costs less than remembering.
      this.inspector.send('Debugger.getFunctionDetails', { functionId: objectId }).catch(unlessRefused),
    ]);
    const prototype = properties.find(({ name }) => name === '__proto__');
    const listed = properties.filter(
      (each) =>
        each !== prototype &&
        !(accessorPropertiesOnly && each.value) &&
        !(nonIndexedPropertiesOnly && /^\d+$/.test(each.name)),
    );
    // Unlike V8, WebKit lists private methods.
    const isField = ({ isPrivate, value, writable }: Property): boolean =>
      !!isPrivate && (!value || !!writable);
    const internal: Cdp.Runtime.InternalPropertyDescriptor[] = [
      ...internalProperties.map((each) => descriptorOf({ ...each, name: internalName(each.name) })),
      ...(location ? [functionLocation(location.details.location)] : []),
      ...(prototype ? [descriptorOf({ ...prototype, name: '[[Prototype]]' })] : []),
    ];
    return {
      result: listed.filter(({ isPrivate }) => !isPrivate).map(descriptorOf),
      privateProperties: listed.filter(isField).map(descriptorOf),
      internalProperties: accessorPropertiesOnly ? [] : internal,
    };
  }

  async call(request: Cdp.Runtime.CallFunctionOnRequest): Promise<Cdp.Runtime.CallFunctionOnResponse> {
    const { objectId, objectGroup, functionDeclaration, returnByValue, generatePreview, awaitPromise } =
      request;
    const args: Argument[] = [];
    const pass = (argument: Argument): string => `arguments[${args.push(argument) - 1}]`;
    const values = [{ objectId }, ...(request.arguments ?? [])].map((given: Cdp.Runtime.CallArgument) => {
      const scope = mergedScopeOf(given.objectId);
      if (!scope) return given.unserializableValue ?? pass({ objectId: given.objectId, value: given.value });
      // Like V8's, a scope that is handed to a function is a copy, which outlasts the pause.
      const parts = scope.parts.map((part) => pass({ objectId: part }));
      return `(${copyScopes.toString()})(${[pass({ value: scope.unlisted }), ...parts].join()})`;
    });
    const member = objectGroup ? undefined : args.find((each) => each.objectId)?.objectId;
    const outcome = await this.inspector.send('Runtime.callFunctionOn', {
      objectId: member ?? (await this.memberOf(objectGroup ?? 'backtrace')),
      functionDeclaration: `function () { return (${functionDeclaration}\n).call(${values.join()}); }`,
      arguments: args,
      doNotPauseOnExceptionsAndMuteConsole: true,
      ...{ returnByValue, generatePreview, awaitPromise },
    });
    return outcomeOf(outcome);
  }

  /** `scopeId` is from `mergedScopeId`. */
  async assign(scopeId: string, name: string, value: Cdp.Runtime.CallArgument): Promise<void> {
    const [objectId, ...outer] = mergedScopeOf(scopeId)?.parts ?? [scopeId];
    const { result, exceptionDetails } = await this.call({
      objectId,
      functionDeclaration: assignIn.toString(),
      arguments: [{ value: name }, value, ...outer.map((id) => ({ objectId: id }))],
    });
    if (exceptionDetails || result.value !== true)
      throw new RuntimeRefusal(`Bun cannot set ${name}, since it is a constant or an import.`);
  }

  async releaseGroup(objectGroup: string): Promise<void> {
    this.forgetGroup(objectGroup);
    await this.inspector.send('Runtime.releaseObjectGroup', { objectGroup });
  }

  /** For a group that WebKit has released by itself. */
  forgetGroup(objectGroup: string): void {
    this.members.delete(objectGroup);
  }

  private async variables(scopes: string[], generatePreview: boolean | undefined): Promise<Descriptor[]> {
    const lists = await Promise.all(
      scopes.map((objectId) =>
        this.inspector.send('Runtime.getProperties', { objectId, ownProperties: true, generatePreview }),
      ),
    );
    // Parameters come first, and an inner variable hides an outer one.
    const all = lists.toReversed().flatMap(({ properties }) => properties);
    const byName = new Map(all.map((each) => [each.name, each]));
    for (const name of ['arguments', '__proto__']) byName.delete(name);
    return [...byName.values()].map(descriptorOf);
  }

  private async copyOf(objectId: string): Promise<string> {
    const { result } = await this.call({ objectId, functionDeclaration: 'function () { return this; }' });
    return result.objectId ?? '';
  }

  private memberOf(objectGroup: string): Promise<string> {
    return remember(this.members, objectGroup, async () => {
      const { result } = await this.inspector.send('Runtime.evaluate', { expression: '({})', objectGroup });
      return result.objectId ?? '';
    });
  }
}

function functionLocation(value: Cdp.Debugger.Location): Cdp.Runtime.InternalPropertyDescriptor {
  const subtype = 'internal#location' as Cdp.Runtime.RemoteObject['subtype'];
  return { name: '[[FunctionLocation]]', value: { type: 'object', subtype, value, description: 'Object' } };
}
