import { subscribe } from 'node:diagnostics_channel';
import { isMainThread, type Worker } from 'node:worker_threads';
import { lightenAsyncStacks } from './async-stacks';
import { keepInChildren, leaveEnvironment } from './children';
import { OPTIONS_VARIABLE, requireOption, WORKER_NEWS, type PreloadOptions } from './contract';
import { startRelay } from './start-relay';
import { blockWhenOpened } from './streams';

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

/** Only a worker's parent can see whether its output is passed on. It says so before the worker starts. */
function reportWorkers(): void {
  subscribe('worker_threads', (message) => {
    const { threadId, stdout, stderr } = (message as { worker: Worker }).worker;
    const { console: native } = process.getBuiltinModule('inspector');
    (native as unknown as { context(name: string): Console })
      .context(WORKER_NEWS)
      .debug(threadId, !!stdout.readableFlowing, !!stderr.readableFlowing);
  });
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
  if (isMainThread) {
    blockWhenOpened(streams.filter((descriptor) => descriptor > 0));
    lightenAsyncStacks();
    startRelay(session, streams);
  }
  reportWorkers();
}
