import { isMainThread } from 'node:worker_threads';
import { captureOutput } from '../output';
import { lightenAsyncStacks } from './async-stacks';
import { keepInChildren, leaveEnvironment } from './children';
import { OPTIONS_VARIABLE, requireOption, type PreloadOptions } from './contract';
import { startRelay } from './start-relay';

/** Programs that only start other programs. They would clutter the list of threads, and run slower. */
const LAUNCHERS =
  /[\\/]((npm|npx)(-cli)?|yarn(pkg|-[\d.]+)?|pnp[mx]|corepack|nodemon|indium|cross-env|concurrently|tsx|tsx[\\/]dist[\\/]cli)(\.[cm]?js)?$/;

/** `node --test` runs each file in a child, and has no inspector itself. */
function isTestParent(): boolean {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  return process.execArgv.includes('--test') && !/-test-isolation[= ]none\b/.test(flags);
}

function isLauncher(): boolean {
  const isWatcher =
    process.execArgv.some((flag) => /^--watch(-path|$)/.test(flag)) && !process.env.WATCH_REPORT_DEPENDENCIES;
  const script = process.argv[1] ?? '';
  return (
    isWatcher ||
    isTestParent() ||
    (LAUNCHERS.test(script) && /[\\/](node_modules|\.?bin|\.yarn|corepack)[\\/]/.test(script))
  );
}

/** Puts this thread under the debugger. In a main thread it returns once the breakpoints are in place. */
export function joinSession(options: PreloadOptions, preload: string): void {
  const { session, streams, uninvited } = options;
  if (!session && !options.search) return;
  // Children stay in this session, in whatever folder they run.
  if (options.search && isMainThread) process.env[OPTIONS_VARIABLE] = JSON.stringify(options);
  // New in Node 20.16, and the way in which all our code in the process reaches Node's modules.
  if (!('getBuiltinModule' in (process as object)))
    Object.defineProperty(process, 'getBuiltinModule', {
      value: require,
      configurable: true,
      writable: true,
    });
  const option = requireOption(preload);
  const launcher = isMainThread && isLauncher();
  const followsChildren = !session || session.childProcesses || launcher;
  if (followsChildren) keepInChildren(option, options);
  if (uninvited) leaveEnvironment(option, [OPTIONS_VARIABLE, 'INDIUM_RUN']);
  else if (!followsChildren) leaveEnvironment(option, [OPTIONS_VARIABLE]);
  if (launcher || !session) return;
  captureOutput(session.folder, options);
  if (isMainThread) {
    lightenAsyncStacks();
    startRelay(session, streams);
  }
}
