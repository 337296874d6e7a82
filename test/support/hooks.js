const { runCleanups } = require('./cleanup');
const { followTest } = require('./platform');
const { explainTimeout } = require('./waits');

exports.mochaHooks = {
  beforeEach() {
    followTest(this.currentTest);
  },
  // A hook that throws would end the run. This fails just the test.
  afterEach() {
    explainTimeout(this.currentTest);
    return runCleanups().catch((error) => this.test.error(error));
  },
};
