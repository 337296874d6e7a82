// Input as a user makes it: through the browser, so that the page sees trusted events.
import type { Cdp, CdpSession } from '../runtime/session';
import { isFile } from '../sources/disk';
import type { Realm } from '../values/realm';
import { callOn, callOnForJson, type Remote } from '../values/remote';
import { queryOne } from './elements';

interface Point {
  x: number;
  y: number;
}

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
const SCROLL_PIXELS_PER_SECOND = 50_000;
const DRAG_START_PIXELS = 8;

// Runs in the page.
function measure(this: Element): Point & { visible: boolean; cover: string | undefined; middle: Point } {
  const { left, top, width, height } = this.getClientRects()[0] ?? this.getBoundingClientRect();
  const middleOf = (start: number, size: number, viewport: number): number => {
    const [from, to] = [Math.max(start, 0), Math.min(start + size, viewport)];
    return from < to ? (from + to) / 2 : start + size / 2;
  };
  const view = this.ownerDocument.defaultView ?? window;
  let [x, y] = [middleOf(left, width, view.innerWidth), middleOf(top, height, view.innerHeight)];
  const hit = (this.getRootNode() as Document).elementFromPoint(x, y);
  for (let frame = view.frameElement; frame; frame = frame.ownerDocument.defaultView?.frameElement ?? null) {
    const [box, { paddingLeft, paddingTop }] = [frame.getBoundingClientRect(), getComputedStyle(frame)];
    x += box.left + frame.clientLeft + parseFloat(paddingLeft);
    y += box.top + frame.clientTop + parseFloat(paddingTop);
  }
  return {
    x,
    y,
    visible: width > 0 && height > 0 && getComputedStyle(this).visibility === 'visible',
    cover:
      !hit || this.contains(hit) || hit.contains(this)
        ? undefined
        : hit.localName + (hit.id ? `#${hit.id}` : ''),
    middle: { x: innerWidth / 2, y: innerHeight / 2 },
  };
}

async function visibleElement(
  realm: Realm,
  selector: string,
): Promise<{ element: Remote; box: ReturnType<typeof measure> }> {
  const element = await queryOne(realm, selector);
  const box = await callOnForJson(realm.session, element, measure);
  if (!box.visible) throw new Error(`${selector} is hidden, so it cannot take input.`);
  return { element, box };
}

async function pointAt(realm: Realm, selector: string): Promise<Point> {
  const { element } = await visibleElement(realm, selector);
  await realm.session.send('DOM.scrollIntoViewIfNeeded', { objectId: element.objectId });
  const { x, y, cover } = await callOnForJson(realm.session, element, measure);
  if (cover) throw new Error(`${selector} is covered by ${cover}, which would take the input.`);
  return { x, y };
}

export async function hover(realm: Realm, selector: string): Promise<Point> {
  const point = await pointAt(realm, selector);
  await realm.session.send('Input.dispatchMouseEvent', { type: 'mouseMoved', ...point });
  return point;
}

export async function click(realm: Realm, selector: string): Promise<void> {
  const press = { ...(await hover(realm, selector)), button: 'left', clickCount: 1 } as const;
  await realm.session.send('Input.dispatchMouseEvent', { type: 'mousePressed', ...press });
  await realm.session.send('Input.dispatchMouseEvent', { type: 'mouseReleased', ...press });
}

export async function drag(realm: Realm, from: string, to: string): Promise<void> {
  const mouse = (type: 'mousePressed' | 'mouseMoved' | 'mouseReleased', point: Point): Promise<void> =>
    realm.session.send('Input.dispatchMouseEvent', {
      type,
      ...point,
      button: 'left',
      buttons: type === 'mouseReleased' ? 0 : 1,
      clickCount: 1,
    });
  await visibleElement(realm, to);
  let point = await hover(realm, from);
  await mouse('mousePressed', point);
  try {
    // The first move starts the drag, the second enters the target, and the third is over it.
    await mouse('mouseMoved', { x: point.x + DRAG_START_PIXELS, y: point.y });
    const { element } = await visibleElement(realm, to);
    await realm.session.send('DOM.scrollIntoViewIfNeeded', { objectId: element.objectId });
    // What is being dragged may well cover the target.
    const { x, y } = await callOnForJson(realm.session, element, measure);
    point = { x, y };
    await mouse('mouseMoved', point);
    await mouse('mouseMoved', point);
  } finally {
    await mouse('mouseReleased', point);
  }
}

/** The input may be hidden, as it often is behind a button of the page's own. */
export async function upload(realm: Realm, selector: string, path: string): Promise<void> {
  if (!isFile(path)) throw new Error(`${path} is no file.`);
  const element = await queryOne(realm, selector);
  const takesFiles = await callOn(
    realm.session,
    element,
    "function () { return this.matches('input[type=file]'); }",
  );
  if (takesFiles.value !== true) throw new Error(`${selector} is no file input.`);
  await realm.session.send('DOM.setFileInputFiles', { objectId: element.objectId, files: [path] });
}

export async function tap(realm: Realm, selector: string): Promise<void> {
  const { session } = realm;
  await session.send('Input.dispatchTouchEvent', {
    type: 'touchStart',
    touchPoints: [await pointAt(realm, selector)],
  });
  await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
}

export async function scroll(realm: Realm, selector: string): Promise<void> {
  const { session } = realm;
  const { element, box } = await visibleElement(realm, selector);
  const { middle } = box;
  await session.send('Input.synthesizeScrollGesture', {
    ...middle,
    yDistance: middle.y - box.y,
    gestureSourceType: 'mouse',
    speed: SCROLL_PIXELS_PER_SECOND,
  });
  // The wheel moves what is under the pointer; the element may lie in another scroller, or to the side.
  await session.send('DOM.scrollIntoViewIfNeeded', { objectId: element.objectId });
}

export async function typeText(realm: Realm, selector: string, text: string): Promise<void> {
  const { element } = await visibleElement(realm, selector);
  const focused = await callOn(realm.session, element, focusAtEnd);
  if (focused.value !== true)
    throw new Error(`${selector} cannot take the focus, so nothing can be typed into it.`);
  for (const character of text) await press(realm.session, keyNamed(character), 0);
}

// Runs in the page.
function focusAtEnd(this: HTMLInputElement): boolean {
  if (!this.matches(':focus-within')) {
    this.focus();
    if (typeof this.selectionStart === 'number') this.setSelectionRange(this.value.length, this.value.length);
  }
  return this.contains((this.getRootNode() as Document).activeElement);
}

/** `chord` is a key such as `Enter` or `a`, after any of `Control+`, `Shift+`, `Alt+` and `Meta+`. */
export async function pressKey({ session }: Realm, chord: string): Promise<void> {
  const parts = chord.split(/\+(?=.)/);
  const key = keyNamed(parts.pop() ?? '');
  const modifiers = parts.reduce((bits, part) => {
    const bit = MODIFIERS[part.toLowerCase()];
    if (!bit) throw new Error(`${part} is no modifier. Use Control, Shift, Alt or Meta.`);
    return bits | bit;
  }, 0);
  await press(session, key, modifiers);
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
