import { callSource } from '../support/text';
import { runCode, type Realm } from '../values/realm';
import type { Remote } from '../values/remote';

// Runs in the page. A document's own matches come before those in its open shadow roots and its frames.
function matchesOf(selector: string): Element[] {
  const roots: ParentNode[] = [document];
  for (const root of roots) {
    for (const element of Array.from(root.querySelectorAll('*'))) {
      const inner = element.shadowRoot ?? (element as Partial<HTMLIFrameElement>).contentDocument;
      if (inner) roots.push(inner);
    }
  }
  return roots.flatMap((root) => Array.from(root.querySelectorAll(selector)));
}

/** The matches of `selector`, as an array in the page. */
export function queryAll(realm: Realm, selector: string): Promise<Remote> {
  return query(realm, callSource(matchesOf, selector), selector);
}

export function queryOne(realm: Realm, selector: string): Promise<Remote> {
  return query(realm, `${callSource(matchesOf, selector)}[0] ?? null`, selector);
}

async function query(realm: Realm, expression: string, selector: string): Promise<Remote> {
  const { result, exceptionDetails } = await runCode(realm, expression, { disableBreaks: true });
  if (exceptionDetails) throw new Error(`${selector} is not a valid CSS selector.`);
  if (result.subtype === 'null' || result.description === 'Array(0)')
    throw new Error(`No element matches ${selector}.`);
  return result;
}
