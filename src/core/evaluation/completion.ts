import { propertyNames } from '../injected/object-access';
import { AGENT_PREFIX } from '../runtime/agent';
import { RuntimeRefusal } from '../support/errors';
import { isIdentifier } from '../support/text';
import { generatedCode, QUICK_MS, withQuickDeadline } from '../values/reading/quick-evaluation';
import { runCode, type Realm } from '../values/reading/realm';
import { namesInScope } from '../values/scopes/scope-variables';

async function namesOf(realm: Realm, expression: string): Promise<string[]> {
  const code = `(${propertyNames.toString()})(${await generatedCode(realm, `(${expression}\n)`)})`;
  try {
    const options = { throwOnSideEffect: true, timeout: QUICK_MS, returnByValue: true };
    const { result, exceptionDetails } = await runCode(realm, code, options);
    // Half-typed code fails all the time, and then simply has no completions.
    return exceptionDetails ? [] : (result.value as string[]);
  } catch (error) {
    if (error instanceof RuntimeRefusal && /terminated/.test(error.message)) return [];
    throw error;
  }
}

async function visibleNames(realm: Realm): Promise<string[]> {
  const [local, lexical, global] = await Promise.all([
    realm.frame ? namesInScope(realm, realm.frame) : [],
    realm.session.send('Runtime.globalLexicalScopeNames', {}),
    namesOf(realm, 'globalThis'),
  ]);
  return [...local, ...lexical.names, ...global];
}

/** The properties of `receiver`'s value, and with `inScope` the variables too. Has no side effects. */
export async function completions(
  realm: Realm,
  receiver: string | undefined,
  inScope: boolean,
): Promise<string[]> {
  const lists = Promise.all([
    inScope ? visibleNames(realm) : [],
    receiver === undefined ? [] : namesOf(realm, receiver),
  ]);
  const names = (await withQuickDeadline(lists)).flat();
  return [...new Set(names)].filter((name) => isIdentifier(name) && !name.startsWith(AGENT_PREFIX));
}

/** Splits the text before the cursor into the word being typed and the expression before its dot. */
export function splitAtCursor(text: string): { receiver: string | undefined; word: string } {
  const word = /[\p{ID_Continue}$]*$/u.exec(text)?.[0] ?? '';
  const before = text.slice(0, text.length - word.length);
  if (!before.endsWith('.') || before.endsWith('...')) return { receiver: undefined, word };
  const end = before.replace(/\??\.$/, '').length;
  let [start, depth] = [end, 0];
  for (; start > 0; start--) {
    const character = before.charAt(start - 1);
    if (`'"\``.includes(character)) start = Math.max(before.lastIndexOf(character, start - 2), 0) + 1;
    else if (')]}'.includes(character)) depth++;
    else if ('([{'.includes(character) && depth > 0) depth--;
    else if (depth === 0 && !/[\p{ID_Continue}$.#]/u.test(character) && !before.startsWith('?.', start - 1))
      break;
  }
  return { receiver: before.slice(start, end).replace(/^\.{3}/, ''), word };
}
