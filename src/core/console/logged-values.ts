// The objects of a console message, as one expandable value.
import { inspect, valueWithText } from '../values/inspect';
import { childrenOf } from '../values/contents/paging';
import type { Realm } from '../values/reading/realm';
import type { Realms } from '../values/reading/realms';
import { isObject, type Remote } from '../values/reading/remote';
import { groupValue, type Value, type Variable } from '../values/value';
import type { KeptObjects } from './kept-objects';

/** The children of the one object among the arguments; if there are several, the arguments. */
async function expand(realm: Realm, args: Remote[]): Promise<Variable[]> {
  const [only, ...others] = args.filter(isObject);
  const contents = only && others.length === 0 ? valueWithText(realm, only, '').contents : undefined;
  if (contents) return childrenOf(contents);
  return Promise.all(
    args.map(async (remote, index) => ({ name: String(index), value: await inspect(realm, remote) })),
  );
}

export function loggedValue(
  realms: Realms,
  kept: KeptObjects,
  text: string,
  args: Remote[],
): Value | undefined {
  const [first, ...others] = args;
  if (!first || !args.some(isObject)) return undefined;
  const realm = realms.nextLasting();
  realm.lifetime.onEnd(() => kept.release(args));
  if (others.length === 0)
    return { ...valueWithText(realm, first, text), ...(first.subtype === 'error' && { description: text }) };
  return groupValue(text, realm.lifetime, () => expand(realm, args));
}
