import { scopesAt, scopesOf } from '../compiled/names/scopes';
import { propertyNames } from '../injected/object-access';
import { AGENT_PREFIX } from '../runtime/agent';
import { RuntimeRefusal } from '../support/errors';
import { parseIfValid, toJavaScript } from '../support/syntax';
import { isIdentifier } from '../support/text';
import { listProperties } from '../values/reading/properties';
import { generatedCode, QUICK_MS, withQuickDeadline } from '../values/reading/quick-evaluation';
import { runCode, type Realm, type RunOptions } from '../values/reading/realm';
import type { Remote } from '../values/reading/remote';
import { namesInScope } from '../values/scopes/scope-variables';

export interface Completions {
  /** What has been typed of the name. */
  word: string;
  /** What can take the word's place. The nearest come first: own properties, and inner variables. */
  names: string[];
  /** After a dot: the same, and the keys that need quotes. `text` takes the place of the last `length` characters. */
  members?: { name: string; edit?: { text: string; length: number } }[];
}

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' };

/** Undefined if it has a side effect or fails, as half-typed code does all the time. */
async function peek(realm: Realm, code: string, options: RunOptions = {}): Promise<Remote | undefined> {
  try {
    const outcome = await runCode(realm, code, { ...options, throwOnSideEffect: true, timeout: QUICK_MS });
    return outcome.exceptionDetails ? undefined : outcome.result;
  } catch (error) {
    if (error instanceof RuntimeRefusal && /terminated/.test(error.message)) return undefined;
    throw error;
  }
}

/** The own properties, then the private members, then the inherited properties. */
async function membersOf(realm: Realm, expression: string): Promise<string[]> {
  const code = await generatedCode(realm, `(${expression}\n)`);
  const lists = await peek(realm, `(${propertyNames.toString()})(${code})`, { returnByValue: true });
  const [own = [], ...inherited] = (lists?.value ?? []) as string[][];
  // Only an instance of a class, or a class, has private members. Listing a plain object may take long.
  const object = inherited.length > 1 && expression !== 'globalThis' ? await peek(realm, code) : undefined;
  const mayHavePrivate = object?.objectId && (!object.subtype || object.subtype === 'error');
  const properties = mayHavePrivate
    ? await listProperties(realm, object, { nonIndexedPropertiesOnly: true })
    : [];
  return [
    ...own,
    ...properties.flatMap(({ name, kind }) => (kind === 'private' ? name : [])),
    ...inherited.flat(),
  ];
}

async function visibleNames(realm: Realm): Promise<string[]> {
  const [local, lexical, global] = await Promise.all([
    realm.frame ? namesInScope(realm, realm.frame) : [],
    realm.session.send('Runtime.globalLexicalScopeNames', {}),
    membersOf(realm, 'globalThis'),
  ]);
  return [
    ...(realm.pause?.declared.keys() ?? []),
    ...local,
    ...realm.pins.givenNames(),
    '$_',
    ...lexical.names,
    ...global,
  ];
}

/** The names that unfinished input has declared for the place at its end. */
async function declaredIn(text: string): Promise<string[]> {
  const open: string[] = [];
  for (const [character] of text.replace(/(["'`])(?:\\.|(?!\1)[^\\])*\1/g, '').matchAll(/[()[\]{}]/g)) {
    if (character in CLOSERS) open.unshift(CLOSERS[character] ?? '');
    else open.shift();
  }
  const code = /\b(let|const|var|class|function|catch)\b|=>/.test(text)
    ? await toJavaScript(`${text}_${open.join('')}`, false)
    : '';
  const program = code ? await parseIfValid(code) : undefined;
  const end = code.length - open.length - 1;
  const scopes = program ? scopesAt(scopesOf(program), end) : [];
  return scopes.flatMap(({ bindings }) =>
    [...bindings].flatMap(([name, offset]) => (offset < end ? name : [])),
  );
}

function distinct(names: string[]): string[] {
  return [...new Set(names)].filter((name) => !name.startsWith(AGENT_PREFIX));
}

/** The plain names of the properties of `receiver`'s value, and with `inScope` the variables too. */
export async function completions(realm: Realm, receiver: string, inScope: boolean): Promise<string[]> {
  const lists = await withQuickDeadline(
    Promise.all([inScope ? visibleNames(realm) : [], membersOf(realm, receiver)]),
  );
  return distinct(lists.flat()).filter(isIdentifier);
}

/** What the end of `text` may become. It has no side effects. */
export async function complete(realm: Realm, text: string): Promise<Completions> {
  const { receiver, word, opening } = splitAtCursor(text);
  if (receiver === undefined) {
    const before = text.slice(0, text.length - word.length);
    const lists = await withQuickDeadline(Promise.all([declaredIn(before), visibleNames(realm)]));
    return { word, names: distinct(lists.flat()).filter(isIdentifier) };
  }
  const isQuoted = opening.startsWith('[');
  const names = distinct(await withQuickDeadline(membersOf(realm, receiver))).filter(
    (name) => !/^\d+$/.test(name),
  );
  const isWord = (name: string): boolean => isIdentifier(name.replace(/^#/, ''));
  const members = names.flatMap((name): NonNullable<Completions['members']> => {
    const isPrivate = name.startsWith('#') && isWord(name);
    if (isPrivate) return isQuoted ? [] : [{ name, edit: { text: name, length: word.length } }];
    if (!isQuoted && isWord(name)) return [{ name }];
    const length = word.length + (opening === '?.' ? 0 : opening.length);
    return [{ name, edit: { text: `[${JSON.stringify(name)}]`, length } }];
  });
  return { word, names: names.filter(isWord), members };
}

/** Splits the text before the cursor into an expression, the `.`, `?.` or `["` after it, and the word being typed. */
function splitAtCursor(text: string): { receiver: string | undefined; opening: string; word: string } {
  const [, opening = '', word = ''] =
    /(?<=[\p{ID_Continue}$)\]!])(\[["'])([^"'\]]*)$/u.exec(text) ??
    /(\?\.|(?<!\.\.)\.)?(#?[\p{ID_Continue}$]*)$/u.exec(text) ??
    [];
  if (!opening) return { receiver: undefined, opening, word };
  const end = text.length - word.length - opening.length;
  let [start, depth] = [end, 0];
  for (; start > 0; start--) {
    const character = text.charAt(start - 1);
    const isNonNull = character === '!' && /[\p{ID_Continue}$)\]]/u.test(text.charAt(start - 2));
    if (`'"\``.includes(character)) start = Math.max(text.lastIndexOf(character, start - 2), 0) + 1;
    else if (')]}'.includes(character)) depth++;
    else if ('([{'.includes(character) && depth > 0) depth--;
    else if (
      depth === 0 &&
      !/[\p{ID_Continue}$.#]/u.test(character) &&
      !text.startsWith('?.', start - 1) &&
      !isNonNull
    )
      break;
  }
  return { receiver: text.slice(start, end).replace(/^\.{3}/, ''), opening, word };
}
