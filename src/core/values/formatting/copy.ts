// A whole value as text, for the clipboard.
import { serialize } from '../../injected/serialize';
import { withRules } from '../../runtime/agent';
import { holdsBytes } from './bytes';
import { printed } from './layout';
import { proxyTarget } from '../reading/properties';
import type { Realm } from '../reading/realm';
import { callOn, type Remote } from '../reading/remote';
import { readShape, WHOLE } from '../reading/shape-reader';

export async function copyOf(realm: Realm, remote: Remote): Promise<string> {
  const object = (remote.subtype === 'proxy' && (await proxyTarget(realm, remote))) || remote;
  const { subtype, type, description = '' } = object;
  if (type === 'function') return description;
  const call = async (source: string): Promise<string | undefined> =>
    (await callOn(realm.session, object, source)).value as string | undefined;
  if (subtype === 'node')
    return (await call('function () { return this.outerHTML ?? this.nodeValue; }')) ?? description;
  const isData =
    holdsBytes(object) || [undefined, 'array', 'typedarray', 'map', 'set', 'date'].includes(subtype);
  return (
    (isData ? await call(withRules(serialize)) : undefined) ?? printed(await readShape(realm, object, WHOLE))
  );
}
