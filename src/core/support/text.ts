export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** JavaScript source for `value`. Whatever a user typed goes through this, so that it stays data. */
export function literal(value: unknown): string {
  return value === undefined ? 'undefined' : JSON.stringify(value);
}

/** JavaScript source that calls `fn` in the runtime. It, and any function among `args`, may use nothing from outside itself. */
export function callSource<A extends unknown[]>(fn: (...args: A) => unknown, ...args: A): string {
  return `(${fn.toString()})(${args.map((arg) => (typeof arg === 'function' ? arg.toString() : literal(arg))).join(',')})`;
}

export function shorten(text: string, limit: number): string {
  return text.length > limit ? `${text.slice(0, limit).toWellFormed()}…` : text;
}

export function firstLine(text: string): string {
  return text.split('\n', 1)[0] ?? '';
}

export function splitLines(text: string): string[] {
  return text.replace(/^\uFEFF/, '').split(/\r\n|[\n\r\u2028\u2029]/);
}

const IDENTIFIER = /[\p{ID_Start}$_][\p{ID_Continue}$]*/uy;

export function identifierAt(text: string, offset: number): string | undefined {
  IDENTIFIER.lastIndex = offset;
  return IDENTIFIER.exec(text)?.[0];
}

export function isIdentifier(text: string): boolean {
  return identifierAt(text, 0) === text;
}
