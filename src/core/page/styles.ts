import { isValid } from '../injected/page/css';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Position } from '../sources/position';
import type { Script } from '../sources/scripts/script';
import type { Scripts } from '../sources/scripts/scripts';
import { describeLocation, virtualSource, type Location } from '../sources/files/source';
import { once } from '../support/collections';
import { splitLines } from '../support/text';
import type { Realm } from '../values/reading/realm';
import type { Remote } from '../values/reading/remote';
import { groupValue, textValue, type Value, type Variable } from '../values/value';
import { overriddenIn } from './cascade';
import { callOnNode } from './isolated-world';
import { matchedRules, type Rule } from './matched-rules';
import { textFrom } from './texts';

interface Sheet {
  script: Script;
  isInline: boolean;
  /** Where each of our edits ends, newest first, and how far it has moved the rest of that line. */
  shifts: (Position & { columns: number })[];
}

/** An editor offers the text that it shows for editing, with our remark. */
const REMARK = / \((overridden|invalid)\)$/;

/** The style rules of one page, from when they are first asked for. */
export class Styles {
  private readonly sheets = new Map<string, Sheet>();
  private isEnabled = false;

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
  ) {}

  private readonly enable = once(async () => {
    const { session, sheets } = this;
    session.on('CSS.styleSheetAdded', ({ header }) => {
      const { styleSheetId: scriptId, sourceURL, sourceMapURL, startLine, startColumn, isInline } = header;
      const facts = { scriptId, url: sourceURL || '<style>', sourceMapURL, startLine, startColumn };
      sheets.set(scriptId, { script: this.scripts.unlisted(facts), isInline, shifts: [] });
    });
    session.on('CSS.styleSheetRemoved', ({ styleSheetId }) => {
      void sheets.get(styleSheetId)?.script.map?.destroy();
      sheets.delete(styleSheetId);
    });
    await session.send('CSS.enable');
    this.isEnabled = true;
  });

  /** The page's own rules that match `element`, the strongest first. */
  async rulesOf(realm: Realm, element: Remote): Promise<Variable[]> {
    const { lifetime } = realm;
    return Promise.all(
      (await this.read(realm, element)).map(async ({ rule, shown }, index) => {
        const location = await this.locationOf(rule);
        const body = shown.map(({ name, value }) => `${name}: ${value.text}`).join('; ');
        const text = `{ ${body} }${location ? ` ${describeLocation(location)}` : ''}`;
        // An edit changes the rule, and moves what follows it.
        const current = async (): Promise<{ rule: Rule; shown: Variable[] }> => {
          const now = (await this.read(realm, element))[index];
          if (now?.rule.selector !== rule.selector)
            throw new Error('The rules of this element have changed. Expand it again.');
          return now;
        };
        const assign = async (name: string, input: string): Promise<Value> =>
          this.set((await current()).rule, name, await valueFrom(realm, element, name, input));
        const value = groupValue(text, lifetime, async () => (await current()).shown, { assign });
        return {
          name: rule.selector,
          value: { ...value, location: { lifetime, find: () => Promise.resolve(location) } },
        };
      }),
    );
  }

  private async read(realm: Realm, element: Remote): Promise<{ rule: Rule; shown: Variable[] }[]> {
    // Chrome 156 does not answer `CSS.enable` until the page resumes.
    if (realm.callFrames().length > 0 && !this.isEnabled)
      throw new Error(
        'A paused page cannot read its style sheets for the first time. Use .styles once while it runs.',
      );
    await this.enable();
    const rules = await matchedRules(realm, element);
    const overridden = overriddenIn(rules);
    return rules.map((rule) => ({
      rule,
      shown: rule.declarations.map((each) => {
        const remark = each.isValid ? (overridden.has(each) ? ' (overridden)' : '') : ' (invalid)';
        return { name: each.name, value: textValue(each.value + remark) };
      }),
    }));
  }

  private async locationOf({ style, head, isOfShadowRoot }: Rule): Promise<Location | undefined> {
    const sheet = this.sheets.get(style.styleSheetId ?? '');
    const range = head?.range ?? style.range;
    if (!sheet || !range) return undefined;
    const { script, shifts, isInline } = sheet;
    const column0 = shifts.reduce(
      (column, end) =>
        end.line0 === range.startLine && column >= end.column0 ? column - end.columns : column,
      range.startColumn,
    );
    const place = await script.place({
      line0: script.start.line0 + range.startLine,
      column0: column0 + (range.startLine === 0 ? script.start.column0 : 0),
    });
    const { source, entry } = place;
    if (!isInline || !head || entry || (source.onDisk && (await startsAt(place, head)))) return place;
    // Shadow roots usually get their `<style>` from `innerHTML`, and Chrome 156 reports a wrong position for those.
    if (isOfShadowRoot) return undefined;
    // The server has changed the file, or sent another.
    return source.onDisk ? { ...place, source: virtualSource(script.url, notKept) } : place;
  }

  private async set({ style, declarations }: Rule, name: string, value: string): Promise<Value> {
    const { styleSheetId, range } = style;
    const changed = declarations.findLast((each) => each.name === name);
    if (!styleSheetId || !range || !changed) throw new Error(`${name} cannot be changed in this rule.`);
    const text = declarations
      .map((each) => `${each.name}: ${each === changed ? value : each.value};`)
      .join(' ')
      .replace(/\s*\n\s*/g, ' ');
    // As many lines as before, so that later rules keep theirs.
    const lines = range.endLine - range.startLine;
    const edit = { styleSheetId, range, text: text + '\n'.repeat(lines) };
    await this.session.send('CSS.setStyleTexts', { edits: [edit] });
    const column0 = lines > 0 ? 0 : range.startColumn + text.length;
    this.sheets
      .get(styleSheetId)
      ?.shifts.unshift({ line0: range.endLine, column0, columns: column0 - range.endColumn });
    return textValue(value);
  }
}

function notKept(): Promise<string> {
  return Promise.reject(new Error('The browser does not keep the text of this document.'));
}

async function startsAt({ source, line0, column0 }: Location, { text }: Cdp.CSS.Value): Promise<boolean> {
  const line = splitLines(await source.text())[line0] ?? '';
  return line.startsWith(text.split(/\s/, 1)[0] ?? '', column0);
}

/** Quotes belong to the value where CSS allows them, as in `content`. Elsewhere they are only the user's habit. */
async function valueFrom(realm: Realm, element: Remote, name: string, input: string): Promise<string> {
  const typed = input.trim().replace(REMARK, '');
  for (const value of new Set([typed, await textFrom(typed)]))
    if (await callOnNode(realm, element, isValid, name, value)) return value;
  throw new Error(`${typed} is not a valid value of ${name}.`);
}
