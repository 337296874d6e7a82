import { decodeUrlPath, hasScheme, isAbsolutePath } from './paths';
import type { Position } from './position';

export interface RawSource {
  /** With `sourceRoot` applied. */
  name: string;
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

export function parseMap(text: string): Section[] {
  let json: unknown;
  try {
    // Servers may guard JSON with a first line that does not parse.
    json = JSON.parse(text.replace(/^\uFEFF?(\)\]\}'[^\n]*)?/, ''));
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
      const [line, column] = [Number(section.offset.line), Number(section.offset.column)];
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
    return {
      name: hasScheme(name) || isAbsolutePath(name) ? name : root + name,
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

/** The URL in a script's last `sourceMappingURL` comment. */
export function mapCommentOf(text: string): string | undefined {
  const start = text.lastIndexOf('sourceMappingURL=');
  return start < 4 ? undefined : /^\/\/[#@] sourceMappingURL=(\S+)\s*$/.exec(text.slice(start - 4))?.[1];
}

/** The text of an inline map. */
export function decodeDataUrl(url: string): string {
  const comma = url.indexOf(',');
  const data = url.slice(comma + 1);
  return url.slice(0, comma).endsWith(';base64')
    ? Buffer.from(data, 'base64').toString()
    : decodeUrlPath(data);
}
