import type { Shape } from '../../injected/shape';
import { groupOf } from './preview';
import type { Remote } from '../reading/remote';

export function holdsBytes({ subtype, className }: Remote): boolean {
  return (
    (subtype === 'arraybuffer' ||
      subtype === 'dataview' ||
      className === 'Buffer' ||
      className === 'Uint8Array') &&
    subtype !== undefined
  );
}

/** The first `most` bytes, and the text that they spell if they are text. `head` may be shorter than the buffer. */
export function bytesShape(buffer: Remote, head: number[], most: number): Shape {
  const { description = '', className } = buffer;
  const size = Number(/\((\d+)\)/.exec(description)?.[1] ?? head.length);
  const shown = head.slice(0, most);
  const suffix = spelledText(head, head.length < size);
  if (className === 'Uint8Array') {
    const items = shown.map((byte) => ({ value: String(byte) }));
    return { ...groupOf(buffer, items, size - shown.length), suffix };
  }
  const hex = shown.map((byte) => byte.toString(16).padStart(2, '0'));
  return [description, `<${[...hex, ...(shown.length < size ? ['…'] : [])].join(' ')}>`, suffix]
    .filter(Boolean)
    .join(' ');
}

function spelledText(bytes: number[], isCut: boolean): string | undefined {
  const text = new TextDecoder().decode(Uint8Array.from(bytes), { stream: isCut });
  const isText = text !== '' && !/\uFFFD|[^\P{Cc}\t\n\r]/u.test(text);
  return isText ? JSON.stringify(isCut ? `${text}…` : text) : undefined;
}
