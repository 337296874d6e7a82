// Finds elements by selector: in a page, its open shadow roots, and its frames of any origin.
import { unlessRefused } from '../support/errors';
import type { Target } from '../target';
import { listProperties } from '../values/reading/properties';
import { runCode, type Realm } from '../values/reading/realm';
import { callOn, resultOf, sizeOf, unlessThrown, type Remote } from '../values/reading/remote';

/** A tab, and the threads among which its frames from other sites are. */
export interface Page {
  tab: Target;
  realm: Realm;
  targets: readonly Target[];
}

/** An object of a page, with the thread that it lives in. */
export interface Found {
  target: Target;
  realm: Realm;
  remote: Remote;
  /** The `iframe` element through which it was reached from another origin. */
  frame?: Found;
}

// Runs in the page. Without a selector, it gives the frames that it cannot look into.
function matchesOf(this: Document, selector: string | undefined): Element[] {
  const roots: ParentNode[] = [this];
  const closed: Element[] = [];
  for (const root of roots) {
    for (const element of Array.from(root.querySelectorAll('*'))) {
      const { shadowRoot, contentDocument } = element as Partial<HTMLIFrameElement>;
      const inner = shadowRoot ?? contentDocument;
      if (inner) roots.push(inner);
      else if (contentDocument === null) closed.push(element);
    }
  }
  return selector === undefined
    ? closed
    : roots.flatMap((root) => Array.from(root.querySelectorAll(selector)));
}

/** The matches of `selector`, as one array for each origin that has some. The page's own come first. */
export async function queryAll(page: Page, selector: string): Promise<[Found, ...Found[]]> {
  const lists: Found[] = [];
  for await (const list of matchesByOrigin(page, selector)) lists.push(list);
  const [first, ...others] = lists;
  if (!first) throw new Error(`No element matches ${selector}.`);
  return [first, ...others];
}

export async function queryOne(page: Page, selector: string): Promise<Found> {
  for await (const list of matchesByOrigin(page, selector))
    return {
      ...list,
      remote: await callOn(list.realm.session, list.remote, 'function () { return this[0]; }'),
    };
  throw new Error(`No element matches ${selector}.`);
}

async function* matchesByOrigin(page: Page, selector: string): AsyncGenerator<Found> {
  const documents = [await documentOf(page.tab, page.realm)];
  for (const document of documents) {
    const { realm, remote } = document;
    const matches = await callOn(realm.session, remote, matchesOf, [selector]).catch(unlessThrown);
    if (!matches) throw new Error(`${selector} is not a valid CSS selector.`);
    if (sizeOf(matches)) yield { ...document, remote: matches };
    for (const { value } of await listProperties(realm, await callOn(realm.session, remote, matchesOf))) {
      // A frame may go away at any time.
      const inner =
        value?.subtype === 'node' &&
        (await contentOf({ ...document, remote: value }, page).catch(unlessRefused));
      if (inner) documents.push(inner);
    }
  }
}

async function documentOf(target: Target, realm: Realm): Promise<Found> {
  return { target, realm, remote: resultOf(await runCode(realm, 'document', { disableBreaks: true })) };
}

/** A frame from the same site runs in the thread of its parent, and one from another site in its own. */
async function contentOf(frame: Found, { targets }: Page): Promise<Found | undefined> {
  const { session, lifetime } = frame.realm;
  const { node } = await session.send('DOM.describeNode', { objectId: frame.remote.objectId });
  if (node.contentDocument) {
    const { backendNodeId } = node.contentDocument;
    const { object } = await session.send('DOM.resolveNode', { backendNodeId, objectGroup: lifetime.group });
    return { ...frame, remote: object, frame };
  }
  const target = targets.find(({ spec }) => node.frameId !== undefined && spec.frameId === node.frameId);
  return target && { ...(await documentOf(target, target.evaluator.realmOf(undefined))), frame };
}
