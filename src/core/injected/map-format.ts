// Reads the text of a source map, by ECMA-426. Both the adapter and the gate in a Node thread use it.
import { bufferFrom, decodeUrlPath, hasScheme, isWindowsPath } from './urls';

/** Taken now, so that a program which wraps it later sees no call of ours. */
const parseJson = JSON.parse;

interface Position {
  line0: number;
  column0: number;
}

export interface RawSource {
  /** With `sourceRoot` applied. */
  name: string;
  /** The name without `sourceRoot`, tried second. Some tools mean an absolute name as it is, or make a root up. */
  unrooted?: string;
  content: string | undefined;
  ignored: boolean;
}

/** A plain map is one section; an index map has several. */
export interface Section {
  offset: Position;
  sources: RawSource[];
  names: string[];
  mappings: string;
}

type Json = Record<string, unknown>;

function isJsonObject(value: unknown): value is Json {
  return typeof value === 'object' && value !== null;
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0;
}

export function parseMap(text: string): Section[] {
  let json: unknown;
  try {
    // Servers may guard JSON with a first line that does not parse.
    json = parseJson(text.replace(/^\uFEFF?(\)\]\}'[^\n]*)?/, ''));
  } catch (cause) {
    throw new Error('it is not valid JSON', { cause });
  }
  return sectionsOf(json, { line0: 0, column0: 0 });
}

function sectionsOf(map: unknown, offset: Position): Section[] {
  if (isJsonObject(map) && Array.isArray(map.sections)) {
    return listOf(map.sections).flatMap((section) => {
      if (!isJsonObject(section) || !isJsonObject(section.offset))
        throw new Error('one of its sections has no offset');
      const { line, column } = section.offset;
      if (!isCount(line) || !isCount(column))
        throw new Error('the offset of one of its sections is not a line and a column');
      return sectionsOf(section.map, shift({ line0: line, column0: column }, offset));
    });
  }
  if (!isJsonObject(map) || !Array.isArray(map.sources) || typeof map.mappings !== 'string') {
    throw new Error('it lacks "sources" or "mappings"');
  }
  const contents = listOf(map.sourcesContent);
  const ignored = new Set(listOf(map.ignoreList ?? map.x_google_ignoreList));
  const root =
    typeof map.sourceRoot === 'string' && map.sourceRoot ? map.sourceRoot.replace(/\/?$/, '/') : '';
  const sources = listOf(map.sources).map((entry, index) => {
    const name = typeof entry === 'string' ? entry : `<source ${index}>`;
    const content = contents[index];
    const isRooted = root !== '' && !hasScheme(name) && !isWindowsPath(name);
    return {
      name: isRooted ? root + name.replace(/^\//, '') : name,
      unrooted: isRooted ? name : undefined,
      content: typeof content === 'string' ? content : undefined,
      ignored: ignored.has(index),
    };
  });
  return [{ offset, sources, names: listOf(map.names).map(String), mappings: map.mappings }];
}

/** A position within a section, as a position in the whole script. */
export function shift(position: Position, offset: Position): Position {
  return {
    line0: position.line0 + offset.line0,
    column0: position.column0 + (position.line0 === 0 ? offset.column0 : 0),
  };
}

/** The URL in a script's last `sourceMappingURL` comment. Only other comments may follow that. */
export function mapCommentOf(text: string): string | undefined {
  const start = text.lastIndexOf('sourceMappingURL=');
  const head = /\/[/*][#@][ \t]*$/.exec(text.slice(Math.max(start - 20, 0), Math.max(start, 0)))?.[0];
  if (head === undefined) return undefined;
  const [first = '', ...after] = text.slice(start + 'sourceMappingURL='.length).split(/[\n\r\u2028\u2029]/);
  const url = /^\S+$/.exec((head.startsWith('/*') ? first.replace(/\*\/\s*$/, '') : first).trimEnd())?.[0];
  return after.every((line) => /^\s*($|\/[/*]|\*)/.test(line)) ? url : undefined;
}

/** The text of an inline map. */
export function decodeDataUrl(url: string): string {
  const comma = url.indexOf(',');
  const data = decodeUrlPath(url.slice(comma + 1));
  return /;\s*base64$/i.test(url.slice(0, comma)) ? bufferFrom(data, 'base64').toString() : data;
}
