// Where each test runner counts a test as failed. None of them tells a debugger, so these places are found in their text.

export interface FailureReport {
  /** The script that has the place. */
  url: RegExp;
  /** The match ends just before the statement. */
  before: RegExp;
  /** An expression for what the test has thrown. */
  thrown: string;
  /** An expression that holds if the test may still pass, as when it is meant to fail or is tried again. */
  isTolerated?: { expression: string; inCaller?: true };
}

export const FAILURE_REPORTS: FailureReport[] = [
  {
    url: /[\\/](@vitest[\\/]runner|vitest)[\\/]dist[\\/]/,
    before: /function failTask\(result, err\b[^]*?(?=result\.state = ["']fail)/,
    thrown: 'Array.isArray(err) ? err[0] : err',
    isTolerated: {
      expression: 'test.fails || (test.result.retryCount ?? 0) < (test.retry?.count ?? test.retry)',
      inCaller: true,
    },
  },
  // For `expect.soft`, after which the test goes on.
  {
    url: /[\\/](@vitest[\\/]expect|vitest)[\\/]dist[\\/]/,
    before: /function handleTestError\(test, err\) \{/,
    thrown: 'err',
    isTolerated: { expression: 'test.fails' },
  },
  ...[/case 'test_fn_failure':\s*\{/, /case 'hook_failure':\s*\{/, /case 'error':\s*\{/].map((before) => ({
    url: /[\\/]jest-circus[\\/]build[\\/](jestAdapterInit|eventHandler)\.js$/,
    before,
    thrown: 'event.error',
    isTolerated: { expression: 'event.test.invocations <= Number(globalThis[Symbol.for("RETRY_TIMES")])' },
  })),
  {
    url: /^node:internal\/test_runner\/test$/,
    before: /\n {2}fail\(err\) \{[^]*?(?=this\.error = err;)/,
    thrown:
      '(function unwrap(error) { return error?.code === "ERR_TEST_FAILURE" && "cause" in error ? unwrap(error.cause) : error; })(err)',
    isTolerated: { expression: 'this.passed || this.isTodo || this.skipped' },
  },
  {
    url: /[\\/]mocha[\\/]lib[\\/]runner\.c?js$/,
    before: /(?=\+\+this\.failures;)/,
    thrown: 'err',
  },
];
