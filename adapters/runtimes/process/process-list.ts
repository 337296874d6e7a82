import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { hasCode } from '../../../src/core/adapter-kit';

export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  /** Its environment holds the marker that was asked for. */
  marked: boolean;
}

/** The living processes of a POSIX system. */
export function listProcesses(marker: string): ProcessEntry[] {
  if (process.platform === 'linux')
    return readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) ? fromProc(name, marker) : []));
  // With `e`, the environment follows the command.
  return execFileSync('ps', ['axeww', '-o', 'pid=,ppid=,pgid=,state=,command='], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  })
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .flatMap(([pid, parent, group, state, ...words]) =>
      state && !state.startsWith('Z')
        ? { pid: Number(pid), parent: Number(parent), group: Number(group), marked: words.includes(marker) }
        : [],
    );
}

function fromProc(pid: string, marker: string): ProcessEntry[] {
  // The command's name comes first, in parentheses, and may hold anything.
  const [state, parent, group] = readProc(pid, 'stat')
    .replace(/^.*\) /s, '')
    .split(' ');
  // A zombie whose other threads are still going down holds its ports yet.
  if (!state || (state === 'Z' && !/^Threads:\s+([2-9]|\d\d)/m.test(readProc(pid, 'status')))) return [];
  return [
    {
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      marked: readProc(pid, 'environ').includes(`${marker}\0`),
    },
  ];
}

function readProc(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch (error) {
    // It has just ended, or is another user's.
    if (hasCode(error, 'ENOENT', 'ESRCH', 'EACCES', 'EPERM')) return '';
    throw error;
  }
}
