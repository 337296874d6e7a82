// What the text of a console call looks like, as far as its arguments tell. The runtime does the real
// formatting. This is only enough to find that text among the program's other output.
import { format } from 'node:util';
import { firstLine } from '../support/text';
import { errorHead } from '../sources/scripts/stack-text';
import { isObject, type Remote } from '../values/reading/remote';

/** More of a long line tells nothing new, and costs time. */
const HEAD_LENGTH = 200;
/** Stands for an object while the arguments are formatted. */
const OBJECT = '\u{F0000}';
const COLOUR = '\x1b[';

export interface PrintedForm {
  /** How the text may begin, the likeliest first. An empty one fits any line, if no other fits. */
  heads: string[];
  /** How many lines it has, without those that objects and stacks add. */
  lines: number;
  hasObjects: boolean;
}

export interface Span {
  start: number;
  /** Undefined if the rest has yet to come. */
  end: number | undefined;
  /** It starts in the middle of a line, or is just the next line. A better match may yet come. */
  isGuess?: boolean;
}

function primitiveOf({ type, value, unserializableValue: special, description }: Remote): unknown {
  if (type === 'symbol') return Symbol(description?.slice('Symbol('.length, -1));
  if (special === undefined) return value;
  return type === 'bigint' ? BigInt(special.slice(0, -1)) : Number(special);
}

/** How the text of an object may begin. One of a class, or with a symbol, may print itself in any way. */
function openingsOf({ type, subtype, className = '', description = '', preview }: Remote): string[] {
  if (type === 'function') return ['[Function', '[class', '[Async', '[Generator'];
  if (subtype === 'error') return [firstLine(description), `[${className}`, className, ''];
  if (subtype === 'date')
    return [new Date(description).toJSON()?.slice(0, 'YYYY-MM-DD'.length) ?? description];
  if (subtype === 'regexp') return ['/'];
  if (className === 'Array') return ['[', '<ref'];
  const plain = ['{', '[Object', 'Object', '[Module', '<ref'];
  const hasSymbol = preview?.properties.some(({ name }) => name.startsWith('Symbol('));
  if (className === 'Object' && !subtype) return hasSymbol ? [...plain, ''] : plain;
  return [className, `<${className}`, `[${className}`, ...(subtype === 'proxy' ? ['{', '['] : []), ''];
}

const STAND_IN = { [Symbol.for('nodejs.util.inspect.custom')]: () => OBJECT, toString: () => OBJECT };

function textBefore(args: Remote[], isUnknown: (arg: Remote) => boolean): string {
  const values = args.map((arg) => (isUnknown(arg) ? STAND_IN : primitiveOf(arg)));
  const [first] = values;
  if (typeof first === 'string' && first.includes('%')) return format(...values);
  // The same, without the cost of inspecting the stand-ins.
  return values
    .map((value) => (value === STAND_IN ? OBJECT : typeof value === 'string' ? value : format(value)))
    .join(' ');
}

/** The first line of a text, as far as it is known. */
function known(text: string): string {
  const start = text.slice(0, HEAD_LENGTH);
  return /[\n\uD800-\uDFFF\uFFFD]/.test(start)
    ? (/^[^\n\u{F0000}\uFFFD]*\n?/u.exec(start.toWellFormed())?.[0] ?? '')
    : start;
}

/** How `text` begins. If that ends at an object, one head for each of its openings. */
function headsOf(text: string, openings: string[]): string[] {
  const head = known(`${text}\n`);
  const endsAtObject = !head.endsWith('\n') && text.startsWith(OBJECT, head.length);
  return endsAtObject ? openings.map((opening) => head + known(opening)) : [head];
}

export function printedForm(args: Remote[]): PrintedForm {
  const text = textBefore(args, isObject);
  const objects = args.filter(isObject);
  const heads = headsOf(text, objects[0] ? openingsOf(objects[0]) : ['']);
  // With colours on, all but strings start with an escape code.
  const isColoured = ({ type }: Remote): boolean => type !== 'string';
  if (args.some(isColoured)) heads.push(...headsOf(textBefore(args, isColoured), [COLOUR]));
  // A format such as `%d` or `%j` makes something else of an object.
  const [first] = args;
  const beforeFormat =
    first?.type === 'string' && objects.length > 0
      ? /^[^%\n]+(?=%)/.exec(first.value as string)?.[0]
      : undefined;
  if (beforeFormat) heads.push(beforeFormat.slice(0, HEAD_LENGTH));
  const messages = objects.map(({ subtype, description = '' }) =>
    subtype === 'error' ? errorHead(description) : '',
  );
  return {
    heads: [...new Set(heads)],
    lines: [text, ...messages].join('').split('\n').length,
    hasObjects: objects.length > 0,
  };
}

/** Where the call's text starts: after nothing but a group's indentation on its line. */
function startIn(text: string, from: number, heads: string[]): number {
  const atLineStart = (head: string): number => {
    for (let at = text.indexOf(head, from); at >= 0 && at < text.length; at = text.indexOf(head, at + 1)) {
      let start = at;
      while (start > from && text[start - 1] === ' ') start--;
      if (start === from || text[start - 1] === '\n') return start;
    }
    return -1;
  };
  let earliest = Infinity;
  for (const head of heads.filter(Boolean)) {
    const start = atLineStart(head);
    if (start === from) return start;
    if (start >= 0) earliest = Math.min(earliest, start);
  }
  return earliest < Infinity ? earliest : -1;
}

/** An object goes on from a line that ends in an opening bracket to the one that closes it. */
function endIn(text: string, start: number, { lines, hasObjects }: PrintedForm): number | undefined {
  let [at, left, open] = [start, lines, 0];
  for (;;) {
    const end = text.indexOf('\n', at);
    if (end < 0) return undefined;
    const line = hasObjects ? text.slice(at, end).trim() : '';
    const isStackLine = at > start && /^(\S*m)?\s*(at |\.\.\. \d+ lines)/.test(line);
    if (open === 0 && !isStackLine) left--;
    if (open > 0 && /^[\]}]/.test(line)) open--;
    if (/[[{]$/.test(line)) open++;
    at = end + 1;
    if (left > 0) continue;
    if (open > 0 && at === text.length) return undefined;
    // eslint-disable-next-line no-control-regex -- a line may start with a colour
    const goesOn = open > 0 ? /^[ \]}\n\x1b]/ : /^(\x1b\S*)? {4,}(at |\.\.\. \d+ lines)/;
    if (!hasObjects || !goesOn.test(text.slice(at, at + HEAD_LENGTH))) return at;
  }
}

/** Finds a call's text, at or after `from`. */
export function findPrinted(text: string, from: number, form: PrintedForm): Span | undefined {
  const atLineStart = startIn(text, from, form.heads);
  const start =
    atLineStart < 0 ? text.indexOf(form.heads.includes('') ? '' : (form.heads[0] ?? ''), from) : atLineStart;
  return start < 0 || start === text.length
    ? undefined
    : { start, end: endIn(text, start, form), isGuess: atLineStart < 0 };
}
