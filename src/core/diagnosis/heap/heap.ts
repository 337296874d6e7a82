import type { Cdp } from '../../runtime/session';
import type { SnapshotData } from './snapshot-reader';

/** What a browser knows of a DOM node. */
const [ATTACHED, DETACHED] = [1, 2];

/** The graph of a heap snapshot. Nodes and edges are numbers, counted from 0, and node 0 is the root. */
export class Heap {
  readonly nodeCount: number;
  private readonly nodeWidth: number;
  private readonly edgeWidth: number;
  private readonly fields: Record<'type' | 'name' | 'id' | 'size' | 'detached', number>;
  private readonly firstEdges: Uint32Array;
  /** For each node, where its script, line and column stand in the list of locations, or 0. */
  private readonly locationOffsets: Uint32Array;
  private readonly locationFields: number[];
  private readonly texts = new Map<number, string>();

  constructor(private readonly data: SnapshotData) {
    const { node_fields: names, edge_fields: edgeNames, location_fields: placeNames = [] } = data.header.meta;
    [this.nodeCount, this.nodeWidth, this.edgeWidth] = [
      data.header.node_count,
      names.length,
      edgeNames.length,
    ];
    const at = (name: string): number => names.indexOf(name);
    this.fields = {
      type: at('type'),
      name: at('name'),
      id: at('id'),
      size: at('self_size'),
      detached: at('detachedness'),
    };
    this.firstEdges = new Uint32Array(this.nodeCount + 1);
    for (let node = 0, count = at('edge_count'); node < this.nodeCount; node++)
      this.firstEdges[node + 1] = this.firstEdge(node) + this.field(node, count);
    this.locationFields = ['script_id', 'line', 'column'].map((name) => placeNames.indexOf(name) - 1);
    this.locationOffsets = new Uint32Array(this.nodeCount);
    for (let offset = 0; offset < data.locations.length; offset += placeNames.length)
      this.locationOffsets[(data.locations[offset] ?? 0) / this.nodeWidth] = offset + 1;
  }

  /** `object`, `closure`, `string`, `native`, `code`, `hidden` and so on. */
  type(node: number): string {
    return this.data.header.meta.node_types[0][this.field(node, this.fields.type)] ?? '';
  }

  /** The name of its class or function. For a string, its text. */
  name(node: number): string {
    return this.text(this.field(node, this.fields.name));
  }

  /** It stays the same from one snapshot to the next. */
  id(node: number): number {
    return this.field(node, this.fields.id);
  }

  size(node: number): number {
    return this.field(node, this.fields.size);
  }

  isAttached(node: number): boolean {
    return this.fields.detached >= 0 && this.field(node, this.fields.detached) === ATTACHED;
  }

  isDetached(node: number): boolean {
    return this.fields.detached >= 0 && this.field(node, this.fields.detached) === DETACHED;
  }

  /** Where a function is written, or the constructor of an object, or the function of a generator. */
  location(node: number): Required<Cdp.Debugger.Location> | undefined {
    const offset = this.locationOffsets[node];
    if (!offset) return undefined;
    const [script, lineNumber = 0, columnNumber = 0] = this.locationFields.map(
      (at) => this.data.locations[offset + at],
    );
    return { scriptId: String(script), lineNumber, columnNumber };
  }

  /** The edges of a node run from its first up to the first of the next node. */
  firstEdge(node: number): number {
    return this.firstEdges[node] ?? 0;
  }

  edgesOf(node: number): number[] {
    const first = this.firstEdge(node);
    return Array.from({ length: this.edgeCount(node) }, (_, index) => first + index);
  }

  /** `property`, `element`, `context` for a variable, `internal`, `hidden`, `shortcut` or `weak`. */
  edgeType(edge: number): string {
    return this.data.header.meta.edge_types[0][this.data.edges[edge * this.edgeWidth] ?? 0] ?? '';
  }

  edgeName(edge: number): string {
    const value = this.data.edges[edge * this.edgeWidth + 1] ?? 0;
    const type = this.edgeType(edge);
    return type === 'element' || type === 'hidden' ? String(value) : this.text(value);
  }

  /** Unlike `edgeName` it decodes nothing, so it can be asked of millions. */
  edgeNameHas(edge: number, part: string): boolean {
    const type = this.edgeType(edge);
    const quoted = this.data.strings[this.data.edges[edge * this.edgeWidth + 1] ?? 0];
    return type !== 'element' && type !== 'hidden' && quoted?.includes(part) === true;
  }

  edgeCount(node: number): number {
    return this.firstEdge(node + 1) - this.firstEdge(node);
  }

  target(edge: number): number {
    return (this.data.edges[edge * this.edgeWidth + 2] ?? 0) / this.nodeWidth;
  }

  child(node: number, name: string, type = 'internal'): number | undefined {
    for (let edge = this.firstEdge(node), end = this.firstEdge(node + 1); edge < end; edge++)
      if (this.edgeType(edge) === type && this.edgeName(edge) === name) return this.target(edge);
    return undefined;
  }

  nodesWhere(test: (node: number) => boolean): number[] {
    const found: number[] = [];
    for (let node = 0; node < this.nodeCount; node++) if (test(node)) found.push(node);
    return found;
  }

  private field(node: number, offset: number): number {
    return this.data.nodes[node * this.nodeWidth + offset] ?? 0;
  }

  private text(index: number): string {
    let text = this.texts.get(index);
    if (text === undefined)
      this.texts.set(index, (text = JSON.parse(this.data.strings[index] ?? '""') as string));
    return text;
  }
}
