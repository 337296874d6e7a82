// Where an element is in the viewport of its tab.
import { atMost } from '../support/async';
import { callOn, callOnForJson } from '../values/reading/remote';
import { queryOne, type Found, type Page } from './elements';

/** A tab in the background draws nothing. */
const DRAWING_MS = 1000;

export interface Point {
  x: number;
  y: number;
}

interface Measures extends Point {
  visible: boolean;
  /** Why input at that point would not reach it. */
  obstacle: string | undefined;
}

// Runs in the page. It gives the element's middle, or for a frame the point `inside` its content, as seen
// from the outermost frame of its origin.
function measure(this: Element, inside: Point | null): Measures {
  type Placed = (Node & Partial<Slottable> & { host?: Element }) | null | undefined;
  // Unlike `parentNode`, this follows slots and shadow roots.
  const parentOf = (node: Placed): Placed => node?.assignedSlot ?? node?.parentNode ?? node?.host;
  const isWithin = (node: Placed, outer: Node): boolean =>
    !!node && (node === outer || isWithin(parentOf(node), outer));
  const boxOf = (element: Element): DOMRect => {
    const range = element.ownerDocument.createRange();
    range.selectNodeContents(element);
    // An inline element around a block or a float has no area of its own.
    const boxes = [element, range].flatMap((each) => Array.from(each.getClientRects()));
    return boxes.find(({ width, height }) => width > 0 && height > 0) ?? element.getBoundingClientRect();
  };
  // The middle of the part that its scrollers and the viewport show.
  const middleOf = (
    element: Element,
    start: 'left' | 'top',
    end: 'right' | 'bottom',
    viewport: number,
  ): number => {
    const box = boxOf(element);
    let [from, to] = [box[start], box[end]];
    const clip = (low: number, high: number): void => {
      if (low < to && high > from) [from, to] = [Math.max(from, low), Math.min(to, high)];
    };
    clip(0, viewport);
    for (let node = parentOf(element); node; node = parentOf(node)) {
      const outer = node.nodeType === Node.ELEMENT_NODE ? (node as Element) : undefined;
      if (outer && getComputedStyle(outer).overflow !== 'visible')
        clip(boxOf(outer)[start], boxOf(outer)[end]);
    }
    return (from + to) / 2;
  };
  const obstacleAt = (element: Element, x: number, y: number): string | undefined => {
    const root = element.getRootNode() as ShadowRoot;
    const hit = root.elementFromPoint(x, y);
    const labels = Array.from((element as Partial<HTMLInputElement>).labels ?? []);
    if ([element, ...labels].some((taker) => isWithin(hit, taker))) return undefined;
    if (hit && !isWithin(element, hit))
      return `covered by ${hit.localName}${hit.id ? `#${hit.id}` : ''}, which would take the input`;
    // An icon leaves its input to the button around it, and slotted text counts as its host's.
    const isPassedUp = hit && (hit === root.host || getComputedStyle(element).pointerEvents === 'none');
    return isPassedUp ? undefined : 'clipped, inert or off the screen, so it cannot take input';
  };
  const from = (element: Element, point: Point | null): Measures => {
    const { left, top, width, height } = boxOf(element);
    const { paddingLeft, paddingTop, visibility } = getComputedStyle(element);
    const view = element.ownerDocument.defaultView ?? window;
    // A transform may have scaled a frame.
    const { offsetWidth, offsetHeight } = element as HTMLElement;
    const x = point
      ? left + (point.x + element.clientLeft + parseFloat(paddingLeft)) * (width / (offsetWidth || 1))
      : middleOf(element, 'left', 'right', view.innerWidth);
    const y = point
      ? top + (point.y + element.clientTop + parseFloat(paddingTop)) * (height / (offsetHeight || 1))
      : middleOf(element, 'top', 'bottom', view.innerHeight);
    const obstacle = obstacleAt(element, x, y);
    const outer = view.frameElement
      ? from(view.frameElement, { x, y })
      : { x, y, visible: true, obstacle: undefined };
    return {
      ...outer,
      visible: outer.visible && width + height > 0 && visibility === 'visible',
      obstacle: obstacle ?? outer.obstacle,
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
  return { ...outer, visible: outer.visible && own.visible, obstacle: own.obstacle ?? outer.obstacle };
}

export function assertTakesInput({ realm }: Pick<Found, 'realm'>): void {
  if (realm.pause) throw new Error('The page is paused and takes no input. Continue first.');
}

export async function visibleElement(page: Page, selector: string): Promise<Found> {
  const element = await queryOne(page, selector);
  assertTakesInput(element);
  if (!(await measuresOf(element)).visible)
    throw new Error(`${selector} is hidden, so it cannot take input.`);
  return element;
}

// Runs in the page.
function centre(this: Element): void {
  this.scrollIntoView({ block: 'center', inline: 'nearest', behavior: 'instant' });
}

/** Scrolls as far as it takes to reach the element, and returns where it then is. */
export async function bringIntoView(element: Found): Promise<Measures> {
  const { realm, remote, frame } = element;
  if (frame) await bringIntoView(frame);
  await realm.session.send('DOM.scrollIntoViewIfNeeded', { objectId: remote.objectId });
  // It may lie under a fixed header.
  if ((await measuresOf(element)).obstacle) await callOn(realm.session, remote, centre);
  // Chrome hands input to the thread that it last drew at that point.
  if (frame && frame.target !== element.target)
    await atMost(
      DRAWING_MS,
      drawn(element).then(() => drawn(frame)),
    );
  return measuresOf(element);
}

async function drawn({ realm: { session } }: Found): Promise<void> {
  await session.send('Runtime.evaluate', {
    expression: 'new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))',
    awaitPromise: true,
    returnByValue: true,
  });
}
