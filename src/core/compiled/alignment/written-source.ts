// Reads a source as its author wrote it: JavaScript, TypeScript, JSX, or markup with scripts in it.
import type { ParserPlugin } from '@babel/parser';
import { isScriptName, withoutQuery } from '../../sources/files/paths';
import { scriptElementsIn } from '../../sources/maps/script-elements';
import { ScriptText } from '../../sources/position';
import type { AnyNode } from '../../support/syntax';
import { Outline, type Span } from './outline';

/** A longer source is itself a build, and would take seconds to parse. */
export const LONGEST_PARSED = 2_000_000;

const EMPTY: AnyNode = { type: 'Program', start: 0, end: 0, body: [], sourceType: 'module' };
const FRONTMATTER = /^(\s*---)(.*?\n)\s*---/s;

/** `<T>x` is a cast without JSX and an element with it, so no one dialect reads all. */
const DIALECTS: ParserPlugin[][] = [['typescript', 'jsx'], ['typescript'], ['flow', 'jsx']];

export interface WrittenSource {
  text: ScriptText;
  outline: Outline;
  /** Its unparsed lines are a template. */
  isMarkup: boolean;
  /** The scripts in its markup. Each may run somewhere else, as on a server and in a page. */
  scripts: Span[];
}

/** What cannot be parsed counts as one statement for each line. */
export async function readWritten(name: string, content: string): Promise<WrittenSource> {
  const text = content.replace(/^\uFEFF/, '');
  const extension = /\.(\w+)$/.exec(withoutQuery(name))?.[1] ?? 'js';
  const parts = text.length > LONGEST_PARSED ? [] : codeIn(text, extension);
  const tree = parts.length > 0 ? await parseWritten(blanked(parts, text, 'between'), extension) : undefined;
  const unparsed = linesOf(tree ? blanked(parts, text, 'parts') : text);
  const isScript = isScriptName(`.${extension}`);
  return {
    isMarkup: !isScript && /<\/[\w-]+>|\/>/.test(text),
    scripts: isScript ? [] : parts,
    text: new ScriptText(text, { line0: 0, column0: 0 }),
    outline: new Outline(tree ?? EMPTY, text, unparsed),
  };
}

export async function parseWritten(text: string, extension: string): Promise<AnyNode | undefined> {
  const { parse } = await import('@babel/parser');
  for (const dialect of DIALECTS.slice(/^[cm]?ts$/.test(extension) ? 1 : 0)) {
    try {
      return parse(text, {
        sourceType: 'unambiguous',
        errorRecovery: true,
        attachComment: false,
        allowAwaitOutsideFunction: true,
        allowReturnOutsideFunction: true,
        plugins: [['estree', { classFeatures: true }], 'decorators', 'decoratorAutoAccessors', ...dialect],
      }).program as unknown as AnyNode;
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
    }
  }
  return undefined;
}

function codeIn(text: string, extension: string): Span[] {
  if (isScriptName(`.${extension}`)) return [{ start: 0, end: text.length }];
  // In other formats, what stands between the dashes is YAML.
  const [, fence = '', code = ''] = (extension === 'astro' && FRONTMATTER.exec(text)) || [];
  const end = fence.length + code.length;
  const elements = scriptElementsIn(blank(text.slice(0, end)) + text.slice(end));
  return code ? [{ start: fence.length, end }, ...elements] : elements;
}

const blank = (text: string): string => text.replace(/./g, ' ');

/** `text` with one of the two blanked: `parts`, or what lies between them. Every offset stays as it is. */
function blanked(parts: Span[], text: string, which: 'parts' | 'between'): string {
  const edges = [0, ...parts.flatMap(({ start, end }) => [start, end])];
  return edges
    .map((start, index) => text.slice(start, edges[index + 1]))
    .map((piece, index) => ((index % 2 === 1) === (which === 'parts') ? blank(piece) : piece))
    .join('');
}

/** `text` starts at `offset`. */
export function linesOf(text: string, offset = 0): Span[] {
  return [...text.matchAll(/\S.*/g)].map(({ index, 0: line }) => ({
    start: offset + index,
    end: offset + index + line.trimEnd().length,
  }));
}
