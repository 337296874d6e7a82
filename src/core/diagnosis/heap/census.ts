// Counts the objects of a heap by their class, and within a class by what holds them.
import { locationKey } from '../../sources/position';
import { remember } from '../../support/collections';
import type { Heap } from './heap';
import type { HoldingTree } from './holding-tree';
import { forMany, type Job } from './take-snapshot';

/** An object with more properties than this is taken for a dictionary, whose keys say nothing of the program. */
export const MOST_FIELDS = 64;
/** Holders are told apart by this many properties after their variable, as in `app.cache.pages`. */
const FIELDS_OF_A_HOLDER = 3;

export interface Amount {
  count: number;
  bytes: number;
}

/** The objects of one class that one holder keeps. */
export interface Holding extends Amount {
  /** Whether the holder is a variable of the user's. */
  isUsers: boolean;
  /** The newest of the objects, and the one with the most bytes. */
  newest: number;
  largest: number;
}

/** By class, and then by holder. Both keys mean the same in a later census. */
export type Census = Map<string, Map<string, Holding>>;

const UNSEEN_TYPES = ['hidden', 'array', 'synthetic', 'number', 'code', 'object shape'];

/** The class of a node as a user knows it. Undefined for what is only a part of another, as the table of a Map is. */
export function classOf(heap: Heap, node: number): string | undefined {
  const type = heap.type(node);
  if (UNSEEN_TYPES.includes(type)) return undefined;
  if (type.endsWith('string')) return 'string';
  if (type === 'closure') return `ƒ ${heap.name(node)}`.trim();
  if (type !== 'object' && type !== 'native') return type === 'regexp' ? 'RegExp' : type;
  const name = heap.name(node).replace(/^Detached /, '');
  const tag = /^<[\w-]+/.exec(name)?.[0];
  if (tag) return `${tag}>`;
  if (name.startsWith('system /') || (type === 'native' && !heap.isDetached(node))) return undefined;
  // V8 may name a plain object by its keys, and a global one by its page too.
  return name.startsWith('{') ? 'Object' : name.split(' / ', 1)[0];
}

interface Holder {
  key: string;
  isUsers: boolean;
  /** The object that the key names, and how many properties the key has. */
  node: number;
  fields: number;
}

export async function takeCensus(tree: HoldingTree, job: Job): Promise<Census> {
  const { heap, order, parents, edges, variables } = tree;
  const census: Census = new Map();
  const holders: Holder[] = [{ key: '', isUsers: false, node: -1, fields: Infinity }];
  const holderOf = new Uint32Array(heap.nodeCount);
  /** For each node, the object that it is a part of, or itself. */
  const wholes = new Int32Array(heap.nodeCount).fill(-1);
  const bytes = new Float64Array(heap.nodeCount);
  const detached = new Uint8Array(heap.nodeCount);

  const findHolder = (node: number, parent: number): number => {
    const variable = parent < 0 ? variables.get(node) : undefined;
    if (variable) {
      const script = variable.closure === undefined ? '' : heap.location(variable.closure)?.scriptId;
      return (
        holders.push({ key: `${script} ${variable.name}`, isUsers: variable.isUsers, node, fields: 0 }) - 1
      );
    }
    const [index = 0, edge = 0] = [holderOf[parent], edges[node]];
    const above = holders[index];
    if (above?.node !== parent || above.fields >= FIELDS_OF_A_HOLDER || heap.edgeType(edge) !== 'property')
      return index;
    if (isDictionary(tree, parent)) return index;
    return (
      holders.push({ ...above, key: `${above.key}.${heap.edgeName(edge)}`, node, fields: above.fields + 1 }) -
      1
    );
  };

  const all = (): number => tree.count;
  await forMany(job, all, (index) => {
    const node = order[index] ?? 0;
    const parent = parents[node] ?? -1;
    holderOf[node] = findHolder(node, parent);
    const name = classOf(heap, node);
    // V8 keeps some strings of its own, and makes others of pieces.
    const isPiece =
      name === 'string' && parent >= 0 && (wholes[parent] === -1 || classOf(heap, parent) === name);
    const isPart = name === undefined || isPiece;
    const whole = (wholes[node] = isPart ? (wholes[parent] ?? -1) : node);
    if (whole >= 0) bytes[whole] = (bytes[whole] ?? 0) + heap.size(node);
    // Chrome marks only the DOM nodes that scripts have touched. Those that hang on them are out of the page too.
    const hangsOnDetached = heap.type(node) === 'native' && detached[parent] === 1 && !heap.isAttached(node);
    detached[node] = Number(heap.isDetached(node) || hangsOnDetached);
  });
  await forMany(job, all, (index) => {
    const node = order[index] ?? 0;
    const holder = holders[holderOf[node] ?? 0];
    if (wholes[node] !== node || !holder) return;
    const name = classOf(heap, node) ?? '';
    const key = `${detached[node] && name.startsWith('<') ? 'detached ' : ''}${name}\n${locationKey(heap.location(node))}`;
    const holding = remember(
      remember(census, key, () => new Map()),
      holder.key,
      () => ({ count: 0, bytes: 0, isUsers: holder.isUsers, newest: node, largest: node }),
    );
    holding.count++;
    holding.bytes += bytes[node] ?? 0;
    if (heap.id(node) > heap.id(holding.newest)) holding.newest = node;
    if ((bytes[node] ?? 0) > (bytes[holding.largest] ?? 0)) holding.largest = node;
  });
  return census;
}

export function isDictionary({ heap, variables }: HoldingTree, node: number): boolean {
  return heap.edgeCount(node) > MOST_FIELDS && variables.get(node)?.name !== 'globalThis';
}
