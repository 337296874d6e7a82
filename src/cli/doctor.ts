import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { findExecutable } from '../../adapters/runtimes/process/find-executable';
import { listenForBun } from '../../adapters/shared/bun-socket';
import type { NodeLaunch } from '../config/configuration';
import { fromProjectEntry } from '../config/launch';
import { mistypedKeys } from '../config/mistyped-keys';
import { findProjectFile, PROJECT_FILE, projectEntries, requestFor } from '../config/project-file';
import type { ProjectEntry } from '../config/project-file';
import { isFolder, messageOf } from '../core/adapter-kit';
import { listenOnLoopback, PortInUse } from '../core';

export interface Surroundings {
  directory: string;
  port: number;
  commandFor: (launch: NodeLaunch) => Promise<{ executable: string; args: string[] }>;
  findBrowser: (family: 'chrome', executable: undefined, cwd: string) => string;
}

/** Something that is worth knowing, and keeps nothing here from working. */
class Remark extends Error {}

/** Prints one line for each check. Returns the exit code. */
export async function doctor(surroundings: Surroundings): Promise<number> {
  const { directory, port, findBrowser } = surroundings;
  let problems = 0;
  const check = async (subject: string, examine: () => string | Promise<string>): Promise<void> => {
    try {
      console.log(`ok       ${subject}: ${await examine()}`);
    } catch (error) {
      if (!(error instanceof Remark)) problems++;
      console.log(`${error instanceof Remark ? 'note    ' : 'PROBLEM '} ${subject}: ${messageOf(error)}`);
    }
  };
  let entries: ProjectEntry[] = [];
  await check('Node', () => checkNode(process.execPath));
  await check(`port ${port}`, () => checkPort(port));
  await check(PROJECT_FILE, () => {
    const file = findProjectFile(directory);
    if (!file) throw new Remark('there is none here or above. Emacs needs one; "indium init" writes it.');
    entries = projectEntries(directory);
    return file;
  });
  await check('browser', () => {
    try {
      return findBrowser('chrome', undefined, directory);
    } catch (error) {
      throw entries.some(({ type, browser }) => type === 'chrome' || browser)
        ? error
        : new Remark(messageOf(error));
    }
  });
  const usesBun = entries.some(({ command, program }) => /^bunx?\b/.test(String(command ?? program)));
  const bun = findExecutable('bun', directory);
  if (usesBun || bun) await check('Bun', () => checkBun(bun, usesBun));
  for (const entry of entries) {
    const subject = `configuration "${entry.name ?? ''}"`;
    await check(subject, () => checkEntry(entry, entries, surroundings));
    for (const remark of mistypedKeys(entry)) await check(subject, () => Promise.reject(new Remark(remark)));
  }
  return problems > 0 ? 1 : 0;
}

function checkNode(executable: string): string {
  const version = execFileSync(executable, ['--version'], { encoding: 'utf8' }).trim();
  const [major = 0, minor = 0] = version.slice(1).split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 16))
    throw new Error(`${executable} is ${version}. Install Node 20.16 or later.`);
  return version;
}

async function checkBun(executable: string | undefined, isUsed: boolean): Promise<string> {
  const Problem = isUsed ? Error : Remark;
  if (!executable) throw new Problem('it is not on PATH.');
  const version = execFileSync(executable, ['--version'], { encoding: 'utf8' }).trim();
  const socket = await listenForBun((connection) => connection.destroy());
  socket?.server.close();
  if (!socket)
    throw new Problem(
      `${version} can only be attached to. A launch needs Linux or macOS, and a short home folder that can be written to.`,
    );
  return version;
}

async function checkPort(port: number): Promise<string> {
  try {
    (await listenOnLoopback(port)).close();
    return 'free';
  } catch (cause) {
    if (!(cause instanceof PortInUse)) throw cause;
    throw new Error(
      'in use, so Emacs cannot start its server. Quit the running one (M-x indium-quit), or the program that holds the port.',
      { cause },
    );
  }
}

async function checkEntry(
  entry: ProjectEntry,
  all: ProjectEntry[],
  { commandFor }: Surroundings,
): Promise<string> {
  const { resolvedRoot, type, url, name } = entry;
  if (all.find((other) => other.name === name) !== entry)
    throw new Error('an earlier configuration has the same name. Rename one.');
  if (!isFolder(resolvedRoot)) throw new Error(`its root ${resolvedRoot} does not exist. Correct "root".`);
  if (type === 'chrome' && url && !URL.canParse(url)) throw new Error(`${url} is not a URL. Correct "url".`);
  if (entry.join) return "joins this project's running session";
  const { runtime, via } = await fromProjectEntry(entry, requestFor(entry));
  if (via) return `goes through ${via.command.join(' ')}, which has not been tried`;
  if (runtime.kind === 'browser-launch') return `opens ${runtime.url}`;
  if (runtime.kind === 'node-listen') return 'listens for "indium run"';
  if (runtime.kind === 'node-launch' && runtime.command) return `runs ${runtime.command}`;
  if (runtime.kind === 'browser-attach' && runtime.profile)
    return `attaches to the browser with the profile ${runtime.profile.folder}`;
  if (runtime.kind !== 'node-launch') return `attaches to ${runtime.host}:${runtime.port}`;
  const { executable, args } = await commandFor(runtime).catch((cause: unknown) => {
    throw new Error(
      `${runtime.executable} is not on PATH. "program" is the executable, such as node; the script goes into "args".`,
      { cause },
    );
  });
  if (/node(\.exe)?$/.test(executable)) checkNode(executable);
  const script = args.find((arg) => /^[^-].*\.[cm]?[jt]s$/.test(arg));
  if (script && !existsSync(resolve(resolvedRoot, script)))
    throw new Error(
      `${script} does not exist in ${resolvedRoot}. Build or install the project, or correct "args".`,
    );
  return `runs ${[runtime.executable, ...args].join(' ')}`;
}
