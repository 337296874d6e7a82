// What a value looks like, before it is laid out. It is plain data, so a program can send it as JSON.

export type Shape = string | Group;

export interface Group {
  /** Stands before the brackets, such as `Map(2)`. Empty for a plain object or array. */
  name: string;
  /** Stands for the whole group where there is no room for its items. */
  brief: string;
  isList?: boolean;
  items: Item[];
  /** How many items are left out; `true` if that is not known. */
  omitted?: number | boolean;
  /** Stands after the brackets, such as the text that bytes spell. */
  suffix?: string;
}

export interface Item {
  /** The name of a property, unquoted. */
  property?: string;
  /** The key of an entry. */
  key?: Shape;
  /** A word about the value, such as the state of a promise. */
  label?: string;
  value: Shape;
}
