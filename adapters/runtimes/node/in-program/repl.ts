// Sent into the debugged thread as source text, so each function may use nothing from outside itself.

/** The first two frames are this function and the evaluation. */
export function hasFramesBelow(): boolean {
  const saved = {
    prepareStackTrace: Reflect.get(Error, 'prepareStackTrace'),
    stackTraceLimit: Error.stackTraceLimit,
  };
  const apply = (settings: object): void =>
    Object.entries(settings).forEach(([key, value]) => Reflect.set(Error, key, value));
  apply({ prepareStackTrace: (_: Error, sites: unknown[]) => sites.length, stackTraceLimit: 3 });
  const frames: unknown = new Error().stack;
  apply(saved);
  return frames !== 2;
}

/** Calls the console in `context` once the evaluation has given the thread back, which it does at once if `isBusy`. */
export function tellEndOfTurn(context: string, isBusy: boolean): boolean {
  const { console } = process.getBuiltinModule('inspector');
  const tell = (): void =>
    (console as unknown as { context(name: string): Console }).context(context).debug('');
  if (isBusy) tell();
  else void Promise.resolve().then(tell);
  return isBusy;
}

export function replRequire(): NodeJS.Require {
  return process.getBuiltinModule('module').createRequire(`${process.cwd()}/[repl]`);
}

/** `import()` only works in code that a module loader has compiled. */
export function replImport(): unknown {
  const Module = process.getBuiltinModule('module');
  const holder = new Module('[repl]') as InstanceType<typeof Module> & {
    _compile(code: string, file: string): void;
  };
  holder._compile(
    'module.exports = (name, options) => import(name, options); //# sourceURL=indium:import',
    `${process.cwd()}/[repl]`,
  );
  return holder.exports;
}

/** While `vm` runs code with `breakOnSigint`, that signal stops the code and not the process. */
export function runInterruptibly(context: string, work: () => unknown): unknown {
  const own = globalThis.process;
  const signal = (
    own.getBuiltinModule('inspector').console as unknown as { context(name: string): Console }
  ).context(context);
  const key = globalThis.Symbol.for('indium.work');
  const value = (): unknown => {
    signal.debug('started');
    return work();
  };
  globalThis.Object.defineProperty(own, key, { value, configurable: true });
  try {
    const options = { breakOnSigint: true, displayErrors: false, filename: 'indium:repl' };
    return own.getBuiltinModule('vm').runInThisContext('process[Symbol.for("indium.work")]()', options);
  } finally {
    globalThis.Reflect.deleteProperty(own, key);
  }
}
