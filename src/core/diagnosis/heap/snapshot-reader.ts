// Reads V8's heap snapshot piece by piece. Its text may be longer than the longest string, so it is never joined.

export interface SnapshotHeader {
  meta: {
    node_fields: string[];
    node_types: [string[], ...unknown[]];
    edge_fields: string[];
    edge_types: [string[], ...unknown[]];
    location_fields?: string[];
  };
  node_count: number;
  edge_count: number;
}

export interface SnapshotData {
  header: SnapshotHeader;
  nodes: Uint32Array;
  edges: Uint32Array;
  locations: Uint32Array;
  /** Each is still in JSON's quotes. Few are ever looked at. */
  strings: string[];
}

const [ZERO, NINE, OPEN, CLOSE] = [0x30, 0x39, 0x5b, 0x5d];
const NEXT_STRING = /[\s,]*("[^"\\]*(?:\\.[^"\\]*)*")/gy;

/** One of the snapshot's lists of numbers. */
class NumberList {
  private values: Uint32Array;
  private length = 0;
  private depth = 1;
  /** The number that the last chunk has ended in, or -1. */
  private partial = -1;

  constructor(expected: number) {
    this.values = new Uint32Array(Math.max(expected, 1024));
  }

  get all(): Uint32Array {
    return this.values.subarray(0, this.length);
  }

  /** Returns the offset after the list's end, or -1 if it goes on. */
  read(text: string): number {
    let value = this.partial;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code >= ZERO && code <= NINE) {
        value = Math.max(value, 0) * 10 + code - ZERO;
        continue;
      }
      if (value >= 0) this.push(value);
      value = -1;
      if (code === OPEN) this.depth++;
      else if (code === CLOSE && --this.depth === 0) return at + 1;
    }
    this.partial = value;
    return -1;
  }

  private push(value: number): void {
    if (this.length === this.values.length) {
      const larger = new Uint32Array(this.length * 2);
      larger.set(this.values);
      this.values = larger;
    }
    this.values[this.length++] = value;
  }
}

export class SnapshotReader {
  private header: SnapshotHeader | undefined;
  private readonly lists = new Map<string, NumberList>();
  private readonly strings: string[] = [];
  private current: NumberList | 'strings' | undefined;
  private rest = '';

  add(chunk: string): void {
    this.rest += chunk;
    while (this.readOn());
  }

  finish(): SnapshotData {
    const { header, strings } = this;
    const [nodes, edges, locations] = ['nodes', 'edges', 'locations'].map(
      (name) => this.lists.get(name)?.all,
    );
    if (!header || !nodes || !edges || !/^\s*\]\s*\}/.test(this.rest))
      throw new Error('The runtime has sent a heap snapshot that is not complete.');
    return { header, nodes, edges, locations: locations ?? new Uint32Array(), strings };
  }

  /** False if it needs more text. */
  private readOn(): boolean {
    const { current, rest } = this;
    if (current === 'strings') {
      let end = 0;
      for (const [whole, quoted = ''] of rest.matchAll(NEXT_STRING)) {
        this.strings.push(quoted);
        end += whole.length;
      }
      this.rest = rest.slice(end);
      return false;
    }
    if (current) {
      const end = current.read(rest);
      this.rest = end < 0 ? '' : rest.slice(end);
      if (end >= 0) this.current = undefined;
      return end >= 0;
    }
    const next = (this.header ? /"(\w+)":\[/ : /,\s*"(nodes)":\[/).exec(rest);
    if (!next) return false;
    const [opening, name = ''] = next;
    this.header ??= (JSON.parse(`${rest.slice(0, next.index)}}`) as { snapshot: SnapshotHeader }).snapshot;
    const { meta, node_count: nodes, edge_count: edges } = this.header;
    const expected = { nodes: nodes * meta.node_fields.length, edges: edges * meta.edge_fields.length }[name];
    this.current = name === 'strings' ? name : new NumberList(expected ?? 0);
    if (this.current !== 'strings') this.lists.set(name, this.current);
    this.rest = rest.slice(next.index + opening.length);
    return true;
  }
}
