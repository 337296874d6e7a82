import { runInNewContext } from 'node:vm';

/** Enough to get past a logging library that `skipFiles` names. */
const MOST_FRAMES = 32;
/** The method that prints is called from here by `table`, `group`, `trace` and the like. */
const CONSOLE_URL = 'node:internal/console/constructor';
const HASH_LENGTH = 8;

type Site = NodeJS.CallSite & { getScriptHash?: () => string; getScriptNameOrSourceURL(): string | null };

// Taken now, because the program may wrap it.
const { stringify } = JSON;
let capture: ((above: unknown) => Site[]) | undefined;

/** It has a context of its own, whose `Error` the program can neither watch nor freeze. */
const CAPTURE = `
  Error.stackTraceLimit = ${MOST_FRAMES};
  Error.prepareStackTrace = (_, sites) => sites;
  (above) => { const holder = {}; Error.captureStackTrace(holder, above); return holder.stack; }`;

export interface Callers {
  /** The `callers` of a `PrintedCall`, as JSON. */
  json: string;
  /** Another method of the console has made the call. */
  isFromConsole: boolean;
  /** The call is made while another is formatting its arguments. Undefined if the stack is too deep to tell. */
  isNested: boolean | undefined;
}

/** The calls that have led to the running function `above`. */
export function callersOf(above: unknown): Callers {
  capture ??= runInNewContext(CAPTURE, undefined, 'indium:callers') as NonNullable<typeof capture>;
  const sites = capture(above);
  let json = '';
  let [isFromConsole, isNested, isInProgram, isListed] = [false, false, false, true];
  for (const site of sites) {
    const url = site.getScriptNameOrSourceURL();
    if (url === CONSOLE_URL && isInProgram) isNested = true;
    else if (url === CONSOLE_URL) isFromConsole = true;
    const line = url?.startsWith('node:') ? null : site.getLineNumber();
    if (line === null) continue;
    isInProgram = true;
    // Code without a name, such as the REPL's, has no position, and those below it would be wrong.
    if (!url) isListed = false;
    if (!isListed) continue;
    const hash = site.getScriptHash?.().slice(0, HASH_LENGTH) ?? '';
    json += `${json && ','}[${stringify(url)},"${hash}",${line - 1},${(site.getColumnNumber() ?? 1) - 1}]`;
  }
  return {
    json: `[${json}]`,
    isFromConsole,
    isNested: isNested || (sites.length < MOST_FRAMES ? false : undefined),
  };
}
