import type { Position } from '../position';
import type { Script } from './script';
import type { Scripts } from './scripts';
import { describeLocation } from '../files/source';

/** A line of a V8 stack. The path may hold parentheses and spaces, the function's name seldom does. */
const STACK_LINE =
  /^([ \t]+at (?:async )?(?:[^(/\\\n]*\((?=[^\n]*\)))?)([^\n]+?):(\d+):(\d+)(?=\)?(?: \{)?\r?$)/gm;

/** One call in the text of a stack. */
export interface StackCall extends Position {
  /** Empty for an anonymous function. */
  name: string;
  url: string;
}

function callOf([, head = '', url = '', line, column]: RegExpMatchArray): StackCall {
  const name = head.replace(/^\s+at (async )?| ?\($/g, '');
  return { name, url, line0: Number(line) - 1, column0: Number(column) - 1 };
}

/** The calls that have a position, innermost first. */
export function parseStack(text: string): StackCall[] {
  return [...text.matchAll(STACK_LINE)].map(callOf);
}

/** The name and message of an error, without its calls. */
export function errorHead(stack: string): string {
  return stack.replace(/\n[ \t]+at [^]*/, '');
}

/** A stack at original positions. The calls below the REPL's input are left out, since they only show how we ran it. */
export function userStack({ scripts }: { scripts: Scripts }, stack: string): Promise<string> {
  return mapStackText(stack.replace(/\n {4}at [^\n]*indium:repl[^]*/, ''), [scripts]);
}

function findScript(url: string, threads: Scripts[]): Script | undefined {
  for (const scripts of threads) {
    const script = scripts.at(url);
    if (script) return script;
  }
  return undefined;
}

/** Rewrites the stacks in `text` to original positions. */
export async function mapStackText(text: string, threads: Scripts[]): Promise<string> {
  if (!text.includes(' at ')) return text;
  const lines = await Promise.all(
    [...text.matchAll(STACK_LINE)].map(async (match) => {
      const [whole, head = ''] = match;
      const { url, line0, column0 } = callOf(match);
      const script = findScript(url, threads);
      const position = { line0, column0 };
      const place = await script?.place(position);
      return script && place?.entry && !(await isMappedAlready(script, position))
        ? head + describeLocation(place)
        : whole;
    }),
  );
  return text.replace(STACK_LINE, (whole) => lines.shift() ?? whole);
}

/** A transpile hook runs a script under its source's name, and most hooks map stacks themselves. */
async function isMappedAlready(script: Script, position: Position): Promise<boolean> {
  const mappings = await script.mappings();
  const sourceIndex = script.map?.entries.findIndex((entry) => entry === script.namesake) ?? -1;
  if (!mappings || sourceIndex < 0) return false;
  return mappings
    .generatedFor(sourceIndex, position.line0)
    .some((generated) => mappings.originalAt(generated)?.column0 === position.column0);
}
