// One line for a value, from what the runtime has already told.
import type { Cdp } from '../runtime/session';
import { firstLine, isIdentifier, shorten } from '../support/text';
import { sizeOf, type Remote } from './remote';

const STRING_LENGTH = 10_000;
const LINE_LENGTH = 200;

export function previewOf(remote: Remote): string {
  if (remote.type === 'string') return quoted(remote.value as string);
  if (remote.type === 'function') return functionHead(remote.description ?? '');
  if (remote.subtype === 'error') return errorHead(remote.description ?? '');
  if (remote.preview) return shorten(objectPreview(remote.preview), LINE_LENGTH);
  return remote.unserializableValue ?? remote.description ?? String(remote.value);
}

function quoted(text: string): string {
  return text.length > STRING_LENGTH
    ? `${JSON.stringify(shorten(text, STRING_LENGTH))} (${text.length} characters)`
    : JSON.stringify(text);
}

function errorHead(stack: string): string {
  return shorten(stack.replace(/\n\s+at [^]*/, '').replaceAll('\n', ' '), LINE_LENGTH);
}

function functionHead(source: string): string {
  const text = source.slice(0, LINE_LENGTH).replace(/\s+/g, ' ');
  if (/^class\b/.test(text)) return text.replace(/ ?\{.*/, '');
  const arrow = /^(async ?)?(\([^)]*\)|[\w$]+) ?=>/.exec(text)?.[0];
  return arrow ? `${arrow} …` : `ƒ ${text.replace(/\bfunction\b ?/, '').replace(/\).*/, ')')}`.trim();
}

export function propertyPreview({ type, subtype, value, valuePreview }: Cdp.Runtime.PropertyPreview): string {
  if (valuePreview) return objectPreview(valuePreview);
  if (type === 'string') return JSON.stringify(value);
  if (type === 'function') return 'ƒ';
  if (type === 'accessor') return '(…)';
  return value === 'Object' && !subtype ? '{…}' : firstLine(value ?? type);
}

function objectPreview(preview: Cdp.Runtime.ObjectPreview): string {
  const { type, subtype, description = '', properties, entries, overflow } = preview;
  if (type === 'string') return JSON.stringify(description);
  if (type === 'function') return functionHead(description);
  if (subtype === 'error') return errorHead(description);
  if (
    type !== 'object' ||
    ['null', 'date', 'regexp', 'node', 'arraybuffer', 'dataview'].includes(subtype ?? '')
  )
    return description;
  const list = (open: string, items: string[], close: string): string =>
    items.length === 0 && !overflow
      ? open + close
      : `${open} ${[...items, ...(overflow ? ['…'] : [])].join(', ')} ${close}`;
  if (subtype === 'array' || subtype === 'typedarray') {
    return (
      (description.startsWith('Array(') && !overflow ? '' : `${description} `) +
      list('[', elements(preview), ']')
    );
  }
  if (subtype === 'promise') {
    const [state, result] = ['[[PromiseState]]', '[[PromiseResult]]'].map((name) =>
      properties.find((property) => property.name === name),
    );
    return `Promise { <${state?.value ?? ''}>${result && state?.value !== 'pending' ? ` ${propertyPreview(result)}` : ''} }`;
  }
  const items =
    ['map', 'set', 'weakmap', 'weakset'].includes(subtype ?? '') || entries
      ? (entries ?? []).map(
          ({ key, value }) => (key ? `${objectPreview(key)} => ` : '') + objectPreview(value),
        )
      : properties.map((property) => `${keyPreview(property.name)}: ${propertyPreview(property)}`);
  return (description === 'Object' ? '' : `${description} `) + list('{', items, '}');
}

function keyPreview(name: string): string {
  return isIdentifier(name) || /^(\d+$|#|Symbol\(|\[\[)/.test(name) ? name : JSON.stringify(name);
}

function elements(preview: Cdp.Runtime.ObjectPreview): string[] {
  const items: string[] = [];
  let next = 0;
  const skipTo = (index: number): void => {
    if (index > next) items.push(`<${index - next} empty>`);
    next = index + 1;
  };
  for (const property of preview.properties.filter(({ name }) => /^\d+$/.test(name))) {
    skipTo(Number(property.name));
    items.push(propertyPreview(property));
  }
  if (!preview.overflow) skipTo(sizeOf(preview) ?? 0);
  return items;
}
