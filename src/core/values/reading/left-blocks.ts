// At the end of a `return`, V8 has already left the blocks around it. Their variables are then undefined, or
// worse, an outer variable of the same name answers for them.
import { LONGEST_PARSED_WHOLE } from '../../compiled/alignment/generated-code';
import { rewrite } from '../../compiled/names/rewrite';
import { scopesAt, scopesOf, type LexicalScope } from '../../compiled/names/scopes';
import { fromCdp } from '../../sources/position';
import { remember } from '../../support/collections';
import { isFunction, nodesAt, type Program } from '../../support/syntax';
import { literal } from '../../support/text';
import { listProperties } from './properties';
import { hold, type Realm } from './realm';
import type { Remote } from './remote';

const GONE = 'The function is returning, and V8 has dropped the variables of its blocks';

const scopeTrees = new WeakMap<Program, LexicalScope>();

/** Makes generated `code` read those variables of the blocks whose values are still known, and refuse the others. */
export async function withLeftBlocks(realm: Realm, code: string): Promise<string> {
  const { script, callFrame } = realm.frame ?? {};
  if (!script || !callFrame?.returnValue || (script.length ?? 0) > LONGEST_PARSED_WHOLE) return code;
  const { returnValue, location } = callFrame;
  const program = await script.syntax();
  const offset = (await script.text()).offsetOf(fromCdp(location));
  const around = program ? nodesAt(program, offset - 1) : [];
  const statement = around.find((node) => node.type === 'ReturnStatement');
  const owner = statement && around.slice(around.indexOf(statement)).find(isFunction);
  if (!program || !owner || statement.end !== offset || offset === owner.end - 1) return code;
  const scopes = scopesAt(
    remember(scopeTrees, program, () => scopesOf(program)),
    statement.start,
  );
  // V8 still lists a variable that a closure uses, though an evaluation cannot reach it.
  const listed = callFrame.scopeChain.filter(({ type }) => type === 'block' || type === 'catch');
  const kept = (await Promise.all(listed.map(({ object }) => listProperties(realm, object)))).flat();
  const fail = `(() => { throw new globalThis.ReferenceError(${literal(GONE)}); })()`;
  const returned = statement.argument?.type === 'Identifier' && !owner.generator && statement.argument.name;
  return rewrite(code, {
    async variable(name) {
      const [innermost, ...hidden] = scopes.filter(({ bindings }) => bindings.has(name));
      if (!innermost || innermost.start <= owner.start) return undefined;
      const own = hidden.length === 0 ? kept.find((variable) => variable.name === name)?.value : undefined;
      const value = name !== returned ? own : owner.async ? await resultOf(realm, returnValue) : returnValue;
      return { read: value ? await hold(realm, `left ${name}`, value) : fail, write: () => fail };
    },
  });
}

/** An async function returns its promise, which is still pending if the variable holds a promise itself. */
async function resultOf(realm: Realm, promise: Remote): Promise<Remote | undefined> {
  const properties = promise.subtype === 'promise' ? await listProperties(realm, promise) : [];
  const internal = (key: string): Remote | undefined =>
    properties.find(({ name }) => name === `[[${key}]]`)?.value;
  return internal('PromiseState')?.value === 'fulfilled' ? internal('PromiseResult') : undefined;
}
