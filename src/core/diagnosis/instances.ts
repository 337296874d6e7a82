// The live objects of a class.
import { writtenFunctionName } from '../compiled/names/function-name';
import { fromCdp } from '../sources/position';
import { isIdentifier } from '../support/text';
import { inspect } from '../values/inspect';
import { evaluateForValue } from '../values/reading/quick-evaluation';
import type { Realm } from '../values/reading/realm';
import { callOn, sizeOf, unlessThrown, type Remote } from '../values/reading/remote';
import { groupValue, type Value, type Variable } from '../values/value';
import { objectOf, takeSnapshot, type Job } from './heap/take-snapshot';
import { shortPlace } from './places';

/** V8 walks its heap twice for each class. */
const MOST_NAMESAKES = 10;

/** `name` is an expression. If it is a name that is not in reach, as with no stop, the heap is searched for it. */
export async function instancesValue(realm: Realm, name: string, job: Job, folder: string): Promise<Value> {
  const inReach = evaluateForValue(realm, `(${name}).prototype`);
  const prototype = await (isIdentifier(name) ? inReach.catch(unlessThrown) : inReach);
  if (prototype && !prototype.objectId) throw new Error(`${name} is not a class.`);
  if (prototype) return instancesOf(realm, prototype, name);
  const lists = await searchHeap(realm, name, job, folder);
  const [first, second] = lists;
  if (!first) throw new Error(`The program has no class named ${name}.`);
  if (!second) return first.value;
  const text = lists.map(({ name: place, value }) => `${place}  ${value.text}`).join('\n');
  return groupValue(text, realm.lifetime, () => Promise.resolve(lists));
}

/** The instances of each class of this name, under the place where that is written. */
async function searchHeap(realm: Realm, name: string, job: Job, folder: string): Promise<Variable[]> {
  const { session, scripts } = realm;
  const heap = await takeSnapshot(session, job);
  const lists: Variable[] = [];
  for (const node of heap.nodesWhere((each) => heap.type(each) === 'closure')) {
    const [at, prototype] = [heap.location(node), heap.child(node, 'prototype', 'property')];
    if (!at || prototype === undefined || !scripts.has(at.scriptId)) continue;
    if ((await writtenFunctionName(scripts.get(at.scriptId), heap.name(node), fromCdp(at))) !== name)
      continue;
    job.signal?.throwIfAborted();
    if (lists.length === MOST_NAMESAKES)
      throw new Error(
        `More than ${MOST_NAMESAKES} classes are named ${name}. Stop where the one you mean is in reach.`,
      );
    const object = await objectOf(realm, heap, prototype);
    const place = shortPlace(await scripts.placeOf(at), folder);
    if (object) lists.push({ name: place, value: await instancesOf(realm, object, name) });
  }
  return lists;
}

async function instancesOf(realm: Realm, { objectId = '' }: Remote, name: string): Promise<Value> {
  const { session, lifetime } = realm;
  const { objects } = await session.send('Runtime.queryObjects', {
    prototypeObjectId: objectId,
    objectGroup: lifetime.group,
  });
  // The prototypes of subclasses inherit from the class too, but are no instances.
  const instances = await callOn(
    session,
    objects,
    'function () { return this.filter((object) => Object.getOwnPropertyDescriptor(object, "constructor")?.value?.prototype !== object); }',
  );
  const list = await inspect(realm, instances);
  return { ...list, text: `${sizeOf(instances) ?? 0} instances of ${name}: ${list.text}` };
}
