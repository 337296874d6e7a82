// V8 forgets what an evaluation in a frame declares. So at a stop, the REPL's variables are kept by the agent.
import { replaceVariables } from '../../compiled/names/rewrite';
import { heldTarget } from '../../runtime/agent';
import { listProperties } from './properties';
import type { Realm } from './realm';

/** Whether the frame has a variable of its own by this name. */
async function isFramesOwn(realm: Realm, name: string): Promise<boolean> {
  const { frame } = realm;
  if (!frame) return false;
  const names = await frame.names();
  for (const scope of frame.callFrame.scopeChain.filter(({ type }) => type !== 'global'))
    if (
      (await listProperties(realm, scope.object)).some((each) => names.writtenFor(each.name, scope) === name)
    )
      return true;
  return names.aliases.some(({ written }) => written === name);
}

/**
 * Makes `code` use what has been declared at this stop, and the `fresh` names that it declares itself.
 * A declaration hides a variable of the program only in the frame in which it was made.
 */
export async function withDeclared(realm: Realm, code: string, fresh: string[] = []): Promise<string> {
  const names = new Set(fresh);
  for (const [name, frame] of realm.pause?.declared ?? [])
    if (code.includes(name) && (frame === realm.frame || !(await isFramesOwn(realm, name)))) names.add(name);
  if (names.size === 0) return code;
  return replaceVariables(code, (name) => (names.has(name) ? heldTarget(`declared ${name}`) : undefined));
}
