const { runCleanups } = require('./cleanup');
const { followTest } = require('./platform');

beforeEach(function () {
  followTest(this.currentTest);
});

// A hook that throws would end the run. This fails just the test.
afterEach(function () {
  return runCleanups().catch((error) => this.test.error(error));
});
