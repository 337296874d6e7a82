// Reads V8's structured stack traces in the debugged program.

/** A call on a stack. */
export interface PlainCall {
  name: string;
  url: string;
  line0: number;
  column0: number;
}

/** The calls that led to the present one across one asynchronous gap, innermost first. */
export interface AsyncCallers {
  /** Such as `await` or `Timeout`. */
  label: string;
  calls: PlainCall[];
}

/** Only this plain form may be kept: a call site holds on to its function and its `this`, and so to all that these reach. */
export function plainCalls(sites: NodeJS.CallSite[]): PlainCall[] {
  return sites
    .filter((site) => site.getLineNumber())
    .map((site) => ({
      name: site.getFunctionName() ?? '',
      url: site.getScriptNameOrSourceURL() ?? '',
      line0: (site.getLineNumber() ?? 1) - 1,
      column0: (site.getColumnNumber() ?? 1) - 1,
    }));
}

/** The async functions that wait for the running task. It runs in the scope of any frame, so it reaches globals through `globalThis`. */
export function awaitingCalls(toPlain: typeof plainCalls): PlainCall[] {
  const { Object, Reflect } = globalThis;
  const node = globalThis.process as Partial<NodeJS.Process> | undefined;
  // If the program has frozen its `Error`, Node can make another.
  const vm = Object.isFrozen(globalThis.Error) ? node?.getBuiltinModule?.('vm') : undefined;
  const Error = (vm?.runInNewContext('Error', {}, 'indium:context') ?? globalThis.Error) as ErrorConstructor;
  const settings = {
    stackTraceLimit: 500,
    prepareStackTrace: (_: Error, sites: NodeJS.CallSite[]) =>
      toPlain(sites.filter((site) => site.isAsync())),
  };
  const keys = ['stackTraceLimit', 'prepareStackTrace'] as const;
  const saved = keys.map((key) => Reflect.getOwnPropertyDescriptor(Error, key));
  for (const key of keys) Reflect.defineProperty(Error, key, { value: settings[key], configurable: true });
  try {
    return new Error().stack as unknown as PlainCall[];
  } finally {
    keys.forEach((key, index) => {
      const property = saved[index];
      if (property) Reflect.defineProperty(Error, key, property);
      else Reflect.deleteProperty(Error, key);
    });
  }
}
