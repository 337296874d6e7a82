// From shapes to text: on one line for a row of variables, or on as many as `console.log` would take.
import type { Group, Item, Shape } from '../../injected/shape';
import { isIdentifier, shorten } from '../../support/text';

const LINE_LENGTH = 200;
/** On a line that is too short for all, an item may take this much, or half of what is left. */
const ITEM_LENGTH = 60;
const PRINT_WIDTH = 80;
/** Lists of items this short are printed in columns. */
const CELL_WIDTH = 16;

export function oneLine(shape: Shape, room = LINE_LENGTH): string {
  if (typeof shape === 'string')
    return shorten(
      shape.replace(/\s+/g, (gap) => (gap.includes('\n') ? ' ' : gap)),
      Math.max(room, ITEM_LENGTH),
    );
  const whole = flat(shape);
  if (whole.length <= room && !whole.includes('\n')) return whole;
  const parts: string[] = [];
  let left = room - enclose(shape, ['…']).length;
  for (const item of shape.items) {
    const share = Math.min(left, shape.items.length === 1 ? left : Math.max(ITEM_LENGTH, left / 2));
    const label = labelOf(item, (key) => oneLine(key, share / 2));
    const part = label + oneLine(item.value, share - label.length);
    left -= part.length + ', '.length;
    if (left < 0 && (parts.length > 0 || room < ITEM_LENGTH)) break;
    parts.push(part);
  }
  if (parts.length === 0) return oneLine(shape.brief);
  return enclose(shape, parts.length < shape.items.length || shape.omitted ? [...parts, '…'] : parts);
}

export function printed(shape: Shape, indent = 0, taken = 0): string {
  const margin = `\n${' '.repeat(indent)}`;
  if (typeof shape === 'string') return shape.replaceAll('\n', margin);
  const whole = flat(shape);
  if (shape.items.length === 0 || (indent + taken + whole.length <= PRINT_WIDTH && !whole.includes('\n')))
    return whole.replaceAll('\n', margin);
  const parts = shape.items.map((item) => {
    const label = labelOf(item, (key) => printed(key, indent + 2));
    return label + printed(item.value, indent + 2, label.length);
  });
  const isTable = shape.isList && shape.items.every(({ value }) => typeof value === 'string');
  const lines = isTable ? inColumns(parts, PRINT_WIDTH - indent - 2) : parts;
  if (shape.omitted) lines.push(shape.omitted === true ? '…' : `… ${shape.omitted} more`);
  const body = `${margin}  ${lines.join(`,${margin}  `)}${margin}`;
  return bracketed({ ...shape, name: shape.name.replaceAll('\n', margin) }, body);
}

function flat(shape: Shape): string {
  if (typeof shape === 'string') return shape;
  if (shape.items.length === 0 && shape.omitted) return shape.brief;
  const parts = shape.items.map((item) => labelOf(item, flat) + flat(item.value));
  return enclose(shape, shape.omitted ? [...parts, '…'] : parts);
}

function enclose(group: Group, parts: string[]): string {
  return bracketed(group, parts.length === 0 ? '' : ` ${parts.join(', ')} `);
}

function bracketed({ name, isList, suffix }: Group, body: string): string {
  return [name, isList ? `[${body}]` : `{${body}}`, suffix].filter(Boolean).join(' ');
}

function labelOf({ property, key, label }: Item, write: (key: Shape) => string): string {
  if (key !== undefined) return `${write(key)} => `;
  if (property === undefined) return label ? `${label} ` : '';
  const isBare = isIdentifier(property) || /^(\d+$|#[\p{ID_Start}$_]|Symbol\(|\[\[|\[\w+\]$)/u.test(property);
  return `${isBare ? property : JSON.stringify(property)}: `;
}

function inColumns(cells: string[], width: number): string[] {
  const widest = cells.reduce((most, cell) => Math.max(most, cell.length), 0);
  if (widest > CELL_WIDTH) return cells;
  const columns = Math.max(1, Math.floor(width / (widest + 2)));
  return Array.from({ length: Math.ceil(cells.length / columns) }, (_, row) =>
    cells
      .slice(row * columns, (row + 1) * columns)
      .map((cell) => cell.padStart(widest))
      .join(', '),
  );
}
