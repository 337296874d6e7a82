// What the Emacs client needs, checked without Emacs.
const assert = require('node:assert/strict');
const { IndiumDriver, project } = require('../support');

describe('For the Emacs Indium client', () => {
  it('output waits for the answer to connect, on which the client makes its REPL', async () => {
    const app = project();
    const driver = new IndiumDriver({ env: { HOME: app.dir, USERPROFILE: app.dir } });
    await driver.listen(app);
    const notice = await driver.inbox.next(({ type }) => type === 'log');
    assert.match(notice.payload.result.description, /^Listening/);
    assert.deepEqual(
      driver.inbox.all.map(({ type }) => type),
      ['success', 'log'],
    );
  });
});
