// Loaded through NODE_OPTIONS into every process of a debugged program, before its code.
// Any runtime of any age may run this file, so it asks first and lets no error out.
import { writeSync } from 'node:fs';
import { basename } from 'node:path';
import { OBSTACLES, type PreloadOptions } from './contract';
import { optionsOf } from './environment';
import { findSession, isOtherUsers } from './find-session';
import { noteUndebugged } from './notes';

const OLDEST_NODE = 16;

interface DenoGlobal {
  permissions: { querySync(request: { name: string }): { state: string } };
}

/** Deno would stop and ask the user for what it has not been granted. */
function mayLookAround(): boolean {
  const { Deno: deno } = global as { Deno?: DenoGlobal };
  return (
    !deno ||
    ['env', 'read', 'write', 'sys'].every((name) => deno.permissions.querySync({ name }).state === 'granted')
  );
}

/** After Node 20, such a process aborts if a preload opens a thread or a stream before the snapshot's own code. */
function isFromSnapshot(): boolean {
  const has = (flag: string): boolean => process.execArgv.some((each) => each.startsWith(flag));
  return parseInt(process.versions.node, 10) > 20 && has('--snapshot-blob') && !has('--build-snapshot');
}

function main(): void {
  let options: PreloadOptions | undefined;
  const name = `${basename(process.argv[1] ?? 'node')} [${process.pid}]`;
  try {
    if (!mayLookAround()) return;
    options = optionsOf(process.env);
    if (!options) return;
    // This process has no other way to reach the user.
    if (options.session && isOtherUsers(options.session))
      writeSync(2, `indium: ${name} is not debugged: ${OBSTACLES.user}.\n`);
    options.session = findSession(options);
    // Bun joins by itself.
    if ('bun' in process.versions || ('deno' in process.versions && options.noted)) return;
    if ('deno' in process.versions) throw new Error(OBSTACLES.deno);
    if (parseInt(process.versions.node, 10) < OLDEST_NODE)
      throw new Error(`Node ${process.versions.node} is older than ${OLDEST_NODE}`);
    if (isFromSnapshot())
      throw new Error('it starts from a snapshot, whose streams the debugger would disturb');
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- only now is it safe to load, and at once
    (require('./join') as typeof import('./join')).joinSession(options, __filename);
  } catch (error) {
    if (options)
      noteUndebugged(options.session, name, error instanceof Error ? error.message : String(error));
  } finally {
    // Out of the program's sight, but still cached: NODE_OPTIONS may name this file twice.
    Reflect.defineProperty(require.cache, __filename, { enumerable: false });
  }
}

main();
