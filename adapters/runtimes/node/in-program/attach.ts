// Sent into the debugged thread as source text, so each function may use nothing from outside itself.
import type { JoinEnvironment } from './preload/contract';

export interface Foreign {
  name: string;
  pid: number;
}

export interface ProcessInfo {
  pid: number;
  script: string | undefined;
  seesFolder: boolean;
  pidSpace: string;
  /** The marker of the run that has started it, if one has. */
  run: string | undefined;
  nodeOptions: string | undefined;
}

export function describeProcess(folder: string): ProcessInfo {
  const fs = (process.getBuiltinModule as typeof process.getBuiltinModule | undefined)?.('fs');
  const pidSpace = fs?.existsSync('/proc/self/ns/pid') ? fs.readlinkSync('/proc/self/ns/pid') : '';
  return {
    pid: process.pid || 0,
    script: (process.argv as string[] | undefined)?.[1],
    seesFolder: fs?.existsSync(folder) ?? false,
    pidSpace,
    run: process.env.INDIUM_RUN,
    nodeOptions: process.env.NODE_OPTIONS,
  };
}

/** Null for Node. It works in any runtime, and needs no permission. */
export function describeRuntime(): Foreign | null {
  type Globals = {
    Deno?: { pid: number };
    Bun?: unknown;
    navigator?: { userAgent: string };
    process?: { release?: { name: string } };
  };
  const realm = globalThis as unknown as Globals;
  if (realm.Bun) return { name: 'Bun', pid: 0 };
  if (realm.Deno) return { name: 'Deno', pid: realm.Deno.pid };
  // Others imitate `process`, but have a `navigator` that is not made on first use.
  const agent = Object.getOwnPropertyDescriptor(realm, 'navigator')?.value as Globals['navigator'];
  return !agent && realm.process ? null : { name: agent?.userAgent ?? 'program', pid: 0 };
}

export function makeChildrenJoin(
  { requireOption: option, variables }: JoinEnvironment,
  inspectFlag: string,
): void {
  const flag = new RegExp(inspectFlag);
  const isKept = (word: string, index: number, words: string[]): boolean =>
    word !== '' && !flag.test(word.replace(/=.*/, '')) && words[index - 1] !== '--inspect-port';
  const own = (process.env.NODE_OPTIONS ?? '').replace(option, '').split(' ').filter(isKept);
  Object.assign(process.env, variables, { NODE_OPTIONS: [option, ...own].join(' ') });
  // `fork` passes these on, and the child would wait on a port that nobody knows of.
  if (process.execArgv as string[] | undefined) process.execArgv = process.execArgv.filter(isKept);
}

export function stopChildrenJoining({ requireOption: option, variables }: JoinEnvironment): void {
  process.env.NODE_OPTIONS = process.env.NODE_OPTIONS?.replace(option, '').trim() ?? '';
  for (const name of [...Object.keys(variables), ...(process.env.NODE_OPTIONS ? [] : ['NODE_OPTIONS'])])
    Reflect.deleteProperty(process.env, name);
}
