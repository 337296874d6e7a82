import type { Cdp, CdpSession } from '../runtime/session';
import type { Script } from '../sources/script';
import type { Scripts } from '../sources/scripts';
import { describeLocation, type Location } from '../sources/source';
import { once } from '../support/collections';
import type { Realm } from '../values/realm';
import type { Remote } from '../values/remote';
import { groupValue, textValue, type Value, type Variable } from '../values/value';
import { overriddenIn, writtenDeclarations, type LayeredStyle } from './cascade';
import { textFrom } from './texts';

interface Rule extends LayeredStyle {
  selector: string;
  /** Where its selector starts. An element's own style has none. */
  start?: Cdp.CSS.SourceRange;
}

/** The style rules of one page, from when they are first asked for. */
export class Styles {
  private readonly sheets = new Map<string, Script>();
  private isEnabled = false;

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
  ) {}

  private readonly enable = once(async () => {
    const { session, sheets } = this;
    session.on('CSS.styleSheetAdded', ({ header }) => {
      const { styleSheetId: scriptId, sourceURL, sourceMapURL, startLine, startColumn } = header;
      sheets.set(
        scriptId,
        this.scripts.unlisted({
          scriptId,
          url: sourceURL || '<style>',
          sourceMapURL,
          startLine,
          startColumn,
        }),
      );
    });
    session.on('CSS.styleSheetRemoved', ({ styleSheetId }) => {
      void sheets.get(styleSheetId)?.map?.destroy();
      sheets.delete(styleSheetId);
    });
    await session.send('CSS.enable');
    this.isEnabled = true;
  });

  /** The page's own rules that match `element`, the strongest first. */
  async rulesOf(realm: Realm, element: Remote): Promise<Variable[]> {
    // Chrome would answer only after the pause.
    if (realm.pause && !this.isEnabled)
      throw new Error(
        'A paused page cannot read its style sheets for the first time. Use .styles once while it runs.',
      );
    const rules = await this.matching(element);
    const overridden = overriddenIn(rules);
    const shown = (declaration: Cdp.CSS.CSSProperty): Variable => {
      const { name, value, parsedOk } = declaration;
      const remark = parsedOk === false ? ' (invalid)' : overridden.has(declaration) ? ' (overridden)' : '';
      return { name, value: textValue(value + remark) };
    };
    return Promise.all(
      rules.map(async (rule, index) => {
        const { lifetime } = realm;
        const location = await this.locationOf(rule);
        const declarations = writtenDeclarations(rule.style).map(shown);
        const body = declarations.map(({ name, value }) => `${name}: ${value.text}`).join('; ');
        const text = `{ ${body} }${location ? ` ${describeLocation(location)}` : ''}`;
        // Both read the rule anew, since an edit moves what follows it.
        const current = async (): Promise<Rule> => {
          const now = (await this.matching(element))[index];
          if (now?.selector !== rule.selector)
            throw new Error('The rules of this element have changed. Expand it again.');
          return now;
        };
        const assign = async (name: string, input: string): Promise<Value> =>
          this.set(await current(), name, await textFrom(realm, input));
        const value = groupValue(text, lifetime, () => Promise.resolve(declarations), { assign });
        return {
          name: rule.selector,
          value: { ...value, location: { lifetime, find: () => Promise.resolve(location) } },
        };
      }),
    );
  }

  private async matching({ objectId = '' }: Remote): Promise<Rule[]> {
    const { session } = this;
    await this.enable();
    // Nodes get their numbers only once the document has been asked for.
    let { nodeId } = await session.send('DOM.requestNode', { objectId });
    if (!nodeId) {
      await session.send('DOM.getDocument', { depth: 0 });
      ({ nodeId } = await session.send('DOM.requestNode', { objectId }));
    }
    const { inlineStyle, matchedCSSRules = [] } = await session.send('CSS.getMatchedStylesForNode', {
      nodeId,
    });
    const rules = matchedCSSRules
      .filter(({ rule }) => rule.origin === 'regular')
      .map(({ rule: { selectorList, style, layers = [] } }) => ({
        // A layer without a name is known by its place.
        layer: layers
          .map((layer) => layer.text || JSON.stringify(layer))
          .reverse()
          .join('.'),
        selector: selectorList.text,
        style,
        start: selectorList.selectors[0]?.range,
      }));
    const own =
      inlineStyle && writtenDeclarations(inlineStyle).length > 0
        ? [{ selector: 'element.style', style: inlineStyle, layer: undefined }]
        : [];
    return [...own, ...rules.reverse()];
  }

  private async locationOf({ style, start }: Rule): Promise<Location | undefined> {
    const sheet = this.sheets.get(style.styleSheetId ?? '');
    if (!sheet || !start) return undefined;
    const column0 = start.startColumn + (start.startLine === 0 ? sheet.start.column0 : 0);
    return sheet.place({ line0: sheet.start.line0 + start.startLine, column0 });
  }

  private async set({ style }: Rule, name: string, value: string): Promise<Value> {
    const { styleSheetId, range } = style;
    const declarations = writtenDeclarations(style);
    const changed = declarations.findLast((each) => each.name === name);
    if (!styleSheetId || !range || !changed) throw new Error(`${name} cannot be changed in this rule.`);
    const text = declarations
      .map((each) => `${each.name}: ${each === changed ? value : each.value};`)
      .join(' ');
    // As many lines as before, so that later rules keep theirs.
    const edit = { styleSheetId, range, text: text + '\n'.repeat(range.endLine - range.startLine) };
    await this.session.send('CSS.setStyleTexts', { edits: [edit] });
    return textValue(value);
  }
}
