// Finds the async functions that wait. V8 lists none of them, but a heap snapshot has each as a generator.
import { writtenFrame } from '../compiled/alignment/frames';
import { writtenNamesAt } from '../compiled/names/written-names';
import { describeFrame } from '../execution/stops/frame';
import type { Cdp } from '../runtime/session';
import type { Location } from '../sources/files/source';
import { fromCdp, locationKey } from '../sources/position';
import { remember } from '../support/collections';
import { splitLines } from '../support/text';
import { variablesOf } from '../values/contents/variables';
import { INSPECTOR } from '../values/inspect';
import { listProperties, previewedProperties, type Property } from '../values/reading/properties';
import type { Realm } from '../values/reading/realm';
import type { Remote } from '../values/reading/remote';
import type { Variable } from '../values/value';
import type { Heap } from './heap/heap';
import { objectOf, type Job } from './heap/take-snapshot';

/** V8 walks its whole heap to hand over one call. After this long, the others are only counted. */
const LOOKING_MS = 15_000;

export interface SuspendedCall {
  name: string;
  /** The `await`, or for a call that was not looked at, the start of its function. */
  location: Location;
  /** Absent for a call that was not looked at. */
  variables?: () => Promise<Variable[]>;
}

export async function suspendedCalls(realm: Realm, heap: Heap, job: Job): Promise<SuspendedCall[]> {
  const { scripts } = realm;
  const generators = heap.nodesWhere((node) => {
    const at = heap.type(node) === 'object' ? heap.location(node) : undefined;
    if (!at || heap.child(node, 'parameters_and_registers') === undefined) return false;
    return scripts.has(at.scriptId) && !scripts.isInternal(at);
  });
  const deadline = Date.now() + LOOKING_MS;
  const unseen = new Map<string, SuspendedCall>();
  const calls: SuspendedCall[] = [];
  for (const node of unlikeOnesFirst(heap, generators)) {
    job.signal?.throwIfAborted();
    const start = heap.location(node);
    const name = heap.name(heap.child(node, 'function') ?? node);
    if (!start) continue;
    if (Date.now() < deadline) {
      const generator = await objectOf(realm, heap, node);
      calls.push(...(generator ? await callOf(realm, generator, name, start) : []));
      continue;
    }
    const key = locationKey(start);
    const call = unseen.get(key) ?? (await placeOf(realm, name, start, start));
    unseen.set(key, call);
    calls.push(call);
  }
  return calls;
}

/** Calls of one function that hold other kinds of values mostly wait elsewhere. So one of each kind comes first. */
function unlikeOnesFirst(heap: Heap, generators: number[]): number[] {
  const seen = new Map<string, { count: number }>();
  const turnOf = (node: number): number => {
    const registers = heap.edgesOf(heap.child(node, 'parameters_and_registers') ?? node);
    const kinds = registers.map((edge) => heap.edgeName(edge) + heap.type(heap.target(edge)));
    return remember(seen, locationKey(heap.location(node)) + kinds.join(), () => ({ count: 0 })).count++;
  };
  return generators
    .map((node) => ({ node, turn: turnOf(node) }))
    .sort((a, b) => a.turn - b.turn)
    .map(({ node }) => node);
}

async function callOf(
  realm: Realm,
  generator: Remote,
  name: string,
  start: Cdp.Debugger.Location,
): Promise<SuspendedCall[]> {
  const properties = await listProperties(realm, generator);
  const slot = (key: string): Remote | undefined =>
    properties.find((each) => each.name === `[[${key}]]`)?.value;
  const at = slot('GeneratorLocation')?.value as Cdp.Debugger.Location | undefined;
  if (slot('GeneratorState')?.value !== 'suspended' || !at) return [];
  const call = await placeOf(realm, name, at, start);
  // A generator waits if it stands at an `await`. Compilers make such generators of async functions too.
  if (slot('GeneratorFunction')?.className?.includes('Generator') && !(await isAtAwait(call.location)))
    return [];
  return [{ ...call, variables: () => variablesAt(realm, at, slot('Scopes'), slot('GeneratorReceiver')) }];
}

async function isAtAwait({ source, line0 }: Location): Promise<boolean> {
  return /\bawait\b/.test(splitLines(await source.text())[line0] ?? '');
}

async function placeOf(
  { scripts }: Realm,
  name: string,
  location: Cdp.Debugger.Location,
  functionLocation: Cdp.Debugger.Location,
): Promise<SuspendedCall> {
  const [mapped, written, place] = await Promise.all([
    describeFrame(scripts, name, location, { functionLocation }),
    writtenFrame(scripts.get(location.scriptId), { location, functionLocation }),
    scripts.placeOf(location),
  ]);
  return { name: (written?.name ?? mapped.name) || '<anonymous>', location: place };
}

/** Those of the function and of its open blocks. */
async function variablesAt(
  realm: Realm,
  at: Cdp.Debugger.Location,
  scopeList: Remote | undefined,
  receiver: Remote | undefined,
): Promise<Variable[]> {
  const names = await writtenNamesAt(realm.scripts.get(at.scriptId), fromCdp(at));
  const scopes = scopeList ? await listProperties(realm, scopeList) : [];
  const own: Property[] = [];
  for (const { value: object } of scopes) {
    if (!object?.objectId || object.description === 'Global') break;
    const scope = { type: 'local', object, startLocation: at, endLocation: at } as const;
    for (const property of await previewedProperties(realm, object)) {
      const name = names.writtenFor(property.name, scope);
      if (!property.kind && !own.some((inner) => inner.name === name)) own.push({ ...property, name });
    }
    if (!/^(Block|Catch|With)/.test(object.description ?? '')) break;
  }
  if (receiver?.objectId && !/^(global|Window)$/.test(receiver.className ?? ''))
    own.push({ name: 'this', value: receiver });
  return variablesOf(INSPECTOR, realm, own, { type: 'undefined' }, () => undefined);
}
