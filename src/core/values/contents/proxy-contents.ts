import { ObjectContents } from './object-contents';
import { childrenOf } from './paging';
import { listProperties, proxyTarget } from '../reading/properties';
import type { Realm } from '../reading/realm';
import type { Remote } from '../reading/remote';
import type { Contents } from '../value';
import { variablesOf, type Inspector } from './variables';

/** A proxy shows its target's children, so no trap runs. Getters and assignments go through the proxy. */
export function proxyContents(
  inspector: Inspector,
  realm: Realm,
  proxy: Remote,
  path: string | undefined,
): Contents {
  const ofTarget = async (): Promise<ObjectContents> => {
    const target = (await proxyTarget(realm, proxy)) ?? proxy;
    return new ObjectContents(inspector, realm, target, path, proxy);
  };
  return {
    lifetime: realm.lifetime,
    async named() {
      const [contents, own] = await Promise.all([ofTarget(), listProperties(realm, proxy)]);
      const [children, internals] = await Promise.all([
        childrenOf(contents),
        variablesOf(inspector, realm, own, proxy, () => undefined),
      ]);
      return [...children.filter(({ kind }) => kind !== 'internal'), ...internals];
    },
    assign: async (name, expression) => (await ofTarget()).assign(name, expression),
    watch: async (name) => (await ofTarget()).watch(name),
  };
}
