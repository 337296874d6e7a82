// V8 keeps an outer variable for a function only if some function uses it. The others live in the outer frame alone.
// A file's own code runs once, so while its frame is on the stack, that frame is known to hold the right values.
// The frame of an outer function could be another call's, and is not used.
import { rewrite, type Replacement } from '../../compiled/names/rewrite';
import { scopesAt, scopesOf, variableUses } from '../../compiled/names/scopes';
import type { Cdp } from '../../runtime/session';
import { comparePositions, fromCdp } from '../../sources/position';
import { parseIfValid } from '../../support/syntax';
import { literal } from '../../support/text';
import { listProperties } from './properties';
import { hold, runCode, type FrameScope, type Realm } from './realm';

/** The scope of the file's own variables, in the frame that is running the file. */
function fileScopeBelow(realm: Realm, { script, callFrame }: FrameScope): Cdp.Debugger.Scope | undefined {
  const isFileScope = ({ type, startLocation, endLocation }: Cdp.Debugger.Scope): boolean =>
    (type === 'local' || type === 'module') &&
    startLocation?.scriptId === script.id &&
    comparePositions(fromCdp(startLocation), script.start) <= 0 &&
    endLocation !== undefined &&
    comparePositions(fromCdp(endLocation), script.end) >= 0;
  const frames = realm.callFrames().filter(({ functionLocation, location, functionName }) => {
    const isAtStart = functionLocation && comparePositions(fromCdp(functionLocation), script.start) <= 0;
    return location.scriptId === script.id && isAtStart && !functionName;
  });
  const outermost = frames.at(-1);
  return outermost?.callFrameId === callFrame.callFrameId
    ? undefined
    : outermost?.scopeChain.findLast(isFileScope);
}

async function undefinedAmong(realm: Realm, names: string[]): Promise<string[]> {
  const probes = names.map((name) => `(() => { try { ${name}; } catch { return true; } })()`);
  const { result } = await runCode(realm, `[${probes.join()}]`, {
    throwOnSideEffect: true,
    returnByValue: true,
  });
  return names.filter((_, index) => (result.value as unknown[] | undefined)?.[index] === true);
}

/** Makes generated `code` reach the variables of its file that the frame cannot see. */
export async function withFileVariables(realm: Realm, code: string): Promise<string> {
  const { frame } = realm;
  const scope = frame?.callFrame.scopeChain.length ? fileScopeBelow(realm, frame) : undefined;
  const program = scope && (await parseIfValid(code));
  if (!frame || !scope || !program) return code;
  const free = variableUses(program).flatMap(({ node, declared }) => (declared ? [] : node.name));
  const missing = free.length > 0 ? await undefinedAmong(realm, [...new Set(free)]) : [];
  const variables = missing.length > 0 ? await listProperties(realm, scope.object) : [];
  const found = variables.filter(({ name }) => missing.includes(name));
  const file = found.length > 0 ? await frame.script.syntax() : undefined;
  if (!file) return code;
  const offset = (await frame.script.text()).offsetOf(fromCdp(frame.callFrame.location));
  const inner = scopesAt(scopesOf(file), offset).slice(0, -1);
  const replacements = new Map<string, Replacement>();
  for (const { name, value } of found) {
    if (!value || inner.some(({ bindings }) => bindings.has(name))) continue;
    const refusal = literal(`${name} can only be set in the frame of its file`);
    replacements.set(name, {
      read: await hold(realm, `file ${name}`, value),
      write: () => `(() => { throw new globalThis.ReferenceError(${refusal}); })()`,
    });
  }
  return rewrite(code, { variable: (name) => replacements.get(name) });
}
