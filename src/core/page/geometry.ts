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
  visible: boolean;
  /** What lies on top of it. */
  cover: string | undefined;
}

// Runs in the page. It gives the element's middle, or for a frame the point `inside` its content, as seen
// from the outermost frame of its origin.
function measure(this: Element, inside: Point | null): Measures {
  const middleOf = (start: number, size: number, viewport: number): number => {
    const [from, to] = [Math.max(start, 0), Math.min(start + size, viewport)];
    return from < to ? (from + to) / 2 : start + size / 2;
  };
  // Unlike `contains`, this follows slots and shadow roots.
  const isWithin = (
    node: (Node & Partial<Slottable> & { host?: Element }) | null | undefined,
    outer: Node,
  ): boolean =>
    !!node && (node === outer || isWithin(node.assignedSlot ?? node.parentNode ?? node.host, outer));
  const from = (element: Element, point: Point | null): Measures => {
    const { left, top, width, height } = element.getClientRects()[0] ?? element.getBoundingClientRect();
    const { paddingLeft, paddingTop, visibility } = getComputedStyle(element);
    const view = element.ownerDocument.defaultView ?? window;
    // A transform may have scaled a frame.
    const { offsetWidth, offsetHeight } = element as HTMLElement;
    const x = point
      ? left + (point.x + element.clientLeft + parseFloat(paddingLeft)) * (width / (offsetWidth || 1))
      : middleOf(left, width, view.innerWidth);
    const y = point
      ? top + (point.y + element.clientTop + parseFloat(paddingTop)) * (height / (offsetHeight || 1))
      : middleOf(top, height, view.innerHeight);
    const hit = (element.getRootNode() as Document).elementFromPoint(x, y);
    const isCovered = hit && !isWithin(hit, element) && !isWithin(element, hit);
    const outer = view.frameElement
      ? from(view.frameElement, { x, y })
      : { x, y, visible: true, cover: undefined };
    return {
      ...outer,
      visible: outer.visible && width > 0 && height > 0 && visibility === 'visible',
      cover: isCovered ? hit.localName + (hit.id ? `#${hit.id}` : '') : outer.cover,
    };
  };
  return from(this, inside);
}

export async function measuresOf(
  { realm, remote, frame }: Found,
  inside: Point | null = null,
): Promise<Measures> {
  const own = await callOnForJson(realm.session, remote, measure, inside);
  if (!frame) return own;
  const outer = await measuresOf(frame, own);
  return { ...outer, visible: outer.visible && own.visible, cover: own.cover ?? outer.cover };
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
