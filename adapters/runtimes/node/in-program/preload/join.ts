import inspector from 'node:inspector';
import { isMainThread } from 'node:worker_threads';
import { isPrivateSocket } from '../../../../shared/private-folder';
import { captureOutput } from '../output';
import { lightenAsyncStacks } from './async-stacks';
import { keepInChildren } from './children';
import { OPTIONS_VARIABLE, type PreloadOptions, type SessionAddress } from './contract';
import { withoutDebugger, withoutPreload, withoutShim } from './environment';
import { hasFlag, optionsInEnvFiles, optionWords } from './node-flags';
import { note } from './notes';
import { startRelay } from './start-relay';

/** Programs that as a rule only start others. They join too, and `standby.ts` tells what this name changes. */
const LAUNCHERS =
  /[\\/]((npm|npx)(-cli)?|yarn(pkg|-[\d.]+)?|pnp[mx]|corepack|nodemon|turbo|indium|cross-env|concurrently|tsx|tsx[\\/]dist[\\/]cli)(\.[cm]?js)?$/;

/** Nothing can listen on port 0, so a program that tries this address is refused at once. */
const INSPECTOR_URL = 'ws://127.0.0.1:0/indium';

/** `node --test` and `node --watch` run the program in a child. They run none of its code, and have no inspector. */
function isOnlyParent(): boolean {
  const flags = [...optionWords(process.env.NODE_OPTIONS), ...process.execArgv];
  const isIsolated = !/-test-isolation[= ]none\b/.test(flags.join(' '));
  if (hasFlag(process.execArgv, /^--test$/)) return isIsolated;
  return hasFlag(flags, /^--watch(-path)?$/) && !process.env.WATCH_REPORT_DEPENDENCIES;
}

function isLauncher(): boolean {
  const script = process.argv[1] ?? '';
  return LAUNCHERS.test(script) && /[\\/](node_modules|\.?bin|\.yarn|corepack)[\\/]/.test(script);
}

/** Takes our variables out of this process's environment. */
function leaveEnvironment(preload: string, more: NodeJS.ProcessEnv = {}): void {
  const { NODE_OPTIONS } = process.env;
  for (const [name, value] of Object.entries({ ...withoutDebugger({ NODE_OPTIONS }, preload), ...more })) {
    if (value !== undefined) process.env[name] = value;
    else if (name !== 'PATH') Reflect.deleteProperty(process.env, name);
  }
}

/** Test runners lift their time limits if there is such a URL. */
function showInspectorUrl({ folder, socket }: SessionAddress): void {
  const { url } = inspector;
  inspector.url = () => url() ?? (isPrivateSocket(folder, socket) ? INSPECTOR_URL : undefined);
}

/** Nothing of ours has seen this command before it started, as when a script runs Node by its full path. */
function noteLostOptions(session: SessionAddress): void {
  if (withoutPreload(process.env.NODE_OPTIONS)) return;
  const lost = optionsInEnvFiles(process.execPath, process.execArgv, '.');
  if (lost)
    note(
      session,
      `Process ${process.pid} lacks the NODE_OPTIONS of its --env-file, since the debugger has set that variable. Put ${lost} in "env".`,
    );
}

/** Puts this thread under the debugger. In a main thread it returns once the breakpoints are in place. */
export function joinSession(options: PreloadOptions, preload: string): void {
  const { session, streams, uninvited } = options;
  const { env } = process;
  // The shim is for shells. Each child that is one gets it anew.
  if (env.PATH) env.PATH = withoutShim(env.PATH, preload);
  if (!session && !options.search) return leaveEnvironment(preload);
  // Children stay in this session, in whatever folder they run.
  if (isMainThread && (options.search || !env[OPTIONS_VARIABLE]))
    env[OPTIONS_VARIABLE] = JSON.stringify(options);
  // New in Node 20.16, and the way in which all our code in the process reaches Node's modules.
  if (!('getBuiltinModule' in (process as object)))
    Object.defineProperty(process, 'getBuiltinModule', {
      value: require,
      configurable: true,
      writable: true,
    });
  const onlyParent = isMainThread && isOnlyParent();
  const launcher = onlyParent || (isMainThread && isLauncher());
  // First, since it may run a helper that must not be debugged.
  if (session && !launcher) captureOutput(session.folder, options);
  const followsChildren = !session || session.childProcesses || launcher;
  if (followsChildren) keepInChildren(preload, options);
  if (uninvited) leaveEnvironment(preload, { INDIUM_RUN: undefined });
  else if (!followsChildren) leaveEnvironment(preload);
  if (onlyParent || !session) return;
  if (isMainThread) {
    noteLostOptions(session);
    lightenAsyncStacks();
    startRelay(session, streams, launcher);
  }
  showInspectorUrl(session);
}
