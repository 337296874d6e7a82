// Finds the Node processes of a launch that nothing of ours has reached, such as one that a script runs by its full
// path with a NODE_OPTIONS of its own. Only Linux tells cheaply, and it sends no event, so the tree is looked at in turns.
import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { shorten } from '../../../../src/core/adapter-kit';
import { currentUser } from '../../../shared/private-folder';
import type { ProcessTree } from '../../process/process-tree';
import type { JoinServer } from '../transport/join-server';
import { withoutPreload } from '../in-program/preload/environment';
import { hasFlag, isNode, optionWords, PERMISSION_FLAG } from '../in-program/preload/node-flags';

const LOOK_EVERY_MS = 500;

export const REPLACED_OPTIONS = 'a script, a shell or a task runner has replaced its NODE_OPTIONS';

function wordsIn(path: string): string[] {
  return readFileSync(path, 'utf8').split('\0').filter(Boolean);
}

/** The command of a Node process that has no preload, unless the user has been told another reason for that. */
function commandIfMissed(pid: number): string | undefined {
  if (!isNode(readlinkSync(`/proc/${pid}/exe`))) return undefined;
  const variable = wordsIn(`/proc/${pid}/environ`).find((pair) => pair.startsWith('NODE_OPTIONS='));
  const options = variable?.replace('NODE_OPTIONS=', '').trim() ?? '';
  const [file = '', ...args] = wordsIn(`/proc/${pid}/cmdline`);
  const isExplained =
    hasFlag([...optionWords(options), ...args], PERMISSION_FLAG) ||
    statSync(`/proc/${pid}`).uid !== currentUser();
  return isExplained || withoutPreload(options) !== options ? undefined : [basename(file), ...args].join(' ');
}

function missedBelow(pid: number, seen: Set<number>): [pid: number, command: string][] {
  if (seen.has(pid)) return [];
  seen.add(pid);
  try {
    const command = commandIfMissed(pid);
    if (command !== undefined) return [[pid, command]];
    const lists = readdirSync(`/proc/${pid}/task`).map((task) =>
      readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8'),
    );
    return (lists.join(' ').match(/\d+/g) ?? []).flatMap((child) => missedBelow(Number(child), seen));
  } catch {
    // It has just ended, or is another user's.
    return [];
  }
}

/** Tells of each such process once. Returns the function that ends the search. */
export function reportMissed(tree: ProcessTree, joinServer: JoinServer): (() => void) | undefined {
  if (process.platform !== 'linux') return undefined;
  // One may have come through its inspector's port.
  const hasJoined = (pid: number): boolean => [...joinServer.processes].some(({ link }) => link.pid === pid);
  let sightings = new Map<number, number>();
  const timer = setInterval(() => {
    const seen = new Set<number>();
    const missed = [...tree.pids].flatMap((pid) => missedBelow(pid, seen)).filter(([pid]) => !hasJoined(pid));
    sightings = new Map(missed.map(([pid]) => [pid, (sightings.get(pid) ?? 0) + 1]));
    // At the first sighting it may be the shim's own helper, or about to join through its port.
    for (const [pid, command] of missed)
      if (sightings.get(pid) === 2)
        joinServer.explain(`${shorten(command, 200)} [${pid}] is not debugged: ${REPLACED_OPTIONS}.`);
  }, LOOK_EVERY_MS).unref();
  return () => clearInterval(timer);
}
