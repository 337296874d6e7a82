// From checked keys to what each runtime adapter is given.
import { isFile, pathToFileUrl } from '../core/adapter-kit';
import type { BrowserAttach, BrowserLaunch, Endpoint, NodeAttach, NodeLaunch } from './configuration';
import type { LAUNCH_KEYS } from './keys';
import { shellWords } from './shell-words';
import { readTextFile } from './text-file';
import type { Valid } from './validate';

export type Keys = Valid<typeof LAUNCH_KEYS>;
export type Family = 'node' | 'chrome' | 'msedge';

export interface Paths {
  cwd: string;
  variables: Record<string, string>;
  expanded(text: string): string;
  absolute(path: string): string;
}

const DEFAULT_TIMEOUT_MS = 10_000;

async function wordsOf(keys: Keys, key: 'args' | 'runtimeArgs', paths: Paths): Promise<string[]> {
  const value = keys[key] ?? [];
  return (
    typeof value === 'string'
      ? await shellWords(value, key, { ...envOf(keys, paths), ...paths.variables })
      : value
  ).map((word) => paths.expanded(word));
}

function envOf({ env = {} }: Keys, paths: Paths): Record<string, string | null> {
  return Object.fromEntries(
    Object.entries(env).map(([name, value]) => [name, value && paths.expanded(value)]),
  );
}

function timeoutOf({ timeout }: Keys): number {
  return timeout || DEFAULT_TIMEOUT_MS;
}

function endpointOf(keys: Keys, defaultPort: number): Endpoint {
  return { host: keys.address ?? 'localhost', port: keys.port ?? defaultPort, timeout: timeoutOf(keys) };
}

export async function nodeLaunch(keys: Keys, paths: Paths): Promise<NodeLaunch> {
  const [args, runtimeArgs] = [await wordsOf(keys, 'args', paths), await wordsOf(keys, 'runtimeArgs', paths)];
  if (!keys.program && !keys.runtimeExecutable && args.length + runtimeArgs.length === 0) {
    throw new Error(
      'There is nothing to launch. Set "program" to the file to run, or "url" to the page to open.',
    );
  }
  const envFile = keys.envFile && paths.absolute(keys.envFile);
  const fromFile = envFile && isFile(envFile) ? (await import('dotenv')).parse(readTextFile(envFile)) : {};
  return {
    kind: 'node-launch',
    executable: paths.expanded(keys.runtimeExecutable ?? 'node'),
    runtimeArgs,
    program: keys.program ? paths.absolute(keys.program) : undefined,
    args,
    cwd: paths.cwd,
    env: { ...fromFile, ...envOf(keys, paths) },
    terminal:
      keys.console === 'integratedTerminal'
        ? 'integrated'
        : keys.console === 'externalTerminal'
          ? 'external'
          : undefined,
    outFiles: (keys.outFiles ?? [])
      .filter((glob) => !glob.startsWith('!'))
      .map((glob) => paths.absolute(glob)),
    noDebug: keys.noDebug ?? false,
    childProcesses: keys.autoAttachChildProcesses ?? true,
    richConsole: keys.outputCapture !== 'std',
    timeout: timeoutOf(keys),
  };
}

export function nodeAttach(keys: Keys): NodeAttach {
  const { restart, processId, websocketAddress } = keys;
  const { delay = 1000, maxAttempts = Infinity } = typeof restart === 'object' ? restart : {};
  return {
    kind: 'node-attach',
    ...endpointOf(keys, 9229),
    processId,
    websocketAddress,
    reconnectFor: restart ? Math.max(delay, 1) * maxAttempts : undefined,
    stopAtStart: !keys.continueOnAttach,
    childProcesses: keys.autoAttachChildProcesses ?? true,
  };
}

export async function browser(
  launches: boolean,
  family: Family,
  keys: Keys,
  paths: Paths,
): Promise<BrowserLaunch | BrowserAttach> {
  const written = keys.file === undefined ? keys.url : pathToFileUrl(paths.absolute(keys.file));
  const url = written && !/^([a-z]+:\/\/|about:|data:)/i.test(written) ? `http://${written}` : written;
  if (!launches) return { kind: 'browser-attach', ...endpointOf(keys, 9222), url, urlFilter: keys.urlFilter };
  if (!url) throw new Error('There is no page to open. Set "url" or "file".');
  return {
    kind: 'browser-launch',
    family: family === 'msedge' ? 'edge' : 'chrome',
    url,
    executable: keys.runtimeExecutable && paths.expanded(keys.runtimeExecutable),
    runtimeArgs: await wordsOf(keys, 'runtimeArgs', paths),
    userDataDir: typeof keys.userDataDir === 'string' ? paths.absolute(keys.userDataDir) : undefined,
    port: keys.port ?? 0,
    noDebug: keys.noDebug ?? false,
    timeout: timeoutOf(keys),
  };
}
