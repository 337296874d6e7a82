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

/** A process that was started before the attach. */
export interface RunningChild {
  pid: number;
  spawnfile: string;
  spawnargs: string[];
}

/** Returns the children for which this comes too late. */
export function makeChildrenJoin(
  { requireOption: option, variables }: JoinEnvironment,
  inspectFlag: string,
): RunningChild[] {
  const flag = new RegExp(inspectFlag);
  const isKept = (word: string, index: number, words: string[]): boolean =>
    word !== '' && !flag.test(word.replace(/=.*/, '')) && words[index - 1] !== '--inspect-port';
  const own = (process.env.NODE_OPTIONS ?? '').replace(option, '').split(' ').filter(isKept);
  Object.assign(process.env, variables, { NODE_OPTIONS: [option, ...own].join(' ') });
  // `fork` passes these on, and the child would wait on a port that nobody knows of. `cluster` holds the same array.
  const flags = (process.execArgv as string[] | undefined) ?? [];
  flags.splice(0, flags.length, ...flags.filter(isKept));
  const handles =
    (process as { _getActiveHandles?: () => Partial<RunningChild>[] })._getActiveHandles?.() ?? [];
  return handles.flatMap(({ pid, spawnfile, spawnargs }) =>
    pid && spawnfile && spawnargs ? { pid, spawnfile, spawnargs } : [],
  );
}

/**
 * For a port that we have opened. Node 20 to 26 wait for the connection to end when they close it, so this must not
 * happen within the evaluation. It happens soon, or with `adapterPid` once that process has been killed.
 */
export function closeInspectorLater(adapterPid?: number): void {
  const key = Symbol.for('indium.port');
  clearInterval(Reflect.get(process, key) as NodeJS.Timeout | undefined);
  const isAdapterGone = (): boolean => {
    try {
      return adapterPid === undefined || !process.kill(adapterPid, 0);
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'ESRCH';
    }
  };
  const closeIfDue = (): void => {
    if (!isAdapterGone()) return;
    clearInterval(timer);
    Reflect.deleteProperty(process, key);
    (process as unknown as { _debugEnd(): void })._debugEnd();
  };
  const timer = setInterval(closeIfDue, adapterPid === undefined ? 1 : 1000).unref();
  Object.defineProperty(process, key, { value: timer, configurable: true });
}

export function stopChildrenJoining({ requireOption: option, variables }: JoinEnvironment): void {
  process.env.NODE_OPTIONS = process.env.NODE_OPTIONS?.replace(option, '').trim() ?? '';
  for (const name of [...Object.keys(variables), ...(process.env.NODE_OPTIONS ? [] : ['NODE_OPTIONS'])])
    Reflect.deleteProperty(process.env, name);
}

/** For a Deno process that runs on without us. It would stop and ask for a permission that it has not been granted. */
export function closeDenoInspector(): void {
  type Deno = { permissions: { querySync(request: object): { state: string } } };
  const { permissions } = Reflect.get(globalThis, 'Deno') as Deno;
  const { env } = process;
  if (permissions.querySync({ name: 'env', variable: 'NODE_OPTIONS' }).state === 'granted')
    env.NODE_OPTIONS = env.NODE_OPTIONS?.replace(/^--inspect-wait=\S+ ?/, '') ?? '';
  process.getBuiltinModule('inspector').close();
}
