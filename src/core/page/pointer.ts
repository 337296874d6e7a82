// The mouse and touches as a user makes them: through the browser, so that the page sees trusted events.
import type { Point } from '../injected/page/geometry';
import { kindOfInput } from '../injected/page/input';
import { isFile, isFolder } from '../sources/files/disk';
import { queryOne, type PageObject, type Page } from './elements';
import { assertTakesInput, bringIntoView, placementOf, visibleElement } from './geometry';
import { callOnNode } from './isolated-world';

const SCROLL_PIXELS_PER_SECOND = 50_000;
const DRAG_START_PIXELS = 8;

async function pointAt(page: Page, selector: string): Promise<Point> {
  const { x, y, obstacle } = await bringIntoView(await visibleElement(page, selector));
  if (obstacle) throw new Error(`${selector} is ${obstacle}.`);
  return { x, y };
}

export async function hover(page: Page, selector: string): Promise<Point> {
  const point = await pointAt(page, selector);
  await page.realm.session.send('Input.dispatchMouseEvent', { type: 'mouseMoved', ...point });
  return point;
}

export async function click(page: Page, selector: string): Promise<void> {
  const press = { ...(await hover(page, selector)), button: 'left', clickCount: 1 } as const;
  await page.realm.session.send('Input.dispatchMouseEvent', { type: 'mousePressed', ...press });
  await page.realm.session.send('Input.dispatchMouseEvent', { type: 'mouseReleased', ...press });
}

export async function drag(page: Page, from: string, to: string): Promise<void> {
  const mouse = (type: 'mousePressed' | 'mouseMoved' | 'mouseReleased', point: Point): Promise<void> =>
    page.realm.session.send('Input.dispatchMouseEvent', {
      type,
      ...point,
      button: 'left',
      buttons: type === 'mouseReleased' ? 0 : 1,
      clickCount: 1,
    });
  const [source, target] = [await visibleElement(page, from), await visibleElement(page, to)];
  let point = await hover(page, from);
  await mouse('mousePressed', point);
  try {
    // The first move starts the drag, the second enters the target, and the third is over it.
    await mouse('mouseMoved', { x: point.x + DRAG_START_PIXELS, y: point.y });
    // What is being dragged may well cover the target.
    const { x, y } = await bringIntoView(await visibleElement(page, to));
    point = { x, y };
    await mouse('mouseMoved', point);
    await mouse('mouseMoved', point);
  } finally {
    await mouse('mouseReleased', point);
  }
  if (source.target !== target.target) await endDragAt(page, source);
}

/** Chrome 156 ends a drag only in the thread that took the drop. The other would ignore the mouse from then on. */
async function endDragAt({ realm: { session } }: Page, source: PageObject): Promise<void> {
  const { x, y } = await bringIntoView(source);
  await session.send('Input.dispatchDragEvent', {
    type: 'drop',
    x,
    y,
    data: { items: [], dragOperationsMask: 0 },
  });
}

/** The input may be hidden, as it often is behind a button of the page's own. */
export async function upload(page: Page, selector: string, path: string): Promise<void> {
  const element = await queryOne(page, selector);
  assertTakesInput(element);
  const { realm, remote } = element;
  const kind = await callOnNode(realm, remote, kindOfInput);
  if (kind === 'other') throw new Error(`${selector} is no file input.`);
  if (kind === 'disabled') throw new Error(`${selector} is disabled.`);
  if (!(kind === 'folder' ? isFolder : isFile)(path)) throw new Error(`${path} is no ${kind}.`);
  await realm.session.send('DOM.setFileInputFiles', { objectId: remote.objectId, files: [path] });
}

export async function tap(page: Page, selector: string): Promise<void> {
  const { session } = page.realm;
  await session.send('Input.dispatchTouchEvent', {
    type: 'touchStart',
    touchPoints: [await pointAt(page, selector)],
  });
  await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
}

export async function scroll(page: Page, selector: string): Promise<void> {
  const { session } = page.realm;
  const element = await visibleElement(page, selector);
  const { cssLayoutViewport: view } = await session.send('Page.getLayoutMetrics');
  const middle = { x: view.clientWidth / 2, y: view.clientHeight / 2 };
  await session.send('Input.synthesizeScrollGesture', {
    ...middle,
    yDistance: middle.y - (await placementOf(element)).y,
    gestureSourceType: 'mouse',
    speed: SCROLL_PIXELS_PER_SECOND,
  });
  // The wheel moves what is under the pointer; the element may lie in another scroller, or to the side.
  await bringIntoView(element);
}
