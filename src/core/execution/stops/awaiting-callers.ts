// The async functions that wait for the running task. V8 finds them from its promises, with nothing recorded before.
import type { Cdp, CdpSession } from '../../runtime/session';
import type { Scripts } from '../../sources/scripts/scripts';
import { callSource } from '../../support/text';
import { evaluateOnFrame } from '../../values/reading/on-frame';

type Site = [url: string, line: number, column: number];

// Runs in the debugged program, in the scope of any frame.
function asyncSites(): Site[] {
  const { Error, Reflect } = globalThis;
  const settings = {
    stackTraceLimit: 500,
    prepareStackTrace: (_: Error, sites: NodeJS.CallSite[]) =>
      sites
        .filter((site) => site.isAsync() && site.getLineNumber())
        .map((site) => [site.getScriptNameOrSourceURL(), site.getLineNumber(), site.getColumnNumber()]),
  };
  const keys = ['stackTraceLimit', 'prepareStackTrace'] as const;
  const saved = keys.map((key) => Reflect.getOwnPropertyDescriptor(Error, key));
  for (const key of keys) Reflect.defineProperty(Error, key, { value: settings[key], configurable: true });
  try {
    return new Error().stack as unknown as Site[];
  } finally {
    keys.forEach((key, index) => {
      const property = saved[index];
      if (property) Reflect.defineProperty(Error, key, property);
      else Reflect.deleteProperty(Error, key);
    });
  }
}

/** Innermost first. Undefined if they cannot be had, as when the program has frozen `Error`. */
export async function awaitingCallers(
  session: CdpSession,
  scripts: Scripts,
  frame: Cdp.Debugger.CallFrame,
): Promise<Cdp.Debugger.Location[] | undefined> {
  const { result } = await evaluateOnFrame({ session, scripts }, frame, {
    expression: callSource(asyncSites),
    objectGroup: 'backtrace',
    returnByValue: true,
    silent: true,
  });
  if (!Array.isArray(result.value)) return undefined;
  return (result.value as Site[]).map(([url, line, column]) => ({
    scriptId: scripts.at(url ?? '')?.id ?? '',
    lineNumber: line - 1,
    columnNumber: column - 1,
  }));
}
