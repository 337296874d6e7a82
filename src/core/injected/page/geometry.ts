import type { Unshadowed } from './unshadowed';

export interface Point {
  x: number;
  y: number;
}

export interface Placement extends Point {
  visible: boolean;
  /** Why input at that point would not reach it. */
  obstacle: string | undefined;
}

/** The element's middle, or for a frame the point `inside` its content, as seen from the outermost frame of its origin. */
export function measure(this: Element, dom: Unshadowed, inside: Point | null): Placement {
  type Placed = (Node & Partial<Slottable> & { host?: Element }) | null | undefined;
  // Unlike `parentNode`, this follows slots and shadow roots.
  const parentOf = (node: Placed): Placed =>
    node && (dom(node).assignedSlot ?? dom(node).parentNode ?? dom(node).host);
  const isWithin = (node: Placed, outer: Node): boolean =>
    !!node && (node === outer || isWithin(parentOf(node), outer));
  const boxOf = (element: Element): DOMRect => {
    const range = dom(dom(element).ownerDocument).createRange();
    range.selectNodeContents(element);
    // An inline element around a block or a float has no area of its own.
    const boxes = [dom(element), range].flatMap((each) => Array.from(each.getClientRects()));
    return boxes.find(({ width, height }) => width > 0 && height > 0) ?? dom(element).getBoundingClientRect();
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
      const outer = dom(node).nodeType === Node.ELEMENT_NODE ? (node as Element) : undefined;
      if (outer && getComputedStyle(outer).overflow !== 'visible')
        clip(boxOf(outer)[start], boxOf(outer)[end]);
    }
    return (from + to) / 2;
  };
  const obstacleAt = (element: Element, x: number, y: number): string | undefined => {
    const root = dom(dom(element).getRootNode() as ShadowRoot);
    const hit = root.elementFromPoint(x, y);
    const labels = Array.from(dom(element as Partial<HTMLInputElement>).labels ?? []);
    if ([element, ...labels].some((taker) => isWithin(hit, taker))) return undefined;
    if (hit && !isWithin(element, hit))
      return `covered by ${dom(hit).localName}${dom(hit).id ? `#${dom(hit).id}` : ''}, which would take the input`;
    // An icon leaves its input to the button around it, and slotted text counts as its host's.
    const isPassedUp = hit && (hit === root.host || getComputedStyle(element).pointerEvents === 'none');
    return isPassedUp ? undefined : 'clipped, inert or off the screen, so it cannot take input';
  };
  const from = (element: Element, point: Point | null): Placement => {
    const { left, top, width, height } = boxOf(element);
    const { paddingLeft, paddingTop, visibility } = getComputedStyle(element);
    const view = dom(dom(element).ownerDocument).defaultView ?? window;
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

export function centre(this: Element, dom: Unshadowed): void {
  dom(this).scrollIntoView({ block: 'center', inline: 'nearest', behavior: 'instant' });
}
