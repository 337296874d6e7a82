// Where an element is in the viewport of its tab.
import { atMost } from '../support/async';
import { callOnForJson } from '../values/remote';
import { queryOne, type Found, type Page } from './elements';

/** A tab in the background draws nothing. */
const DRAWING_MS = 1000;

export interface Point {
  x: number;
  y: number;
}

interface Measures extends Point {
  /** Where its content starts. */
  corner: Point;
  visible: boolean;
  /** What lies on top of it. */
  cover: string | undefined;
}

// Runs in the page. `x` and `y` are its middle, within the outermost frame that its origin can see.
function measure(this: Element): Measures {
  const { left, top, width, height } = this.getClientRects()[0] ?? this.getBoundingClientRect();
  const middleOf = (start: number, size: number, viewport: number): number => {
    const [from, to] = [Math.max(start, 0), Math.min(start + size, viewport)];
    return from < to ? (from + to) / 2 : start + size / 2;
  };
  const frameAround = (inner: Element): Element | null =>
    inner.ownerDocument.defaultView?.frameElement ?? null;
  const cornerOf = (element: Element | null): Point => {
    if (!element) return { x: 0, y: 0 };
    const [box, { paddingLeft, paddingTop }] = [element.getBoundingClientRect(), getComputedStyle(element)];
    const outer = cornerOf(frameAround(element));
    return {
      x: outer.x + box.left + element.clientLeft + parseFloat(paddingLeft),
      y: outer.y + box.top + element.clientTop + parseFloat(paddingTop),
    };
  };
  const view = this.ownerDocument.defaultView ?? window;
  const [x, y] = [middleOf(left, width, view.innerWidth), middleOf(top, height, view.innerHeight)];
  const hit = (this.getRootNode() as Document).elementFromPoint(x, y);
  const origin = cornerOf(frameAround(this));
  return {
    x: origin.x + x,
    y: origin.y + y,
    corner: cornerOf(this),
    visible: width > 0 && height > 0 && getComputedStyle(this).visibility === 'visible',
    cover:
      !hit || this.contains(hit) || hit.contains(this)
        ? undefined
        : hit.localName + (hit.id ? `#${hit.id}` : ''),
  };
}

export async function measuresOf({ realm, remote, frame }: Found): Promise<Measures> {
  const own = await callOnForJson(realm.session, remote, measure);
  if (!frame) return own;
  const { corner, visible } = await measuresOf(frame);
  const moved = ({ x, y }: Point): Point => ({ x: x + corner.x, y: y + corner.y });
  return { ...own, ...moved(own), corner: moved(own.corner), visible: visible && own.visible };
}

export async function visibleElement(page: Page, selector: string): Promise<Found> {
  const element = await queryOne(page, selector);
  if (!(await measuresOf(element)).visible)
    throw new Error(`${selector} is hidden, so it cannot take input.`);
  return element;
}

export async function bringIntoView(element: Found): Promise<void> {
  const { realm, remote, frame } = element;
  if (frame) await bringIntoView(frame);
  await realm.session.send('DOM.scrollIntoViewIfNeeded', { objectId: remote.objectId });
  // Chrome hands input to the thread that it last drew at that point.
  if (frame && frame.target !== element.target)
    await atMost(
      DRAWING_MS,
      drawn(element).then(() => drawn(frame)),
    );
}

async function drawn({ realm: { session } }: Found): Promise<void> {
  await session.send('Runtime.evaluate', {
    expression: 'new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))',
    awaitPromise: true,
    returnByValue: true,
  });
}
