// From launch arguments, and the entry of `.indium.json` that they may name, to one configuration.
import { tmpdir } from 'node:os';
import { dirname, join as joinPath, resolve } from 'node:path';
import {
  isFile,
  isFolder,
  nearest,
  pathOfUrl,
  type PathOverride,
  type Settings,
  withHome,
} from '../core/adapter-kit';
import type { Configuration, RuntimeConfiguration, Via } from './configuration';
import { COMMON_KEYS, KEYS_OF, LAUNCH_KEYS } from './keys';
import { mistypedKeys } from './mistyped-keys';
import { regExpOverrides, wildcardOverrides } from './overrides';
import type { ProjectEntry } from './project-file';
import {
  browserAttach,
  browserLaunch,
  nodeAttach,
  nodeLaunch,
  type RuntimeName,
  type Keys,
  type Paths,
} from './runtimes';
import { shellWords } from './shell-words';
import { isRecord, validate } from './validate';

export type Request = 'launch' | 'attach';

const EDITOR_KEYS =
  /^(_.*|dap-.*|name|type|request|presentation|preLaunchTask|postDebugTask|preRestartTask|postRestartTask|internalConsoleOptions|serverReadyAction|debugServer|windows|linux|osx|suppressMultipleSessionWarning|program-to-start)$/;
/** Without a command, vscode-js-debug's `node-terminal` opens a shell. */
const TERMINAL_DEFAULTS: Keys = { runtime: 'node', command: '', console: 'integratedTerminal' };

export async function fromLaunchArguments(request: Request, input: unknown): Promise<Configuration> {
  const raw = isRecord(input) ? input : {};
  const given = { ...(raw.type === 'node-terminal' && TERMINAL_DEFAULTS), ...validate(LAUNCH_KEYS, input) };
  const workspace = typeof raw.__workspaceFolder === 'string' ? raw.__workspaceFolder : process.cwd();
  const directory = resolve(workspace, withHome(expand(given.cwd ?? '.', { workspaceFolder: workspace })));
  const entry =
    given.configuration === undefined
      ? undefined
      : (await import('./project-file')).projectEntry(directory, given.configuration);
  const keys = entry
    ? { ...(await keysOf(entry, request)), ...given, cwd: entry.resolvedRoot }
    : { ...given, cwd: directory };
  // An entry with nothing to launch describes a runtime that is started elsewhere.
  const launches =
    request === 'launch' &&
    !keys.listen &&
    !keys.join &&
    (!entry ||
      entry.type === 'chrome' ||
      (keys.command ?? keys.runtimeExecutable ?? keys.program) !== undefined);
  const configuration = await build(
    launches,
    runtimeNameOf(raw.type, keys),
    keys,
    typeof raw.__workspaceFolder === 'string'
      ? workspace
      : (given.cwd ?? entry) === undefined
        ? undefined
        : directory,
    entry,
  );
  const used = { ...COMMON_KEYS, ...KEYS_OF[configuration.runtime.kind] };
  const unused = Object.keys(raw).filter(
    (key) => !(key in used) && !EDITOR_KEYS.test(key) && raw[key] !== null && raw[key] !== false,
  );
  return {
    ...configuration,
    notices: [...configuration.notices, ...unused.map((key) => unusedKeyNotice(key, Object.keys(used)))],
  };
}

function unusedKeyNotice(key: string, known: string[]): string {
  const meant = key in LAUNCH_KEYS ? undefined : nearest(key, known);
  return `The key "${key}" has no effect here.${meant ? ` Did you mean "${meant}"?` : ''}`;
}

/** The Emacs client starts the runtime itself, so an entry is attached to, unless it has a `command`. */
export async function fromProjectEntry(
  entry: ProjectEntry,
  request: Request = entry.command ? 'launch' : 'attach',
): Promise<Configuration> {
  return build(
    request === 'launch',
    entry.type,
    { ...(await keysOf(entry, request)), cwd: entry.resolvedRoot },
    entry.resolvedRoot,
    entry,
  );
}

async function keysOf(entry: ProjectEntry, request: Request): Promise<Keys> {
  const {
    type,
    host,
    port,
    url,
    remoteRoot,
    via,
    program,
    command,
    listen,
    browser,
    join,
    record,
    userDataDir,
    extensionPath,
    args = '',
  } = entry;
  const keys = {
    runtime: type,
    address: host || undefined,
    url,
    remoteRoot,
    via,
    listen,
    browser,
    join,
    record,
    userDataDir,
    extensionPath,
    port: request === 'launch' && type === 'chrome' ? undefined : port,
  };
  if (request === 'launch' && command) return { ...keys, command, stopOnEntry: entry['inspect-brk'] };
  if (request === 'attach' || !program) return keys;
  const words = await shellWords(`${program} ${args}`, 'args');
  const start = words.findIndex((word) => !/^\w+=/.test(word));
  const env = Object.fromEntries(
    words.slice(0, start).map((word) => word.split(/=(.*)/s, 2) as [string, string]),
  );
  return {
    ...keys,
    env,
    runtimeExecutable: words[start],
    runtimeArgs: words.slice(start + 1),
    stopOnEntry: entry['inspect-brk'],
  };
}

function runtimeNameOf(type: unknown, keys: Keys): RuntimeName {
  const named = typeof type === 'string' ? /^(?:pwa-)?(node|chrome|msedge)$/.exec(type)?.[1] : undefined;
  const ofBrowser =
    keys.url ??
    keys.file ??
    keys.webRoot ??
    keys.urlFilter ??
    keys.extensionPath ??
    (keys.userDataDir || undefined);
  return (named as RuntimeName | undefined) ?? keys.runtime ?? (ofBrowser === undefined ? 'node' : 'chrome');
}

/** Most editors expand these before we see them; Helix does not, and none knows `${webRoot}`. */
function expand(text: string, variables: Record<string, string>): string {
  return text.replace(
    /\$\{(\w+)\}/g,
    (whole, name: string) => variables[name === 'workspaceRoot' ? 'workspaceFolder' : name] ?? whole,
  );
}

async function runtimeOf(
  launches: boolean,
  family: RuntimeName,
  keys: Keys,
  paths: Paths,
): Promise<RuntimeConfiguration> {
  if (family === 'node') return launches ? nodeLaunch(keys, paths) : nodeAttach(keys, paths);
  return launches ? browserLaunch(family, keys, paths) : browserAttach(keys, paths);
}

async function build(
  launches: boolean,
  family: RuntimeName,
  keys: Keys & { cwd: string },
  namedWorkspace: string | undefined,
  entry: ProjectEntry | undefined,
): Promise<Configuration> {
  const { cwd } = keys;
  const workspaceFolder = namedWorkspace ?? cwd;
  const besideNode = family === 'node' ? keys.browser : undefined;
  const page = besideNode ?? keys;
  const webRoot = resolve(cwd, withHome(expand(page.webRoot ?? '.', { workspaceFolder, cwd })));
  const variables = { workspaceFolder, cwd, webRoot };
  const expanded = (text: string): string => expand(text, variables);
  const path = (text: string): string => withHome(expanded(text));
  const paths = {
    cwd,
    variables,
    expanded,
    path,
    absolute: (text: string): string => resolve(cwd, path(text)),
  };
  const runtime = await runtimeOf(launches, family, keys, paths);
  const overrides = [
    ...wildcardOverrides(keys.sourceMapPathOverrides ?? {}, path),
    ...regExpOverrides(entry?.sourceMapPathOverrides ?? {}, cwd),
  ];
  const browser =
    besideNode &&
    (await browserLaunch(
      besideNode.runtime ?? 'chrome',
      { ...besideNode, noDebug: keys.noDebug, timeout: keys.timeout },
      paths,
    ));
  const { extension } = browser ?? (runtime.kind === 'browser-launch' ? runtime : {});
  const pathMapping = { ...(extension && { [extension.url]: extension.folder }), ...page.pathMapping };
  const pageFile = pathOfUrl(browser?.url ?? ('url' in runtime ? (runtime.url ?? '') : ''));
  // Unless the user has named it, `cwd` is just where the editor started us, which may be their home folder.
  const namedRoots = [
    ...(page.webRoot === undefined && namedWorkspace === undefined ? [] : [webRoot]),
    ...(pageFile ? [dirname(pageFile)] : []),
    ...(namedWorkspace === undefined ? [] : [cwd, namedWorkspace]),
  ];
  const hasOwnRoot = family !== 'node' && page.webRoot !== undefined;
  const roots = [...new Set([webRoot, ...namedRoots, ...(hasOwnRoot ? [] : [cwd])])];
  const { trace } = keys;
  const traceFile =
    typeof trace === 'object' && trace.logFile
      ? paths.absolute(trace.logFile)
      : joinPath(tmpdir(), `indium-${process.pid}.log`);
  const program = runtime.kind === 'node-launch' ? runtime.program : undefined;
  const entryFile = typeof keys.stopOnEntry === 'string' ? paths.absolute(keys.stopOnEntry) : program;
  const stopOnEntry = runtime.kind === 'node-launch' && keys.stopOnEntry ? { program: entryFile } : undefined;
  const via = await viaOf(runtime, keys, paths);
  return {
    runtime,
    via,
    browser,
    join: keys.join ? { session: keys.join === true ? undefined : keys.join } : undefined,
    settings: {
      ...sharedSettings({ ...keys, pathMapping }, paths, overrides),
      ...(via && { remote: via.roots }),
      launched: launches,
      roots,
      namedRoots,
      stopOnEntry,
    },
    notices: [
      ...mistypedKeys(entry ?? {}),
      // Such a file is seldom checked in, and vscode-js-debug does without it too.
      ...(keys.envFile && !isFile(paths.absolute(keys.envFile))
        ? [`The envFile ${paths.absolute(keys.envFile)} does not exist, and is left out.`]
        : []),
    ],
    traceFile: trace ? traceFile : undefined,
  };
}

async function viaOf({ kind }: RuntimeConfiguration, keys: Keys, paths: Paths): Promise<Via | undefined> {
  const { via, localRoot = '.', remoteRoot = '.' } = keys;
  if (via === undefined) return undefined;
  if (kind !== 'node-launch' && kind !== 'node-attach')
    throw new Error(
      '"via" launches a Node program or attaches to one. It does not go with a page or "listen".',
    );
  const words = typeof via === 'string' ? await shellWords(via, 'via', paths.variables) : via;
  if (!words[0]) throw new Error('"via" needs a command, such as ["ssh", "host"].');
  if (!isFolder(paths.cwd))
    throw new Error(
      `The cwd ${paths.cwd} is not a folder on this machine. "remoteRoot" names the one there.`,
    );
  return {
    command: words.map((word) => paths.expanded(word)),
    cwd: paths.cwd,
    roots: { localRoot: paths.absolute(localRoot), remoteRoot },
  };
}

function sharedSettings(
  keys: Keys,
  paths: Paths,
  overrides: PathOverride[],
): Omit<Settings, 'launched' | 'roots' | 'namedRoots'> {
  const { remoteRoot, localRoot = '.', skipFiles = [], pathMapping = {} } = keys;
  return {
    cwd: paths.cwd,
    overrides,
    pathMapping: Object.fromEntries(
      Object.entries(pathMapping).map(([prefix, folder]) => [prefix, paths.absolute(folder)]),
    ),
    remote: remoteRoot ? { remoteRoot, localRoot: paths.absolute(localRoot) } : undefined,
    sourceMaps: keys.sourceMaps ?? true,
    mapLocations: keys.resolveSourceMapLocations?.length
      ? keys.resolveSourceMapLocations.map((glob) => paths.path(glob))
      : undefined,
    skipFiles: skipFiles.filter((glob) => !glob.includes('<node_internals>')).map((glob) => paths.path(glob)),
    polite: (keys.killBehavior ?? 'forceful') !== 'forceful',
    stepsIntoRuntime:
      keys.skipFiles?.length === 0 || skipFiles.some((glob) => glob.startsWith('!<node_internals>')),
    record:
      keys.record && (keys.record === true || keys.record.length > 0)
        ? { globs: keys.record === true ? undefined : keys.record.map((glob) => paths.path(glob)) }
        : undefined,
    smartStep: keys.smartStep ?? true,
    generators: { description: keys.customDescriptionGenerator, properties: keys.customPropertiesGenerator },
    asyncStacks: keys.showAsyncStacks === undefined ? 'light' : keys.showAsyncStacks ? 'full' : 'none',
  };
}
