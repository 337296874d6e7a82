// Every key of a launch configuration and of `.indium.json`. Validation, the notice about keys
// that have no effect, and the JSON schemas for editors are all made from these tables.
import * as v from 'valibot';
import { flag, nested, text } from './validate';

function key<S extends v.GenericSchema>(
  schema: S,
  description: string,
): v.OptionalSchema<v.GenericSchema<v.InferInput<S>, v.InferOutput<S>>, undefined> {
  return v.optional(v.pipe(schema, v.description(description)));
}

/** People put numbers in quotes. */
function wholeNumber(expectation: string, most: number): v.GenericSchema<number | string, number> {
  return v.pipe(
    v.union([v.number(), v.pipe(v.string(), v.regex(/^\s*\d+\s*$/, expectation))], expectation),
    v.transform(Number),
    v.integer(expectation),
    v.minValue(0, expectation),
    v.maxValue(most, expectation),
  );
}

const port = wholeNumber('a port number, up to 65535', 65535);
const texts = v.array(text, 'a list of strings');
const scalar = v.pipe(v.union([v.string(), v.number(), v.boolean()], 'a string'), v.transform(String));
const words = v.union([v.array(scalar), v.string()], 'a list of strings, or one string');
const textMap = v.record(v.string(), text, 'an object of strings');

const record = key(
  v.union([v.boolean(), texts], 'true, false or a list of globs'),
  'Records every statement of your own code, so that you can step back through it. A list of globs narrows it.',
);

export const COMMON_KEYS = {
  record,
  runtime: key(
    v.picklist(['node', 'chrome', 'msedge'], 'node, chrome or msedge'),
    'What to debug. By default a browser if url, file or webRoot is given, else Node.',
  ),
  configuration: key(text, 'The name of an entry in the nearest .indium.json. Keys given here win over it.'),
  cwd: key(text, 'The working directory, and the base of relative paths.'),
  timeout: key(
    wholeNumber('a number of milliseconds', 2 ** 31 - 1),
    'How long to wait for the runtime, in milliseconds (10000).',
  ),
  sourceMaps: key(flag, 'Whether source maps are used (true).'),
  sourceMapPathOverrides: key(
    textMap,
    'Rewrites the names in source maps. * captures; ?:* matches without capturing.',
  ),
  outFiles: key(texts, 'Globs for the built files. Only used to find the build of a TypeScript program.'),
  resolveSourceMapLocations: key(texts, 'Globs for the scripts whose source maps are used (all).'),
  skipFiles: key(
    texts,
    "Globs for code that stepping passes through. So are Node's internals, unless the list is empty.",
  ),
  smartStep: key(flag, 'Whether stepping passes through code that the compiler added (true).'),
  customDescriptionGenerator: key(
    text,
    'Code that gives the text of an object. It has the object as this, and the usual text as defaultValue.',
  ),
  customPropertiesGenerator: key(
    text,
    'Code that gives the object whose properties are shown in place of those of this.',
  ),
  showAsyncStacks: key(
    v.union([v.boolean(), v.record(v.string(), v.unknown())], 'true or false'),
    'By default, stacks show what awaits a call and where its callback was set up. True records more, and is slow in Node.',
  ),
  trace: key(
    v.union(
      [v.boolean(), v.literal('verbose'), v.object({ logFile: v.nullish(v.string()) })],
      'true, false, verbose or { "logFile": … }',
    ),
    "Logs both sides' traffic to a file.",
  ),
  noDebug: key(flag, 'Runs without the debugger.'),
};

const runtimeArgs = key(words, 'Arguments for the runtime itself.');
const address = key(text, 'The host to attach to (localhost).');
const autoAttachChildProcesses = key(flag, 'Whether child processes are debugged too (true).');
const localRoot = key(text, 'The folder on this machine that remoteRoot stands for.');
const remoteRoot = key(text, 'Where the project lies for the runtime, in a container for example.');
const via = key(
  words,
  'A command that leads to where the program runs, such as ["ssh", "host"] or ["docker", "exec", "-i", "app"].',
);

const env = key(
  v.record(v.string(), v.nullable(scalar), 'an object of strings'),
  'Environment variables; null removes one.',
);
const restart = key(
  v.union(
    [v.boolean(), v.object({ delay: v.optional(v.number()), maxAttempts: v.optional(v.number()) })],
    'true or false',
  ),
  'Attaches again whenever the program comes back; launches it again when it has failed.',
);

const PAGE_KEYS = {
  url: key(text, 'The page to open, or the tab to attach to.'),
  file: key(text, 'A local page, in place of url.'),
  webRoot: key(text, 'The folder that URL paths resolve under (cwd).'),
  pathMapping: key(textMap, 'URL prefixes, and the folders that they are served from.'),
  port: key(port, "The browser's debugging port (a free one; to attach, 9222)."),
  disableNetworkCache: key(flag, "Whether the page's requests bypass the browser's cache (true)."),
};

const extensionPath = key(text, 'The folder of an unpacked browser extension, to load and to debug.');
const profile = v.union([v.string(), v.boolean()], 'a path, true or false');

const BROWSER_LAUNCH_KEYS = {
  ...PAGE_KEYS,
  extensionPath,
  runtimeExecutable: key(
    text,
    'The browser to start: a path, or stable, beta, dev or canary. By default Chrome, Chromium or Edge is looked for.',
  ),
  runtimeArgs,
  includeDefaultArgs: key(flag, 'Whether the browser gets the flags that make debugging easier (true).'),
  env,
  userDataDir: key(
    profile,
    "A profile to keep, or false for the browser's usual one. By default a temporary one is used.",
  ),
};

const browser = key(
  nested({
    ...BROWSER_LAUNCH_KEYS,
    runtime: key(v.picklist(['chrome', 'msedge'], 'chrome or msedge'), 'Which browser (chrome).'),
  }),
  "A browser to open once its url's port accepts connections, with the keys of a browser launch.",
);
const command = key(
  text,
  'A command for the shell, such as "pnpm dev". Every Node process that it starts is debugged.',
);

const join = key(
  v.union([v.boolean(), scalar], 'true, or the id of a session'),
  "Joins this project's running session, which a terminal or another editor has started. With several, give the id of one.",
);

const NODE_LAUNCH_KEYS = {
  command,
  browser,
  program: key(text, 'The file to run. A TypeScript file stands for its build, if there is one.'),
  args: key(words, 'Arguments for the program.'),
  env,
  envFile: key(text, 'A file of environment variables. Those in env win.'),
  runtimeExecutable: key(text, 'What to run: node (the default), npm, tsx or a path.'),
  runtimeArgs,
  runtimeVersion: key(scalar, 'A version of Node that nvm, fnm or Volta has installed.'),
  restart,
  attachSimplePort: key(
    port,
    'Attaches to the inspector that the program itself opens on this port, and to no child.',
  ),
  stopOnEntry: key(
    v.union([v.boolean(), v.string()], 'true, false or a path'),
    'Stops on the first statement of the program, or of the given file.',
  ),
  console: key(
    v.picklist(
      ['internalConsole', 'integratedTerminal', 'externalTerminal'],
      'internalConsole, integratedTerminal or externalTerminal',
    ),
    'Where the program runs. It can only read its standard input in a terminal.',
  ),
  autoAttachChildProcesses,
  killBehavior: key(
    v.picklist(['forceful', 'polite', 'none'], 'forceful, polite or none'),
    'With polite, a program that is asked to end may take as long as it needs, and not just 5 s.',
  ),
  outputCapture: key(
    v.picklist(['console', 'std'], 'console or std'),
    'With std, console calls are shown as plain text, without positions and objects.',
  ),
  via,
  localRoot,
  remoteRoot,
};

const NODE_ATTACH_KEYS = {
  port: key(port, 'The port of the inspector (9229).'),
  address,
  processId: key(
    wholeNumber('a process id', 2 ** 31 - 1),
    'A running Node process, whose inspector is then turned on.',
  ),
  websocketAddress: key(text, 'The ws:// URL of the inspector, in place of address and port.'),
  via,
  localRoot,
  remoteRoot,
  restart,
  listen: key(flag, 'Waits for the programs that "indium run" starts in cwd or below it.'),
  browser,
  join,
  continueOnAttach: key(flag, 'Does not stop at the start of a program run with --inspect-brk.'),
  autoAttachChildProcesses,
};

const BROWSER_ATTACH_KEYS = {
  ...PAGE_KEYS,
  address,
  urlFilter: key(text, 'The URL of the tab to attach to, in which * matches anything.'),
  userDataDir: key(profile, 'The profile folder of a running browser, which is then found without a port.'),
};

/** The keys that each kind of run takes, beside the common ones. */
export const KEYS_OF = {
  'node-launch': NODE_LAUNCH_KEYS,
  'node-attach': NODE_ATTACH_KEYS,
  'node-listen': { listen: NODE_ATTACH_KEYS.listen, autoAttachChildProcesses, browser },
  'browser-launch': BROWSER_LAUNCH_KEYS,
  'browser-attach': BROWSER_ATTACH_KEYS,
};

export const LAUNCH_KEYS = {
  ...BROWSER_LAUNCH_KEYS,
  ...BROWSER_ATTACH_KEYS,
  ...NODE_ATTACH_KEYS,
  ...NODE_LAUNCH_KEYS,
  ...COMMON_KEYS,
};

function isRegExp(source: string): boolean {
  try {
    return new RegExp(source) instanceof RegExp;
  } catch (error) {
    if (error instanceof SyntaxError) return false;
    throw error;
  }
}

const loose = v.pipe(text, v.trim(), v.toLowerCase());

export const PROJECT_KEYS = {
  name: key(scalar, 'The name to choose the configuration by.'),
  type: v.pipe(
    loose,
    v.picklist(['node', 'chrome'], 'node or chrome'),
    v.description('What to debug: node or chrome.'),
  ),
  host: key(v.pipe(text, v.trim()), 'The host to attach to (localhost).'),
  port: key(port, 'The debugging port (9229 for Node, 9222 for Chrome).'),
  root: key(text, "The sources' folder, relative to this file. URL paths resolve under it."),
  webRoot: key(text, 'Another name for root.'),
  via,
  remoteRoot: key(text, 'Where root is for the runtime, in a container for example.'),
  sourceMapPathOverrides: key(
    v.record(v.pipe(v.string(), v.check(isRegExp, 'a regular expression')), text, 'an object of strings'),
    'Regular expressions for the names in source maps, and their replacements, in which ${root} expands.',
  ),
  url: key(text, 'Chrome: the page to open, and the tab to prefer.'),
  userDataDir: key(profile, 'Chrome: a profile to keep, or that of the running browser to attach to.'),
  extensionPath,
  program: key(text, 'Node: the executable to launch, such as node.'),
  args: key(text, 'Node: its arguments, as one shell string.'),
  command,
  listen: key(flag, 'Node: waits for the programs that "indium run" starts in root or below it.'),
  browser,
  join,
  record,
  'inspect-brk': key(
    v.union(
      [
        v.boolean(),
        v.pipe(
          loose,
          v.picklist(['true', 'false'], 'true or false'),
          v.transform((word) => word === 'true'),
        ),
      ],
      'true or false',
    ),
    'Node: stops on the first statement.',
  ),
};
