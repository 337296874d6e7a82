// The objects of a console message, as one expandable value.
import { keptArguments, type PrintedCall } from '../injected/printed-call';
import { AGENT_KEY } from '../runtime/agent';
import { callSource } from '../support/text';
import { listProperties } from '../values/reading/properties';
import { inspect, valueWithText } from '../values/inspect';
import { childrenOf } from '../values/contents/paging';
import { runCode, type Realm } from '../values/reading/realm';
import type { Realms } from '../values/reading/realms';
import { isObject, resultOf, type Remote } from '../values/reading/remote';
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

/** For arguments that the thread keeps by itself. They are only fetched if the user expands them. */
export function keptValue(realms: Realms, text: string, [id, type]: NonNullable<PrintedCall['kept']>): Value {
  const realm = realms.nextLasting();
  const children = async (): Promise<Variable[]> => {
    const list = resultOf(
      await runCode(realm, callSource(keptArguments, AGENT_KEY, id), { disableBreaks: true }),
    );
    if (!list.objectId)
      throw new Error('This value is no longer available: it is too old, or was let go to save memory.');
    const elements = (await listProperties(realm, list)).filter(({ name }) => /^\d+$/.test(name));
    return expand(
      realm,
      elements.flatMap(({ value }) => value ?? []),
    );
  };
  return { ...groupValue(text, realm.lifetime, children), type };
}
