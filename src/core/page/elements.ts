// Finds elements by selector: in a page, its open shadow roots, and its frames of any origin.
import { matchesOf } from '../injected/page/search';
import { unlessRefused } from '../support/errors';
import type { Target } from '../target';
import { inspect } from '../values/inspect';
import { runCode, type Realm } from '../values/reading/realm';
import { resultOf, unlessThrown, type Remote } from '../values/reading/remote';
import { groupValue, type Value, type Variable } from '../values/value';
import { nodesFrom, resolve } from './isolated-world';

const MATCHES_SHOWN = 20;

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

/** The matches of a selector in the documents of one origin. */
interface Matches {
  count: number;
  slice(start: number, count: number): Promise<PageObject[]>;
}

export async function queryOne(page: Page, selector: string): Promise<PageObject> {
  for await (const matches of matchesByOrigin(page, selector)) {
    const [first] = await matches.slice(0, 1);
    if (first) return first;
  }
  throw new Error(`No element matches ${selector}.`);
}

/** The only match of `selector`, or the list of them all. The page's own come first. */
export async function matchesValue(page: Page, selector: string): Promise<Value> {
  const lists: (Matches & { offset: number })[] = [];
  let total = 0;
  for await (const matches of matchesByOrigin(page, selector)) {
    lists.push({ ...matches, offset: total });
    total += matches.count;
  }
  const slice = async (start: number, count: number): Promise<Variable[]> => {
    const parts = lists.map((list) => {
      const from = Math.max(start - list.offset, 0);
      return list.slice(from, start + count - list.offset - from);
    });
    return Promise.all(
      (await Promise.all(parts)).flat().map(async ({ realm, remote }, index) => ({
        name: String(start + index),
        value: await inspect(realm, remote),
      })),
    );
  };
  const [first, ...others] = (await slice(0, MATCHES_SHOWN)).map(({ value }) => value);
  if (!first) throw new Error(`No element matches ${selector}.`);
  if (total === 1) return first;
  const texts = [...[first, ...others].map(({ text }) => text), ...(total > MATCHES_SHOWN ? ['…'] : [])];
  return groupValue(`${total} matches: ${texts.join(', ')}`, page.realm.lifetime, () => Promise.resolve([]), {
    indexed: { count: total, slice },
  });
}

async function* matchesByOrigin(page: Page, selector: string): AsyncGenerator<Matches> {
  const documents = [await documentOf(page.tab, page.realm)];
  for (const document of documents) {
    const { realm, remote } = document;
    const nodes = await nodesFrom(realm, remote, matchesOf, selector).catch(unlessThrown);
    if (!nodes) throw new Error(`${selector} is not a valid CSS selector.`);
    yield {
      count: nodes.count,
      slice: async (start, count) =>
        (await nodes.slice(start, count)).map((node) => ({ ...document, remote: node })),
    };
    const frames = await nodesFrom(realm, remote, matchesOf, undefined);
    for (const frame of await frames.slice(0, frames.count)) {
      // A frame may go away at any time.
      const inner = await contentOf({ ...document, remote: frame }, page).catch(unlessRefused);
      if (inner) documents.push(inner);
    }
  }
}

/** At a stop, a local variable may be named `document`. The global one cannot be replaced. */
export async function documentOf(target: Target, realm: Realm): Promise<PageObject> {
  const outcome = await runCode({ ...realm, frame: undefined }, 'document', { disableBreaks: true });
  return { target, realm, remote: resultOf(outcome) };
}

/** A frame from the same site runs in the thread of its parent, and one from another site in its own. */
async function contentOf(frame: PageObject, { targets }: Page): Promise<PageObject | undefined> {
  const { node } = await frame.realm.session.send('DOM.describeNode', { objectId: frame.remote.objectId });
  if (node.contentDocument) {
    const remote = await resolve(frame.realm, node.contentDocument.backendNodeId);
    return remote && { ...frame, remote, frame };
  }
  const target = targets.find(({ spec }) => node.frameId !== undefined && spec.frameId === node.frameId);
  return target && { ...(await documentOf(target, target.evaluator.realmOf(undefined))), frame };
}
