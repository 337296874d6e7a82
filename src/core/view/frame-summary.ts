// What a reader without an editor's panes needs to see of a frame.
import type { Location } from '../sources/files/source';
import { messageOf } from '../support/errors';
import { shorten, splitLines } from '../support/text';
import { childrenOf } from '../values/contents/paging';
import { MODULE_PARAMETERS } from '../values/scopes/scope-variables';
import type { Variable } from '../values/value';
import type { FrameView } from './stop-view';

const LONGEST_LINE = 200;
const LONGEST_VALUE = 2000;
/** The end of a long value tells its size, so it is kept. */
const TAIL = 40;
/** The scopes that lie inside a function, or inside the top level of a file. */
const INNER_SCOPES = ['block', 'catch', 'with', 'eval'];

export interface SourceLine {
  /** Counted from 1. */
  line: number;
  text: string;
}

/** The lines from `radius` before a location to `radius` after it. */
export async function linesAround(
  { source, line0 }: Pick<Location, 'source' | 'line0'>,
  radius: number,
): Promise<SourceLine[]> {
  const first = Math.max(line0 - radius, 0);
  const lines = splitLines((await source.text()).replace(/\r?\n$/, ''));
  return lines
    .slice(first, line0 + radius + 1)
    .map((text, index) => ({ line: first + index + 1, text: shorten(text, LONGEST_LINE) }));
}

/** Numbered lines, with a mark on the `current` one. */
export function numbered(lines: SourceLine[], current: number | undefined): string[] {
  const width = String(lines.at(-1)?.line).length;
  return lines.map(({ line, text }) =>
    `${line === current ? '>' : ' '} ${String(line).padStart(width)}  ${text}`.trimEnd(),
  );
}

/** The variables of the frame's own function and of its open blocks, innermost first. */
export async function localsOf(frame: FrameView): Promise<Variable[]> {
  const scopes = frame.scopes().filter(({ type }) => type !== 'global');
  const own = scopes.findIndex(({ type }) => !INNER_SCOPES.includes(type));
  const lists = await Promise.all(
    scopes.slice(0, own < 0 ? undefined : own + 1).map(({ contents }) => childrenOf(contents)),
  );
  const all = lists.flat();
  const isFile = MODULE_PARAMETERS.every((given) => lists.at(-1)?.some(({ name }) => name === given));
  const isGiven = (variable: Variable): boolean =>
    isFile &&
    [...MODULE_PARAMETERS, 'this'].includes(variable.name) &&
    (lists.at(-1) ?? []).includes(variable);
  return all.filter(
    (variable, index) => !isGiven(variable) && all.findIndex(({ name }) => name === variable.name) === index,
  );
}

export async function localTexts(frame: FrameView): Promise<Record<string, string>> {
  return Object.fromEntries((await localsOf(frame)).map(({ name, value }) => [name, bounded(value.text)]));
}

/** The value of each expression, or in angle brackets why it has none. */
export async function expressionTexts(
  frame: FrameView,
  expressions: string[],
): Promise<Record<string, string>> {
  const texts: [string, string][] = [];
  for (const expression of expressions) {
    const text = await frame.evaluate(expression, 'watch').then(
      ({ value, threw }) => (threw ? `<${value.text}>` : value.text),
      (error: unknown) => `<${messageOf(error)}>`,
    );
    texts.push([expression, bounded(text)]);
  }
  return Object.fromEntries(texts);
}

function bounded(text: string): string {
  return text.length > LONGEST_VALUE
    ? shorten(text, LONGEST_VALUE - TAIL) + text.slice(-TAIL).toWellFormed()
    : text;
}

export function assignments(texts: Record<string, string>): string[] {
  return Object.entries(texts).map(([name, text]) => `${name} = ${text}`);
}
