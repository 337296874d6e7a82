// Gives each live object of a heap one holder, so that the way up from it ends at a variable of the program's.
import { AGENT_PREFIX, OWN_SCHEME } from '../../runtime/agent';
import type { Scripts } from '../../sources/scripts/scripts';
import { remember } from '../../support/collections';
import type { Heap } from './heap';
import { forMany, type Job } from './take-snapshot';

/** A variable that exists only once, such as one at the top of a file. */
export interface RootVariable {
  name: string;
  /** A function in whose reach it is. Absent for the global object. */
  closure?: number;
  isUsers: boolean;
}

/** The shortest ways from some nodes to all others. */
export class HoldingTree {
  /** The nodes that have been reached, each after its parent. */
  readonly order: Uint32Array;
  readonly parents: Int32Array;
  /** The edge from each node's parent to it. */
  readonly edges: Uint32Array;
  readonly variables = new Map<number, RootVariable>();
  count = 0;
  private readonly reached: Uint8Array;
  /** The ids of the tables of the WeakMaps that have been reached. */
  private readonly weakTables = new Set<number>();

  private constructor(
    readonly heap: Heap,
    private readonly isDebuggers: (node: number) => boolean,
    /** The WeakMaps whose values count. Those of the debugger must not. */
    private readonly liveTables = new Set<number>(),
  ) {
    this.order = new Uint32Array(heap.nodeCount);
    this.edges = new Uint32Array(heap.nodeCount);
    this.parents = new Int32Array(heap.nodeCount);
    this.reached = new Uint8Array(heap.nodeCount);
  }

  /** It leaves out compiled code, and what only the debugger holds. */
  static async of(heap: Heap, scripts: Scripts, job: Job): Promise<HoldingTree> {
    const urlOf = (scriptId = ''): string => (scripts.has(scriptId) ? scripts.get(scriptId).url : '');
    const isDebuggers = (node: number): boolean =>
      urlOf(heap.location(node)?.scriptId).startsWith(OWN_SCHEME);
    const live = new HoldingTree(heap, isDebuggers);
    await live.grow([0], job);
    const tree = new HoldingTree(heap, isDebuggers, live.weakTables);
    for (const edge of heap.edgesOf(0))
      if (heap.edgeType(edge) === 'shortcut')
        tree.variables.set(heap.target(edge), { name: 'globalThis', isUsers: true });
    const variables = await live.rootVariables(scripts, job);
    // Of several names for one object, the user's comes first.
    for (const [node, variable] of variables.sort(([, a], [, b]) => Number(b.isUsers) - Number(a.isUsers)))
      if (!tree.variables.has(node)) tree.variables.set(node, variable);
    await tree.grow([...tree.variables.keys()], job);
    await tree.grow([0], job);
    return tree;
  }

  private async grow(starts: number[], job: Job): Promise<void> {
    const { heap, order } = this;
    const first = this.count;
    for (const start of starts) this.add(start, -1, 0);
    await forMany(
      job,
      () => this.count - first,
      (index) => {
        const node = order[first + index] ?? 0;
        for (let edge = heap.firstEdge(node), end = heap.firstEdge(node + 1); edge < end; edge++)
          if (!this.reached[heap.target(edge)] && this.holds(node, edge))
            this.add(heap.target(edge), node, edge);
      },
    );
  }

  private add(node: number, parent: number, edge: number): void {
    if (this.reached[node]) return;
    this.reached[node] = 1;
    this.order[this.count++] = node;
    this.parents[node] = parent;
    this.edges[node] = edge;
  }

  private holds(node: number, edge: number): boolean {
    const { heap } = this;
    const [edgeType, type] = [heap.edgeType(edge), heap.type(heap.target(edge))];
    if (edgeType === 'weak' || type === 'code' || type === 'object shape') return false;
    if (type === 'closure' && this.isDebuggers(heap.target(edge))) return false;
    if (edgeType === 'property')
      return !heap.edgeNameHas(edge, AGENT_PREFIX) && !heap.edgeNameHas(edge, '<symbol indium.');
    // The value in a WeakMap is held by its key, and not by the map's table.
    if (heap.edgeNameHas(edge, 'pair in WeakMap')) {
      const table = Number(/\(table @(\d+)\)$/.exec(heap.edgeName(edge))?.[1]);
      if (heap.id(node) !== table) return this.liveTables.has(table);
      this.weakTables.add(table);
      return false;
    }
    return heap.type(node) !== 'synthetic' || !heap.edgeNameHas(edge, 'DevTools console');
  }

  private async rootVariables(scripts: Scripts, job: Job): Promise<[number, RootVariable][]> {
    const { heap } = this;
    /** For each scope of the source, its only context and a function in that; or null if it has several. */
    const scopes = new Map<number, { context: number; closure: number } | null>();
    await forMany(
      job,
      () => this.count,
      (index) => {
        const closure = this.order[index] ?? 0;
        let context = heap.type(closure) === 'closure' ? heap.child(closure, 'context') : undefined;
        for (; context !== undefined && heap.location(closure); context = heap.child(context, 'previous')) {
          const scope = heap.child(context, 'scope_info') ?? -1;
          const known = scopes.get(scope);
          if (known?.context === context) break;
          scopes.set(scope, known === undefined ? { context, closure } : null);
        }
      },
    );
    const owners = new Map<string, boolean>();
    return [...scopes.values()].flatMap((scope) => {
      if (!scope) return [];
      const { context, closure } = scope;
      const scriptId = heap.location(closure)?.scriptId ?? '';
      const isUsers = remember(owners, scriptId, () => isUsersScript(scripts, scriptId));
      return [...variablesIn(heap, context), ...exportsIn(heap, context)]
        .filter(([, node]) => this.reached[node])
        .map(([name, node]): [number, RootVariable] => [node, { name, closure, isUsers }]);
    });
  }
}

export function isUsersScript(scripts: Scripts, scriptId: string): boolean {
  if (!scripts.has(scriptId) || scripts.isInternal({ scriptId })) return false;
  const { url } = scripts.get(scriptId);
  return url !== '' && !/[\\/]node_modules[\\/]/.test(url);
}

function variablesIn(heap: Heap, context: number): [string, number][] {
  return heap
    .edgesOf(context)
    .filter((edge) => heap.edgeType(edge) === 'context')
    .map((edge) => [heap.edgeName(edge), heap.target(edge)]);
}

/** What an ES module exports is not in its context, but in a table in which a cell follows each name. */
function exportsIn(heap: Heap, context: number): [string, number][] {
  const module = heap.child(context, 'extension');
  if (module === undefined || !heap.name(module).includes('SourceTextModule')) return [];
  const childrenOf = (node: number): number[] => heap.edgesOf(node).map((edge) => heap.target(edge));
  return childrenOf(module)
    .filter((table) => heap.type(table) === 'array')
    .flatMap((table) =>
      childrenOf(table).flatMap((name, index, all): [string, number][] => {
        const cell = all[index + 1];
        const isPair = heap.type(name) === 'string' && cell !== undefined && heap.type(cell) === 'hidden';
        const value = isPair ? heap.child(cell, 'value') : undefined;
        return value === undefined ? [] : [[heap.name(name), value]];
      }),
    );
}
