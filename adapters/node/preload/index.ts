// Loaded through NODE_OPTIONS into every Node process of a debugged program, before its code.
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import type { Session } from 'node:inspector';
import { connect } from 'node:net';
import { join } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { lightenAsyncStacks } from './async-stacks';
import { keepInChildren, keepOutOfChildren } from './children';
import { captureConsole, identifyStreams } from './console';
import { INSPECT_FLAG, OPTIONS_VARIABLE, PRELOAD_NAME } from './contract';
import type { Announcement, PreloadOptions, PreloadState } from './contract';

/** Programs that only start other programs. They would clutter the list of threads, and run slower. */
const LAUNCHERS =
  /[\\/]((npm|npx)(-cli)?|yarn(pkg|-[\d.]+)?|pnp[mx]|corepack|nodemon|cross-env|concurrently|tsx|tsx[\\/]dist[\\/]cli)(\.[cm]?js)?$/;

/** `node --test` runs each file in a child, and has no inspector itself. */
function isTestParent(): boolean {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  return process.execArgv.includes('--test') && !/-test-isolation[= ]none\b/.test(flags);
}

function isLauncher(): boolean {
  const watches =
    process.execArgv.some((flag) => /^--watch(-path|$)/.test(flag)) && !process.env.WATCH_REPORT_DEPENDENCIES;
  const script = process.argv[1] ?? '';
  return (
    watches ||
    isTestParent() ||
    (LAUNCHERS.test(script) && /[\\/](node_modules|\.?bin|\.yarn|corepack)[\\/]/.test(script))
  );
}

/** V8's first look at the scripts of Node itself takes ten times as long as any later one. */
function warmUpDebugger(session: Session): void {
  session.connect();
  session.post('Debugger.enable');
  session.disconnect();
}

function waitForDebugger(options: PreloadOptions, state: PreloadState): void {
  const { folder, bell } = options;
  const inspector = process.getBuiltinModule('inspector');
  lightenAsyncStacks();
  state.waiting = true;
  if (!inspector.url()) inspector.open(0, '127.0.0.1');
  const announcement: Announcement = { url: inspector.url() ?? '', pid: process.pid };
  const file = join(folder, String(process.pid));
  writeFileSync(file, JSON.stringify(announcement));
  renameSync(file, `${file}.json`);
  // No event loop runs yet, so nothing could be written to a socket. But connecting happens at once.
  const socket = connect(bell);
  // In the time that the adapter takes to connect.
  captureConsole(options, state);
  warmUpDebugger(new inspector.Session());
  inspector.waitForDebugger();
  socket.destroy();
  state.waiting = false;
}

function main(): void {
  const options = JSON.parse(process.env[OPTIONS_VARIABLE] ?? 'null') as PreloadOptions | null;
  const key = Symbol.for(PRELOAD_NAME);
  if (!options || key in process || !existsSync(options.folder)) return;
  // New in Node 20.16, and the way in which all our code in the process reaches Node's modules.
  if (!Object.hasOwn(process, 'getBuiltinModule'))
    Object.defineProperty(process, 'getBuiltinModule', {
      value: (name: string): unknown => module.require(name),
      configurable: true,
      writable: true,
    });
  const state: PreloadState = { waiting: false };
  Object.defineProperty(process, key, { value: state });
  if (!isMainThread) return captureConsole(options, state);
  if (options.capture?.adapterPid === process.ppid) options.capture.streams = identifyStreams();
  process.env[OPTIONS_VARIABLE] = JSON.stringify(options);
  // `fork` passes these on, and the child would wait on a port that nobody knows of.
  process.execArgv = process.execArgv.filter((flag) => !INSPECT_FLAG.test(flag));
  if (options.childProcesses || isLauncher()) keepInChildren(__filename);
  else keepOutOfChildren(__filename);
  if (!isLauncher()) waitForDebugger(options, state);
}

main();
