// Reaches a running browser through the file in which it notes its debugging address.
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import type { RunningProfile } from '../../../src/config/configuration';
import { hasCode, isFolder, messageOf, readIfThere, type Trace } from '../../../src/core/adapter-kit';
import { Connection } from '../cdp/connection';

/** A port gives no event when something starts to listen on it. */
const RETRY_MS = 100;
/** A browser gives no sign that it is asking its user. This only decides when the advice is shown. */
const ADVICE_MS = 1000;

const TURN_ON =
  'Turn it on at chrome://inspect/#remote-debugging, or start the browser with --remote-debugging-port=0.';
const ALLOW = 'If the browser asks whether to allow remote debugging, choose "Allow".';

interface Options {
  timeout: number;
  trace: Trace;
  signal: AbortSignal;
  notice: (text: string) => void;
}

/** Waits for the browser to listen, and for its user to consent. */
export async function connectToProfile(
  { folder, consentTimeout }: RunningProfile,
  { timeout, trace, signal, notice }: Options,
): Promise<Connection> {
  const deadline = performance.now() + timeout;
  let isAdvised = false;
  do {
    const url = socketUrlIn(folder);
    if (url) {
      const advice = setTimeout(
        () => signal.aborted || notice(`Waiting for the browser. ${ALLOW}`),
        ADVICE_MS,
      );
      try {
        return await Connection.open(url, { trace, timeout: consentTimeout });
      } catch (error) {
        // A browser that has ended may leave the file behind.
        if (!(error instanceof Error && hasCode(error.cause, 'ECONNREFUSED')))
          throw new Error(`${messageOf(error)} Attach again. ${ALLOW}`, { cause: error });
      } finally {
        clearTimeout(advice);
      }
    }
    if (!isAdvised) notice(`Waiting for a browser with the profile ${folder} to allow debugging. ${TURN_ON}`);
    isAdvised = true;
    await pause(RETRY_MS, undefined, { signal });
  } while (performance.now() < deadline);
  throw new Error(
    isFolder(folder)
      ? `No browser with the profile ${folder} is running with debugging on. ${TURN_ON}`
      : `The folder ${folder} does not exist. Set "userDataDir" to the folder above the "Profile Path" of chrome://version.`,
  );
}

/** A browser that asks for consent serves no list of its targets, so the file's path is the only way in. */
function socketUrlIn(folder: string): string | undefined {
  const [, port, path] =
    /^(\d+)\r?\n(\/\S+)/.exec(readIfThere(join(folder, 'DevToolsActivePort')) ?? '') ?? [];
  return port && path && `ws://127.0.0.1:${port}${path}`;
}
