// Objects that say for themselves what they are: by `nodejs.util.inspect.custom`, by `toString`,
// or as one of the platform's classes.
import type { Agent } from '../../runtime/agent';
import { platformReader } from '../../injected/platform-classes';
import { remember } from '../../support/collections';
import { unlessRefused } from '../../support/errors';
import { QUICK_MS } from './quick-evaluation';
import { functionLocation, listProperties, previewedProperties, type Property } from './properties';
import { callWithin, type Realm } from './realm';
import { callOn, type Remote } from './remote';

/** For a description that nobody has asked for. */
const UNASKED_MS = 100;

type Way = 'view' | 'inspect' | 'toString';
/** `method` is the class's constructor for a view. `holder` is the object or prototype that has it. */
type Found = [
  way: Way,
  method: unknown,
  isOwnClass: boolean,
  holder: object,
  object: object,
  ownClass: unknown,
];

export interface View {
  /** The class's public name. Undefined for a subclass. */
  name: string | undefined;
  text: string | undefined;
  hasEntries: boolean;
  properties: Property[];
}

/** A text, a view of one of the platform's classes, or another value to show in the object's place. */
export type SelfDescription = { text: string } | { view: View } | { standIn: Remote };

// The next three functions run in the debugged program.

function findWay(object: object, readerOf: typeof platformReader): Found | undefined {
  // Their `toString` says less than we do.
  const plain = /^(Object|(Typed)?Array|Error|Date|RegExp|Number|String|Boolean|Symbol|BigInt)$/;
  const prototype = Object.getPrototypeOf(object) as object | null;
  const ownClass: unknown = prototype && Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  // A prototype is no instance of its class, and the class's methods would fail on it.
  if (Object.hasOwn(object, 'constructor')) return undefined;
  for (let holder: object | null = object; holder; holder = Object.getPrototypeOf(holder) as object | null) {
    const own = (key: PropertyKey): unknown => Object.getOwnPropertyDescriptor(holder, key)?.value;
    // V8 takes `Symbol.for` for a side effect.
    const customKey = Object.getOwnPropertySymbols(holder).find(
      (key) => String(key) === 'Symbol(nodejs.util.inspect.custom)',
    );
    const [maker, custom, toString] = [own('constructor'), customKey && own(customKey), own('toString')];
    const rest = [holder === prototype || holder === object, holder, object, ownClass] as const;
    if (readerOf(holder)) return ['view', maker, ...rest];
    if (typeof custom === 'function') return ['inspect', custom, ...rest];
    if (typeof toString === 'function' && !(typeof maker === 'function' && plain.test(maker.name)))
      return ['toString', toString, ...rest];
  }
  return undefined;
}

function readView([, , isOwnClass, holder, object]: Found, readerOf: typeof platformReader): unknown[] {
  const { text, hasEntries, pairs = [] } = readerOf(holder)?.(object) ?? {};
  return [
    isOwnClass ? Reflect.get(holder, Symbol.toStringTag) : undefined,
    text,
    hasEntries,
    ...pairs.flat(),
  ];
}

function describe({ inspect }: Agent, [way, method, , , object]: Found, isAsked: boolean): unknown {
  const depth = isAsked ? 2 : 1;
  const options = { depth, colors: false, customInspect: isAsked, stylize: (text: string) => text };
  const print = inspect ?? ((value: unknown) => globalThis.JSON.stringify(value));
  const said: unknown = globalThis.Reflect.apply(
    method as () => unknown,
    object,
    way === 'inspect' ? [depth, options, print] : [],
  );
  return said === object || (way === 'toString' && typeof said !== 'string') ? undefined : said;
}

/** For each stop or result, whether the descriptions of a class have so far come in time. */
const timely = new WeakMap<Realm['lifetime'], Map<string | undefined, Promise<boolean>>>();

/**
 * Unless `isAsked`, the program's code runs only as far as V8 can tell that it changes nothing.
 * Undefined if the object has no description, or none that can be had.
 */
export async function selfDescription(
  realm: Realm,
  object: Remote,
  isAsked: boolean,
): Promise<SelfDescription | undefined> {
  const finding = await find(realm, object);
  if (!finding) return undefined;
  const { found, way, ownClass, isPlatforms } = finding;
  // An error or a collection is better shown our way, and the program's subclass has fields that the platform knows nothing of.
  if (object.subtype && (isPlatforms || way === 'toString')) return undefined;
  if (way === 'view') return isPlatforms ? { view: await viewOf(realm, found) } : undefined;
  if (isPlatforms && !(await belongsToPlatform(realm, ownClass))) return undefined;
  const said = await inTurn(realm, object, async () => {
    const options = {
      timeout: isAsked ? QUICK_MS : UNASKED_MS,
      throwOnSideEffect: !isAsked && !isPlatforms,
      disableBreaks: true,
    };
    const args: Remote[] = [found, { type: 'boolean', value: isAsked }];
    const { result, exceptionDetails } = await callWithin(realm, describe.toString(), args, options);
    return exceptionDetails ? undefined : result;
  });
  if (!said || said.type === 'undefined') return undefined;
  if (said.type !== 'string') return { standIn: said };
  const text = said.value as string;
  if (text === '' || text.startsWith('[object ')) return undefined;
  return { text: isPlatforms && way === 'toString' ? `${object.description ?? ''} ${text}` : text };
}

/** The fields or entries of an instance of one of the platform's classes. */
export async function platformView(realm: Realm, object: Remote): Promise<View | undefined> {
  const finding = await find(realm, object);
  return finding?.way === 'view' && finding.isPlatforms ? viewOf(realm, finding.found) : undefined;
}

async function find(
  realm: Realm,
  { objectId }: Remote,
): Promise<{ found: Remote; way: Way; ownClass: Remote | undefined; isPlatforms: boolean } | undefined> {
  // A prototype may be a proxy, whose traps would run.
  const { result: found, exceptionDetails } = await realm.session.send('Runtime.callFunctionOn', {
    objectId,
    functionDeclaration: `function () { return (${findWay.toString()})(this, ${platformReader.toString()}); }`,
    throwOnSideEffect: true,
    silent: true,
  });
  if (exceptionDetails || !found.objectId) return undefined;
  const [way, method, , , , ownClass] = (await listProperties(realm, found)).map(({ value }) => value);
  return { found, way: way?.value as Way, ownClass, isPlatforms: await belongsToPlatform(realm, method) };
}

async function belongsToPlatform(realm: Realm, fn: Remote | undefined): Promise<boolean> {
  if (fn?.type !== 'function' || fn.subtype === 'proxy') return false;
  const location = await functionLocation(realm, fn);
  // A function without a location is native. A bound one, which may be the program's, has no name there.
  return location ? realm.scripts.isInternal(location) : !fn.description?.startsWith('function () ');
}

async function viewOf(realm: Realm, found: Remote): Promise<View> {
  const read = `function () { return (${readView.toString()})(this, ${platformReader.toString()}); }`;
  const list = await previewedProperties(realm, await callOn(realm.session, found, read));
  const [name, text, hasEntries, ...pairs] = list
    .filter(({ name }) => /^\d+$/.test(name))
    .map(({ value }) => value);
  return {
    name: name?.value as string | undefined,
    text: text?.value as string | undefined,
    hasEntries: hasEntries?.value === true,
    properties: pairs.flatMap((key, index) =>
      index % 2 === 0 ? { name: String(key?.value), value: pairs[index + 1] } : [],
    ),
  };
}

/** One instance of a class after the other, so that a description which never ends is waited for only once. */
async function inTurn<T>(
  realm: Realm,
  { className }: Remote,
  work: () => Promise<T>,
): Promise<T | undefined> {
  const classes = remember(timely, realm.lifetime, () => new Map());
  const turn = (classes.get(className) ?? Promise.resolve(true)).then(async (isTimely) =>
    isTimely ? { result: await work() } : undefined,
  );
  const ended = turn.catch(unlessRefused);
  classes.set(
    className,
    ended.then(Boolean, () => false),
  );
  return (await ended)?.result;
}
