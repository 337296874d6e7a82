// What a page has stored in the browser.
import { itemsOf, setItem, type StorageName } from '../injected/page/storage';
import type { Cdp } from '../runtime/session';
import { unlessRefused } from '../support/errors';
import { inspect } from '../values/inspect';
import { inRanges } from '../values/contents/paging';
import type { Realm } from '../values/reading/realm';
import { groupValue, type Value, type Variable } from '../values/value';
import { callOnWindow, evaluateIsolated } from './isolated-world';
import { stringValue, textFrom } from './texts';

/** Texts under names, of which each can be replaced. */
interface TextStore {
  read(): Promise<[string, string][]>;
  write(name: string, text: string): Promise<unknown>;
}

export function storageValue(realm: Realm): Value {
  const parts = [
    { name: 'cookies', value: editable(realm, cookies(realm)) },
    ...(['localStorage', 'sessionStorage'] as const).map((name) => ({
      name,
      value: editable(realm, webStorage(realm, name)),
    })),
    { name: 'indexedDB', value: groupValue('', realm.lifetime, () => databases(realm)) },
  ];
  return groupValue(parts.map(({ name }) => name).join(', '), realm.lifetime, () => Promise.resolve(parts));
}

function editable(realm: Realm, store: TextStore): Value {
  const named = async (): Promise<Variable[]> =>
    (await store.read())
      .sort(([a], [b]) => a.localeCompare(b))
      .map(([name, text]) => ({ name, value: stringValue(text) }));
  const assign = async (name: string, input: string): Promise<Value> => {
    const text = await textFrom(input);
    await store.write(name, text);
    return stringValue(text);
  };
  return groupValue('', realm.lifetime, named, { assign });
}

function webStorage(realm: Realm, name: StorageName): TextStore {
  return {
    read: () => callOnWindow(realm, itemsOf, name),
    write: (key, text) => callOnWindow(realm, setItem, name, key, text),
  };
}

function cookies({ session }: Realm): TextStore {
  const labelled = async (): Promise<[string, Cdp.Network.Cookie][]> => {
    const { cookies: all } = await session.send('Network.getCookies', {});
    return all.map((cookie) => {
      const hasNamesake = all.some((other) => other !== cookie && other.name === cookie.name);
      return [hasNamesake ? `${cookie.name} (${cookie.domain}${cookie.path})` : cookie.name, cookie];
    });
  };
  return {
    read: async () => (await labelled()).map(([label, { value }]) => [label, value]),
    async write(label, value) {
      const cookie = new Map(await labelled()).get(label);
      if (!cookie) throw new Error(`There is no cookie ${label}.`);
      const { name, domain, path, secure, httpOnly, sameSite, partitionKey } = cookie;
      const expires = cookie.session ? undefined : cookie.expires;
      await session.send('Network.setCookie', {
        name,
        value,
        domain,
        path,
        secure,
        httpOnly,
        sameSite,
        partitionKey,
        expires,
      });
    },
  };
}

async function databases(realm: Realm): Promise<Variable[]> {
  const { session, lifetime } = realm;
  const securityOrigin = String((await evaluateIsolated(session, 'location.origin')).value);
  const stores = async (databaseName: string): Promise<Variable[]> => {
    assertRunning(realm);
    const reply = await session.send('IndexedDB.requestDatabase', { securityOrigin, databaseName });
    return reply.databaseWithObjectStores.objectStores.map(({ name }) => ({
      name,
      value: groupValue('', lifetime, () =>
        records(realm, { securityOrigin, databaseName, objectStoreName: name }),
      ),
    }));
  };
  assertRunning(realm);
  await session.send('IndexedDB.enable');
  const { databaseNames } = await session.send('IndexedDB.requestDatabaseNames', { securityOrigin });
  return databaseNames.map((name) => ({ name, value: groupValue('', lifetime, () => stores(name)) }));
}

async function records(realm: Realm, store: Cdp.IndexedDB.GetMetadataRequest): Promise<Variable[]> {
  const { session, lifetime } = realm;
  assertRunning(realm);
  const { entriesCount: count } = await session.send('IndexedDB.getMetadata', store);
  const slice = async (skipCount: number, pageSize: number): Promise<Variable[]> => {
    assertRunning(realm);
    const request = { ...store, skipCount, pageSize };
    // Older browsers require `indexName`, and take an empty one for none. Chrome 156 refuses an empty one.
    const { objectStoreDataEntries } =
      (await session.send('IndexedDB.requestData', request).catch(unlessRefused)) ??
      (await session.send('IndexedDB.requestData', { ...request, indexName: '' }));
    return Promise.all(
      objectStoreDataEntries.map(async ({ key, value }) => ({
        name: (await inspect(realm, key)).text,
        value: await inspect(realm, value),
      })),
    );
  };
  return inRanges({ count, slice }, 0, count, lifetime);
}

function assertRunning(realm: Realm): void {
  if (realm.callFrames().length > 0) throw new Error('A paused page cannot read IndexedDB. Continue first.');
}
