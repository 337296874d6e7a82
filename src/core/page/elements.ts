import { literal } from '../support/text';
import { runCode, type Realm } from '../values/realm';
import type { Remote } from '../values/remote';

/** The matches of `selector`, as an array in the page. */
export function queryAll(realm: Realm, selector: string): Promise<Remote> {
  return query(realm, `[...document.querySelectorAll(${literal(selector)})]`, selector);
}

export function queryOne(realm: Realm, selector: string): Promise<Remote> {
  return query(realm, `document.querySelector(${literal(selector)})`, selector);
}

async function query(realm: Realm, expression: string, selector: string): Promise<Remote> {
  const { result, exceptionDetails } = await runCode(realm, expression, { disableBreaks: true });
  if (exceptionDetails) throw new Error(`${selector} is not a valid CSS selector.`);
  if (result.subtype === 'null' || result.description === 'Array(0)')
    throw new Error(`No element matches ${selector}.`);
  return result;
}
