import type { Position } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import { escapeRegExp, isIdentifier } from '../../support/text';

/** Room for what stands between a function's name and its parameters, as in `n = async function* (`. */
const HEAD_LENGTH = 24;

/** For a source that is not parsed: the name that its map gives the function that V8 calls `name`, and whose parameters start at `start`. */
export async function writtenFunctionName(script: Script, name: string, start: Position): Promise<string> {
  const mappings = isIdentifier(name) ? await script.mappings() : undefined;
  if (!mappings) return name;
  const text = await script.text();
  const offset = text.offsetOf(start);
  const from = Math.max(0, offset - name.length - HEAD_LENGTH);
  const head = text.content.slice(from, offset);
  const word = new RegExp(`(?<![\\w$])${escapeRegExp(name)}(?![\\w$])`, 'g');
  const inHead = [...head.matchAll(word)].at(-1);
  // A constructor goes by the name of its class.
  const at = /constructor\s*$/.test(head)
    ? classNameBefore(text.content, name, offset)
    : inHead && from + inHead.index;
  return (at !== undefined && at >= 0 && mappings.nameStartingAt(text.positionOf(at))) || name;
}

function classNameBefore(text: string, name: string, offset: number): number {
  const declared = text.lastIndexOf(`class ${name}`, offset);
  return Math.max(declared < 0 ? -1 : declared + 'class '.length, text.lastIndexOf(`${name}=class`, offset));
}
