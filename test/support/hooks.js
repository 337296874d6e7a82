const { runCleanups } = require('./cleanup');
const { followTest } = require('./platform');

exports.mochaHooks = {
  beforeEach() {
    followTest(this.currentTest);
  },
  // A hook that throws would end the run. This fails just the test.
  afterEach() {
    return runCleanups().catch((error) => this.test.error(error));
  },
};
