// Finds elements by selector: in a page, its open shadow roots, and its frames of any origin.
import { matchesOf } from '../injected/page/search';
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
export interface PageObject {
  target: Target;
  realm: Realm;
  remote: Remote;
  /** The `iframe` element through which it was reached from another origin. */
  frame?: PageObject;
}

/** The matches of `selector`, as one array for each origin that has some. The page's own come first. */
export async function queryAll(page: Page, selector: string): Promise<[PageObject, ...PageObject[]]> {
  const lists: PageObject[] = [];
  for await (const list of matchesByOrigin(page, selector)) lists.push(list);
  const [first, ...others] = lists;
  if (!first) throw new Error(`No element matches ${selector}.`);
  return [first, ...others];
}

export async function queryOne(page: Page, selector: string): Promise<PageObject> {
  for await (const list of matchesByOrigin(page, selector))
    return {
      ...list,
      remote: await callOn(list.realm.session, list.remote, 'function () { return this[0]; }'),
    };
  throw new Error(`No element matches ${selector}.`);
}

async function* matchesByOrigin(page: Page, selector: string): AsyncGenerator<PageObject> {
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

async function documentOf(target: Target, realm: Realm): Promise<PageObject> {
  return { target, realm, remote: resultOf(await runCode(realm, 'document', { disableBreaks: true })) };
}

/** A frame from the same site runs in the thread of its parent, and one from another site in its own. */
async function contentOf(frame: PageObject, { targets }: Page): Promise<PageObject | undefined> {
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
