const { runCleanups } = require('./cleanup');

// A hook that throws would end the run. This fails just the test.
afterEach(function () {
  return runCleanups().catch((error) => this.test.error(error));
});
