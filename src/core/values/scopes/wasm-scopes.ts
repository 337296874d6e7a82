// V8 groups the state of a WebAssembly frame in objects of its own. These scopes show what is in them.
import type { Cdp } from '../../runtime/session';
import { INSPECTOR } from '../inspect';
import { listProperties, type Property } from '../reading/properties';
import type { Realm } from '../reading/realm';
import type { Contents } from '../value';
import { variablesOf } from '../contents/variables';

/** The groups whose members are shown in their place, and the expression that reaches a member. */
const OPENED: Record<string, (name: string) => string> = {
  stack: (index) => `stack[${index}]`,
  globals: (name) => `globals[${JSON.stringify(name)}]`,
  memories: (name) => `memories[${JSON.stringify(name)}]`,
};

/** Locals first. The operand stack has its top last. */
export function wasmScopes(
  realm: Realm,
  chain: Cdp.Debugger.Scope[],
): { type: string; contents: Contents }[] {
  return chain
    .map(({ type, object }) => ({
      type: type === 'wasm-expression-stack' ? 'stack' : type,
      contents: contentsOf(realm, object, type === 'local'),
    }))
    .sort((a, b) => Number(b.type === 'local') - Number(a.type === 'local'));
}

function contentsOf(realm: Realm, scope: Cdp.Runtime.RemoteObject, isLocal: boolean): Contents {
  const membersOf = async ({ name: group, value }: Property): Promise<(Property & { path: string })[]> => {
    const pathOf = OPENED[group];
    const members = value && pathOf ? await listProperties(realm, value) : [];
    return members.flatMap((member) =>
      member.kind || !pathOf ? [] : { ...member, path: pathOf(member.name) },
    );
  };
  return {
    lifetime: realm.lifetime,
    async named() {
      const own = (await listProperties(realm, scope)).filter(({ kind }) => !kind);
      const opened = (await Promise.all(own.map(membersOf))).flat();
      const others = own.filter(({ name }) => !OPENED[name]);
      return variablesOf(INSPECTOR, realm, [...opened, ...others], scope, (property) => {
        const { name, path }: Property & { path?: string } = property;
        return path ?? (isLocal ? `locals[${JSON.stringify(name)}]` : name);
      });
    },
    assign: (name) =>
      Promise.reject(new Error(`${name} cannot be set: V8 only lets WebAssembly's state be read.`)),
  };
}
