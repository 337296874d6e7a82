// Keys as a user presses them: through the browser, so that the page sees trusted events.
import { focusAtEnd } from '../injected/page/input';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Page } from './elements';
import { visibleElement } from './geometry';
import { callOnNode } from './isolated-world';

const MODIFIERS: Record<string, number> = { alt: 1, control: 2, ctrl: 2, meta: 4, cmd: 4, shift: 8 };
const KEY_CODES: Record<string, number> = {
  Backspace: 8,
  Tab: 9,
  Enter: 13,
  Escape: 27,
  Space: 32,
  PageUp: 33,
  PageDown: 34,
  End: 35,
  Home: 36,
  ArrowLeft: 37,
  ArrowUp: 38,
  ArrowRight: 39,
  ArrowDown: 40,
  Insert: 45,
  Delete: 46,
  ...Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`F${index + 1}`, 112 + index])),
};

export async function typeText(page: Page, selector: string, text: string): Promise<void> {
  const { realm, remote } = await visibleElement(page, selector);
  if (!(await callOnNode(realm, remote, focusAtEnd)))
    throw new Error(`${selector} cannot take the focus, so nothing can be typed into it.`);
  for (const character of text) await press(page.realm.session, keyNamed(character), 0);
}

/** `chord` is a key such as `Enter` or `a`, after any of `Control+`, `Shift+`, `Alt+` and `Meta+`. */
export async function pressKey({ realm: { session } }: Page, chord: string): Promise<void> {
  const parts = chord.split(/\+(?=.)/);
  const name = parts.pop() ?? '';
  const modifiers = parts.reduce((bits, part) => {
    const bit = MODIFIERS[part.toLowerCase()];
    if (!bit) throw new Error(`${part} is no modifier. Use Control, Shift, Alt or Meta.`);
    return bits | bit;
  }, 0);
  // What Shift makes of other keys depends on the keyboard's layout.
  const isCapital = (modifiers & (MODIFIERS.shift ?? 0)) !== 0 && /^[a-z]$/.test(name);
  await press(session, keyNamed(isCapital ? name.toUpperCase() : name), modifiers);
}

type Key = Pick<Cdp.Input.DispatchKeyEventRequest, 'key' | 'code' | 'text' | 'windowsVirtualKeyCode'>;

function keyNamed(name: string): Key {
  if (/^.$/su.test(name) && name !== ' ') {
    const upper = name.toUpperCase();
    const code = /^[a-z]$/i.test(name) ? `Key${upper}` : /^\d$/.test(name) ? `Digit${name}` : undefined;
    return { key: name, text: name, code, windowsVirtualKeyCode: code ? upper.charCodeAt(0) : undefined };
  }
  const code =
    name === ' '
      ? 'Space'
      : Object.keys(KEY_CODES).find((known) => known.toLowerCase() === name.toLowerCase());
  if (!code)
    throw new Error(`${name} is no key. Use one character, or one of ${Object.keys(KEY_CODES).join(', ')}.`);
  const text = { Enter: '\r', Space: ' ' }[code];
  return { key: code === 'Space' ? ' ' : code, code, text, windowsVirtualKeyCode: KEY_CODES[code] };
}

/** On macOS the system turns these shortcuts into commands, so a key that comes by the protocol has to name its own. */
function editingCommands({ key = '' }: Key, modifiers: number): string[] {
  const withShift = modifiers === (MODIFIERS.meta ?? 0) + (MODIFIERS.shift ?? 0);
  if (withShift) return key.toLowerCase() === 'z' ? ['redo'] : [];
  const command = { a: 'selectAll', c: 'copy', v: 'paste', x: 'cut', z: 'undo' }[key.toLowerCase()];
  return command && modifiers === MODIFIERS.meta ? [command] : [];
}

async function press(session: CdpSession, key: Key, modifiers: number): Promise<void> {
  const isShortcut = (modifiers & ~(MODIFIERS.shift ?? 0)) !== 0;
  const text = isShortcut ? undefined : key.text;
  await session.send('Input.dispatchKeyEvent', {
    ...key,
    modifiers,
    text,
    type: text ? 'keyDown' : 'rawKeyDown',
    commands: editingCommands(key, modifiers),
  });
  await session.send('Input.dispatchKeyEvent', { ...key, modifiers, text: undefined, type: 'keyUp' });
}
