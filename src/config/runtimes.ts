// From checked keys to what each runtime adapter is given.
import { join, sep } from 'node:path';
import { isFile, pathToFileUrl } from '../core/adapter-kit';
import type {
  BrowserAttach,
  BrowserLaunch,
  Endpoint,
  NodeAttach,
  NodeLaunch,
  NodeListen,
  Retries,
} from './configuration';
import type { LAUNCH_KEYS } from './keys';
import { needsShell, shellWords } from './shell-words';
import { readTextFile } from './text-file';
import type { Valid } from './validate';

export type Keys = Valid<typeof LAUNCH_KEYS>;
export type RuntimeName = 'node' | 'chrome' | 'msedge';

export interface Paths {
  cwd: string;
  variables: Record<string, string>;
  expanded(text: string): string;
  /** As `expanded`, and with `~` for the home folder. */
  path(text: string): string;
  absolute(path: string): string;
}

const DEFAULT_TIMEOUT_MS = 10_000;
const CONSENT_TIMEOUT_MS = 60_000;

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

function retriesOf({ restart }: Keys): Retries | undefined {
  const { delay = 1000, maxAttempts = Infinity } = typeof restart === 'object' ? restart : {};
  return restart ? { delay, maxAttempts } : undefined;
}

export async function nodeLaunch(keys: Keys, paths: Paths): Promise<NodeLaunch> {
  const shellArgs =
    typeof keys.args === 'string' && (await needsShell(keys.args)) ? paths.expanded(keys.args) : undefined;
  const args = shellArgs === undefined ? await wordsOf(keys, 'args', paths) : [];
  const runtimeArgs = await wordsOf(keys, 'runtimeArgs', paths);
  if (
    keys.command !== undefined &&
    (keys.program ?? keys.runtimeExecutable ?? keys.args ?? keys.runtimeArgs) !== undefined
  )
    throw new Error(
      '"command" is the whole command. Leave out "program", "args", "runtimeExecutable" and "runtimeArgs".',
    );
  if (
    keys.command === undefined &&
    shellArgs === undefined &&
    !keys.program &&
    !keys.runtimeExecutable &&
    args.length + runtimeArgs.length === 0
  ) {
    throw new Error(
      'There is nothing to launch. Set "program" to the file to run, "command" to a command, or "url" to the page to open.',
    );
  }
  const envFile = keys.envFile && paths.absolute(keys.envFile);
  const fromFile = envFile && isFile(envFile) ? (await import('dotenv')).parse(readTextFile(envFile)) : {};
  return {
    kind: 'node-launch',
    command: keys.command && paths.expanded(keys.command),
    executable: paths.path(keys.runtimeExecutable ?? 'node'),
    version: keys.runtimeVersion,
    shellArgs,
    restart: retriesOf(keys),
    // With 0, vscode-js-debug picks a port itself, which comes to what we do anyway.
    simplePort: keys.attachSimplePort || undefined,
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

export function nodeAttach(keys: Keys, { cwd }: Paths): NodeAttach | NodeListen {
  const { processId, websocketAddress, autoAttachChildProcesses: childProcesses = true } = keys;
  if (keys.listen) return { kind: 'node-listen', cwd, childProcesses, timeout: timeoutOf(keys) };
  const retries = retriesOf(keys);
  return {
    kind: 'node-attach',
    ...endpointOf(keys, 9229),
    processId,
    // Bun also prints its address as a link to its own inspector.
    websocketAddress: websocketAddress?.replace(/^https:\/\/debug\.bun\.sh\/#/, 'ws://'),
    reconnectFor: retries && Math.max(retries.delay, 1) * retries.maxAttempts,
    stopAtStart: !keys.continueOnAttach,
    childProcesses,
  };
}

function urlOf(keys: Keys, paths: Paths): string | undefined {
  const written = keys.file === undefined ? keys.url : pathToFileUrl(paths.absolute(keys.file));
  return written && !/^([a-z]+:\/\/|about:|data:)/i.test(written) ? `http://${written}` : written;
}

export function browserAttach(keys: Keys, paths: Paths): BrowserAttach {
  const { userDataDir, port, timeout } = keys;
  return {
    kind: 'browser-attach',
    ...endpointOf(keys, 9222),
    url: urlOf(keys, paths),
    urlFilter: keys.urlFilter,
    profile:
      typeof userDataDir === 'string' && !port
        ? { folder: paths.absolute(userDataDir), consentTimeout: timeout || CONSENT_TIMEOUT_MS }
        : undefined,
    disableCache: keys.disableNetworkCache ?? true,
  };
}

export async function browserLaunch(family: RuntimeName, keys: Keys, paths: Paths): Promise<BrowserLaunch> {
  const { userDataDir } = keys;
  const executable = keys.runtimeExecutable && paths.path(keys.runtimeExecutable);
  const extensionPath = keys.extensionPath && paths.absolute(keys.extensionPath);
  const extension = extensionPath ? (await import('./extension')).extensionAt(extensionPath) : undefined;
  let url = urlOf(keys, paths);
  // Opened as a plain file, a page of the extension would lack the `chrome` API.
  if (extensionPath && extension)
    url = url?.replace(pathToFileUrl(join(extensionPath, sep)), extension.url) ?? 'about:blank';
  if (!url) throw new Error('There is no page to open. Set "url" or "file".');
  return {
    kind: 'browser-launch',
    family: family === 'msedge' ? 'edge' : 'chrome',
    url,
    executable: executable && /[\\/]/.test(executable) ? paths.absolute(executable) : executable,
    runtimeArgs: await wordsOf(keys, 'runtimeArgs', paths),
    env: envOf(keys, paths),
    userDataDir:
      typeof userDataDir === 'string'
        ? paths.absolute(userDataDir)
        : userDataDir === false
          ? false
          : undefined,
    extension,
    defaultArgs: keys.includeDefaultArgs ?? true,
    disableCache: keys.disableNetworkCache ?? true,
    port: keys.port ?? 0,
    noDebug: keys.noDebug ?? false,
    timeout: timeoutOf(keys),
  };
}
