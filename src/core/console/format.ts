// Console calls that reach us as arguments, and not as text.
import type { Group, Item, Shape } from '../injected/shape';
import { oneLine, printed } from '../values/formatting/layout';
import { previewOf } from '../values/formatting/preview';
import type { Remote } from '../values/reading/remote';

export interface Argument {
  remote: Remote;
  /** How it reads on its own. */
  text: string;
}

export function plainText(remote: Remote, preview: string): string {
  if (remote.type === 'string') return remote.value as string;
  return remote.subtype === 'error' ? (remote.description ?? preview) : preview;
}

export function formatArguments([first, ...rest]: Argument[]): string {
  if (!first) return '';
  const substitute = (specifier: string): string => {
    const argument = specifier === '%%' ? undefined : rest.shift();
    if (!argument) return specifier === '%%' ? '%' : specifier;
    const { remote, text } = argument;
    if (specifier === '%c') return '';
    if (specifier === '%s') return text;
    if (!'dif'.includes(specifier.charAt(1))) return remote.objectId ? text : previewOf(remote);
    return remote.type === 'bigint'
      ? text
      : String(specifier === '%f' ? parseFloat(text) : parseInt(text, 10));
  };
  const head =
    first.remote.type === 'string' && rest.length > 0
      ? first.text.replace(/%[sdifoOjc%]/g, substitute)
      : first.text;
  return [head, ...rest.map(({ text }) => text)].join(' ');
}

/** A logpoint's message, from the JSON that the agent has made of its parts. */
export function formatLogpoint(json: string): string {
  return (JSON.parse(json) as Shape[]).map((shape) => printed(shape)).join('');
}

function cellsOf({ key, value }: Item): Map<string, Shape> {
  if (key !== undefined)
    return new Map([
      ['Key', key],
      ['Values', value],
    ]);
  if (typeof value === 'string') return new Map([['Values', value]]);
  return new Map(value.items.map((cell, index) => [cell.property ?? String(index), cell.value]));
}

export function formatTable({ items, omitted }: Group): string {
  const rows = items.map(cellsOf);
  const columns = [...new Set(rows.flatMap((cells) => [...cells.keys()]))];
  const head = ['(index)', ...columns];
  const body = rows.map((cells, index) => [
    items[index]?.property ?? String(index),
    ...columns.map((column) => oneLine(cells.get(column) ?? '')),
  ]);
  const widths = head.map((_, index) =>
    Math.max(...[head, ...body].map((cells) => cells[index]?.length ?? 0)),
  );
  const line = (cells: string[]): string =>
    `│ ${cells.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join(' │ ')} │`;
  const rule = (left: string, middle: string, right: string): string =>
    left + widths.map((width) => '─'.repeat(width + 2)).join(middle) + right;
  return [
    rule('┌', '┬', '┐'),
    line(head),
    rule('├', '┼', '┤'),
    ...body.map(line),
    rule('└', '┴', '┘'),
    ...(omitted ? ['…'] : []),
  ].join('\n');
}
