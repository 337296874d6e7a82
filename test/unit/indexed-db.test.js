const assert = require('node:assert/strict');
const { storageValue } = require('../../dist/src/core/page/storage');
const { RuntimeRefusal } = require('../../dist/src/core/support/errors');

/** The browsers at hand all do without `indexName`, so this stands in for one whose protocol requires it. */
const OLDER_BROWSER = {
  'Page.getFrameTree': () => ({ frameTree: { frame: { id: 'top' } } }),
  'Page.createIsolatedWorld': () => ({ executionContextId: 1 }),
  'Runtime.evaluate': () => ({ result: { value: 'http://127.0.0.1' } }),
  'IndexedDB.enable': () => ({}),
  'IndexedDB.requestDatabaseNames': () => ({ databaseNames: ['shop'] }),
  'IndexedDB.requestDatabase': () => ({ databaseWithObjectStores: { objectStores: [{ name: 'carts' }] } }),
  'IndexedDB.getMetadata': () => ({ entriesCount: 1 }),
  'IndexedDB.requestData'({ indexName }) {
    if (indexName !== '') throw new RuntimeRefusal('Invalid parameters');
    const [key, value] = [1, 5].map((number) => ({
      type: 'number',
      value: number,
      description: `${number}`,
    }));
    return { objectStoreDataEntries: [{ key, value }] };
  },
};

describe('.storage', () => {
  it('reads IndexedDB in a browser that requires indexName', async () => {
    const session = { send: async (method, params) => OLDER_BROWSER[method](params) };
    let variables = [{ value: storageValue({ session, callFrames: () => [] }) }];
    for (let depth = 0; depth < 4; depth++) variables = await variables.at(-1).value.contents.named();
    assert.deepEqual(
      variables.map(({ name, value }) => [name, value.text]),
      [['1', '5']],
    );
  });
});
