// What heads know of a program's data.
import type { CdpSession } from '../runtime/session';
import { describeLocation, type Location } from '../sources/files/source';
import type { Lifetime } from './reading/lifetime';
import type { Remote } from './reading/remote';

export interface Value {
  /** One line, such as `[ 1, 2 ]`. */
  text: string;
  /** As the REPL prints it, on as many lines as it takes. The text if absent. */
  printed?: string;
  /** What kind of thing it is, such as `Array(2)`; for an error its stack. The text if absent. */
  description?: string;
  /** `number`, `function`, `array`, `error` and so on. */
  type: string;
  integer?: bigint;
  contents?: Contents;
  /** A getter that has not run. Its contents are its result. */
  lazy?: boolean;
  memory?: Memory;
  /** Where a function is written. */
  location?: { lifetime: Lifetime; find: () => Promise<Location | undefined> };
  /** All of it, for the clipboard. The text if absent. */
  copy?: () => Promise<string>;
}

export interface Variable {
  name: string;
  value: Value;
  /** An expression that gives the value. */
  path?: string;
  kind?: 'private' | 'internal';
}

/** What a value or a scope expands to. */
export interface Contents {
  lifetime: Lifetime;
  /** Children that are reached by position, and may be millions. */
  indexed?: Indexed;
  named(): Promise<Variable[]>;
  /** The named children by position, if they are so many that `named` gives ranges. */
  manyNamed?(): Promise<Indexed | undefined>;
  assign?(name: string, expression: string): Promise<Value>;
  /** Throws the reason if the child cannot be watched. */
  watch?(name: string): Promise<Watchable>;
}

export type Undo = () => Promise<unknown>;

/** What a data breakpoint can be put on: a property of `object`, or a change that `trap` has the runtime stop at. */
export type Watchable = { session: CdpSession; lifetime: Lifetime; object: Remote; label: string } & (
  { key: string } | { trap(object: Remote): Promise<Undo> }
);

export interface Indexed {
  count: number;
  slice(start: number, count: number): Promise<Variable[]>;
  /** What can be done to the children, also from within a range. */
  edits?: Pick<Contents, 'assign' | 'watch'>;
}

export interface Memory {
  lifetime: Lifetime;
  /** Returns fewer bytes at the end of the buffer. */
  read(offset: number, count: number): Promise<Buffer>;
  /** Returns the number of bytes written. */
  write(offset: number, bytes: Buffer, allowPartial: boolean): Promise<number>;
}

export function textValue(text: string): Value {
  return { text, type: 'text' };
}

export function locationValue(location: Location, lifetime: Lifetime, suffix = ''): Value {
  return {
    ...textValue(describeLocation(location) + suffix),
    location: { lifetime, find: () => Promise.resolve(location) },
  };
}

/** A value that only groups others. */
export function groupValue(
  text: string,
  lifetime: Lifetime,
  named: Contents['named'],
  more: Partial<Contents> = {},
): Value {
  return { text, type: 'object', contents: { lifetime, named, ...more } };
}

export function textVariables(record: Record<string, unknown>): Variable[] {
  return Object.entries(record).map(([name, value]) => ({ name, value: textValue(String(value)) }));
}
