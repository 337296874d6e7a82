// Reads the page's own rules that match an element.
import { longhandsOf } from '../injected/page/css';
import type { Cdp, CdpSession } from '../runtime/session';
import { callOn, callOnForJson, type Remote } from '../values/reading/remote';
import type { Block, Declaration } from './cascade';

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

async function idOf(session: CdpSession, element: Remote, expression: string): Promise<number> {
  const { objectId } = await callOn(session, element, `function () { return ${expression}; }`);
  return (await session.send('DOM.describeNode', { objectId })).node.backendNodeId;
}

/** The strongest first. */
export async function matchedRules(session: CdpSession, element: Remote): Promise<Rule[]> {
  const [nodeId, ownTree, documentTree] = await Promise.all([
    nodeIdOf(session, element),
    idOf(session, element, 'this.getRootNode()'),
    idOf(session, element, 'this.ownerDocument'),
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
  const longhands = await callOnForJson(session, element, longhandsOf, [...new Set(names)]);
  return rules.map((rule) => ({ ...rule, declarations: declarationsOf(rule.style, longhands) }));
}
