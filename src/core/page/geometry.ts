// Where an element is in the viewport of its tab.
import { centre, measure, type Point, type Placement } from '../injected/page/geometry';
import type { CdpSession } from '../runtime/session';
import { orFail } from '../support/async';
import { queryOne, type PageObject, type Page } from './elements';
import { callOnNode, evaluateIsolated } from './isolated-world';

const DRAWING_MS = 10_000;

export async function placementOf(
  { realm, remote, frame }: PageObject,
  inside: Point | null = null,
): Promise<Placement> {
  const own = await callOnNode(realm, remote, measure, inside);
  if (!frame) return own;
  const outer = await placementOf(frame, own);
  return { ...outer, visible: outer.visible && own.visible, obstacle: own.obstacle ?? outer.obstacle };
}

export function assertTakesInput({ realm }: Pick<PageObject, 'realm'>): void {
  if (realm.pause) throw new Error('The page is paused and takes no input. Continue first.');
}

export async function visibleElement(page: Page, selector: string): Promise<PageObject> {
  const element = await queryOne(page, selector);
  assertTakesInput(element);
  if (!(await placementOf(element)).visible)
    throw new Error(`${selector} is hidden, so it cannot take input.`);
  return element;
}

/** Scrolls as far as it takes to reach the element, and returns where it then is. */
export async function bringIntoView(element: PageObject): Promise<Placement> {
  const { realm, remote, frame } = element;
  if (frame) await bringIntoView(frame);
  await realm.session.send('DOM.scrollIntoViewIfNeeded', { objectId: remote.objectId });
  // It may lie under a fixed header.
  if ((await placementOf(element)).obstacle) await callOnNode(realm, remote, centre);
  // Chrome 156 sends input to the frame that it last drew at that point, so wait until the scroll is drawn.
  if (frame && frame.target !== element.target)
    await orFail(
      DRAWING_MS,
      drawn(element).then(() => drawn(frame)),
      'The page does not draw, so input cannot be aimed at its frame. Bring its window to the front.',
    );
  return placementOf(element);
}

async function drawn({ realm: { session } }: PageObject): Promise<void> {
  const twoFrames = 'new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))';
  await evaluateIsolated(session, twoFrames, { awaitPromise: true });
}

/** A tab in the background draws nothing, and Chrome 156 answers touches and wheels only once it has drawn. */
export async function showTab(session: CdpSession): Promise<void> {
  const { value: isHidden } = (await evaluateIsolated(session, 'document.hidden')) as { value: boolean };
  if (isHidden) await session.send('Page.bringToFront');
}
