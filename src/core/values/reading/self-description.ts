// Objects that say for themselves what they are: by `debug.description`, `nodejs.util.inspect.custom` or `toString`,
// or as one of the platform's classes.
import type { Describer } from '../../injected/reading-rules';
import { describe, findDescriber, readView } from '../../injected/self-description';
import { serverReader } from '../../injected/server-classes';
import { withRules } from '../../runtime/agent';
import { remember } from '../../support/collections';
import { unlessRefused } from '../../support/errors';
import { QUICK_MS } from './quick-evaluation';
import { functionLocation, listProperties, previewedProperties, type Property } from './properties';
import { callWithin, type Realm } from './realm';
import { callOn, type Remote } from './remote';

/** The time limit for a description that is shown without the user asking for it. */
const UNASKED_MS = 100;

type Way = Describer['way'];

export interface View {
  /** The class's public name. Undefined for a subclass. */
  name: string | undefined;
  text: string | undefined;
  hasEntries: boolean;
  properties: Property[];
}

/** A text, a view of one of the platform's classes, or another value to show in the object's place. */
export type SelfDescription = { text: string } | { view: View } | { standIn: Remote };

/** For each stop or result, whether the describing methods of each class have ended within their time limit so far. */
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
    functionDeclaration: withRules(findDescriber, serverReader),
    throwOnSideEffect: true,
    silent: true,
  });
  if (exceptionDetails || !found.objectId) return undefined;
  const [way, method, ownClass] = (await listProperties(realm, found)).map(({ value }) => value);
  return { found, way: way?.value as Way, ownClass, isPlatforms: await belongsToPlatform(realm, method) };
}

async function belongsToPlatform(realm: Realm, fn: Remote | undefined): Promise<boolean> {
  if (fn?.type !== 'function' || fn.subtype === 'proxy') return false;
  const location = await functionLocation(realm, fn);
  // A function without a location is native. A bound one, which may be the program's, has no name there.
  return location ? realm.scripts.isInternal(location) : !fn.description?.startsWith('function () ');
}

async function viewOf(realm: Realm, found: Remote): Promise<View> {
  const list = await previewedProperties(
    realm,
    await callOn(realm.session, found, withRules(readView, serverReader)),
  );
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

/** Describes the instances of a class one after the other, so that a method which never ends is waited for only once. */
export async function inTurn<T>(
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
