import {
  attributesOf,
  boxModel,
  computedStyle,
  isElement,
  markup,
  setAttribute,
  setText,
  significantChildren,
} from '../injected/page/nodes';
import { inspect } from '../values/inspect';
import { inRanges } from '../values/contents/paging';
import type { Presenter, Realm } from '../values/reading/realm';
import type { Remote } from '../values/reading/remote';
import { groupValue, locationValue, textVariables } from '../values/value';
import type { Contents, Value, Variable } from '../values/value';
import type { DomBreakpoints } from './dom-breakpoints';
import { callOnNode, nodesFrom } from './isolated-world';
import type { Styles } from './styles';
import { stringValue, textFrom } from './texts';

const ATTRIBUTES = '[[Attributes]]';
const CHILDREN = '[[Child nodes]]';

/** How the nodes of one page are shown. */
export function domPresenter(breakpoints: DomBreakpoints, styles: Styles): Presenter {
  return {
    subtype: 'node',
    text: (realm, node) => callOnNode(realm, node, markup),
    contents: (realm, node, properties) => nodeContents(realm, { breakpoints, styles }, node, properties),
    watchable: (realm, node) => breakpoints.watchable(realm, node, 'subtree'),
  };
}

/** What a front-end developer looks for in a node, ahead of its properties. */
function nodeContents(
  realm: Realm,
  { breakpoints, styles }: { breakpoints: DomBreakpoints; styles: Styles },
  node: Remote,
  properties: Contents,
): Contents {
  const { lifetime } = realm;
  const group = (name: string, named: Contents['named'], more?: Partial<Contents>): Variable => ({
    name,
    kind: 'internal',
    value: groupValue('', lifetime, named, more),
  });
  const attributes = async (): Promise<Variable[]> =>
    (await callOnNode(realm, node, attributesOf)).map(([name, value]) => ({
      name,
      value: stringValue(value),
    }));
  const assign = async (name: string, input: string): Promise<Value> => {
    const text = await textFrom(input);
    await callOnNode(realm, node, setAttribute, name, text);
    return stringValue(text);
  };
  const children = childContents(realm, breakpoints, node);
  const anyNode = [
    group(CHILDREN, () => children.named(), children),
    group('[[Event listeners]]', () => listeners(realm, node)),
  ];
  const element = [
    group(ATTRIBUTES, attributes, {
      assign,
      watch: () => Promise.resolve(breakpoints.watchable(realm, node, 'attribute')),
    }),
    ...anyNode,
    group('[[Box model]]', async () => textVariables(await callOnNode(realm, node, boxModel))),
    group('[[Styles]]', () => styles.rulesOf(realm, node)),
    group('[[Computed style]]', async () => textVariables(await callOnNode(realm, node, computedStyle))),
  ];
  return {
    lifetime,
    async named() {
      const [hasAttributes, own] = await Promise.all([
        callOnNode(realm, node, isElement),
        properties.named(),
      ]);
      return [...(hasAttributes ? element : anyNode), ...own];
    },
    assign: properties.assign?.bind(properties),
    watch(name) {
      if (name === ATTRIBUTES || name === CHILDREN)
        return Promise.resolve(
          breakpoints.watchable(realm, node, name === ATTRIBUTES ? 'attribute' : 'subtree'),
        );
      return properties.watch?.(name) ?? Promise.reject(new Error(`${name} cannot be watched.`));
    },
  };
}

function childContents(realm: Realm, breakpoints: DomBreakpoints, parent: Remote): Contents {
  const { lifetime } = realm;
  const child = async (name: string): Promise<Remote> => {
    const nodes = await nodesFrom(realm, parent, significantChildren);
    const [node] = /^\d+$/.test(name) ? await nodes.slice(Number(name), 1) : [];
    if (!node) throw new Error(`There is no child node ${name}.`);
    return node;
  };
  const edits: Pick<Contents, 'assign' | 'watch'> = {
    async assign(name, input) {
      const node = await child(name);
      await callOnNode(realm, node, setText, await textFrom(input));
      return inspect(realm, node);
    },
    watch: async (name) => breakpoints.watchable(realm, await child(name), 'removal'),
  };
  const named = async (): Promise<Variable[]> => {
    const all = await nodesFrom(realm, parent, significantChildren);
    const slice = async (start: number, count: number): Promise<Variable[]> =>
      Promise.all(
        (await all.slice(start, count)).map(async (node, index) => ({
          name: String(start + index),
          value: await inspect(realm, node),
        })),
      );
    return inRanges({ count: all.count, slice, edits }, 0, all.count, lifetime);
  };
  return { lifetime, named, ...edits };
}

async function listeners(
  { session, scripts, lifetime }: Realm,
  { objectId = '' }: Remote,
): Promise<Variable[]> {
  const { listeners } = await session.send('DOMDebugger.getEventListeners', { objectId });
  return Promise.all(
    listeners.map(async (listener) => {
      const location = await scripts.placeOf(listener);
      const flags = Object.entries({
        capture: listener.useCapture,
        once: listener.once,
        passive: listener.passive,
      }).flatMap(([flag, on]) => (on ? [` (${flag})`] : []));
      return { name: listener.type, value: locationValue(location, lifetime, flags.join('')) };
    }),
  );
}
