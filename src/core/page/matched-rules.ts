// Reads the page's own rules that match an element.
import { longhandsOf } from '../injected/page/css';
import { treesOf } from '../injected/page/search';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Realm } from '../values/reading/realm';
import type { Remote } from '../values/reading/remote';
import type { Block, Declaration } from './cascade';
import { backendIdOf, callOnNode, nodesFrom } from './isolated-world';

export interface Rule extends Block {
  selector: string;
  style: Cdp.CSS.CSSStyle;
  /** Its first selector, as it is written. Declarations that are nested in another rule have none. */
  head?: Cdp.CSS.Value;
  isOfShadowRoot?: boolean;
}

function declarationsOf(style: Cdp.CSS.CSSStyle, longhands: Record<string, string[]>): Declaration[] {
  const described = ({
    name,
    value,
    important = false,
    parsedOk = true,
  }: Cdp.CSS.CSSProperty): Declaration => ({
    name,
    value,
    isImportant: important,
    isValid: parsedOk,
    longhands: longhands[name] ?? [name],
  });
  // The protocol lists each longhand again, without a place in the text.
  if (style.range)
    return style.cssProperties.filter(({ range, disabled }) => range && !disabled).map(described);
  // A rule that a script has changed has no text, only what the browser has made of it.
  const shorthands = style.shorthandEntries.map(described);
  const covered = shorthands.flatMap((shorthand) => shorthand.longhands);
  return [...shorthands, ...style.cssProperties.filter(({ name }) => !covered.includes(name)).map(described)];
}

async function nodeIdOf(session: CdpSession, { objectId = '' }: Remote): Promise<number> {
  const { nodeId } = await session.send('DOM.requestNode', { objectId });
  if (nodeId) return nodeId;
  // Nodes get their numbers only once the document has been asked for.
  await session.send('DOM.getDocument', { depth: 0 });
  return (await session.send('DOM.requestNode', { objectId })).nodeId;
}

async function treeIdsOf(realm: Realm, element: Remote): Promise<number[]> {
  const trees = await (await nodesFrom(realm, element, treesOf)).slice(0, 2);
  return Promise.all(trees.map((tree) => backendIdOf(realm.session, tree)));
}

/** The strongest first. */
export async function matchedRules(realm: Realm, element: Remote): Promise<Rule[]> {
  const { session } = realm;
  const [nodeId, [ownTree = 0, documentTree]] = await Promise.all([
    nodeIdOf(session, element),
    treeIdsOf(realm, element),
  ]);
  const { inlineStyle, matchedCSSRules = [] } = await session.send('CSS.getMatchedStylesForNode', { nodeId });
  const inSheets = matchedCSSRules
    .filter(({ rule }) => rule.origin === 'regular')
    .map(({ rule: { selectorList, style, layers = [], originTreeScopeNodeId } }) => ({
      // A layer without a name is known by its place.
      layer: layers
        .map((layer) => layer.text || JSON.stringify(layer))
        .reverse()
        .join('.'),
      tree: originTreeScopeNodeId ?? ownTree,
      isOfShadowRoot: (originTreeScopeNodeId ?? documentTree) !== documentTree,
      selector: selectorList.text,
      style,
      head: selectorList.selectors[0],
    }));
  const own = inlineStyle?.cssProperties.some(({ disabled }) => !disabled)
    ? [{ selector: 'element.style', style: inlineStyle, layer: undefined, tree: ownTree }]
    : [];
  const rules = [...own, ...inSheets.reverse()];
  const names = rules
    .flatMap(({ style }) => [...style.cssProperties, ...style.shorthandEntries])
    .map(({ name }) => name);
  const longhands = await callOnNode(realm, element, longhandsOf, [...new Set(names)]);
  return rules.map((rule) => ({ ...rule, declarations: declarationsOf(rule.style, longhands) }));
}
