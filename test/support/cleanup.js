const cleanups = [];

/** Runs `cleanup` after the current test, later ones first. */
function afterTest(cleanup) {
  cleanups.push(cleanup);
}

function afterAllElse(cleanup) {
  cleanups.unshift(cleanup);
}

async function runCleanups() {
  const failures = [];
  for (const cleanup of cleanups.splice(0).reverse()) {
    await Promise.resolve()
      .then(cleanup)
      .catch((error) => failures.push(error));
  }
  if (failures.length > 0) throw failures[0];
}

module.exports = { afterAllElse, afterTest, runCleanups };
