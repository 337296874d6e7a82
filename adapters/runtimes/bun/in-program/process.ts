// What is asked of a Bun process, and done to it.

declare const Bun: {
  main: string;
  Transpiler: new (options: object) => { transformSync(text: string): string };
};

interface Ffi {
  dlopen: (
    library: string,
    symbols: object,
  ) => { symbols: Record<'ioctl' | 'execve', (...args: unknown[]) => void> };
  ptr: (bytes: Buffer) => number;
}

export interface ProcessFacts {
  pid: number;
  main: string;
  execArgv: string[];
  canRestart: boolean;
}

export function describeProcess(): ProcessFacts {
  const { pid, execArgv, argv } = process;
  // A script from the standard input has been read already, and an executable with its script built in takes no flags.
  const canRestart = !/\[stdin\]$|^\/\$bunfs\//.test(argv[1] ?? Bun.main);
  return { pid, main: Bun.main, execArgv, canRestart };
}

/** Replaces the process with a new start of itself. `given` is how it was started, where the system tells that. */
export function restart(flag: string, given: { args: string[]; pairs: string[] } | undefined): void {
  const { argv, argv0, execArgv, execPath, env } = process;
  const [name = '', ...args] = given?.args ?? [argv0, ...execArgv, ...argv.slice(1)];
  const inspecting = execArgv.filter((word) => word.startsWith('--inspect'));
  const rest = args.filter((word, index) => !inspecting.includes(word) || args.indexOf(word) < index);
  const at = rest[0] === 'run' ? 1 : 0;
  // `process.execve` would close the descriptors that it has inherited, such as that of `fork`. So the system is called.
  const { dlopen, ptr } = process.getBuiltinModule('bun:ffi') as unknown as Ffi;
  const [library, keepOpen] =
    process.platform === 'darwin' ? ['libc.dylib', 0x20006602] : ['libc.so.6', 0x5450];
  const { ioctl, execve } = dlopen(library, {
    ioctl: { args: ['i32', 'usize'] },
    execve: { args: ['ptr', 'ptr', 'ptr'] },
  }).symbols;
  for (let descriptor = 3; descriptor < 256; descriptor++) ioctl(descriptor, keepOpen);
  const pairs = given?.pairs ?? Object.entries(env).map((pair) => pair.join('='));
  const texts = [[execPath], [name, ...rest.slice(0, at), flag, ...rest.slice(at)], pairs].map((list) =>
    list.map((text) => Buffer.from(`${text}\0`)),
  );
  const [, ...lists] = texts.map((list) =>
    BigUint64Array.from([...list.map((text) => ptr(text)), 0], BigInt),
  );
  execve(texts[0]?.[0], ...lists);
  throw new Error(`Cannot start ${execPath} again.`);
}

/** A child that is forked would otherwise get the flag too. */
export function hideFlag(flag: string): void {
  process.execArgv.splice(process.execArgv.indexOf(flag), 1);
}

export function forgetVariable(name: string): void {
  Reflect.deleteProperty(process.env, name);
}

/** For each file, how many lines Bun will make of it if the first of them starts a function, and else 0. */
export function linesIfFunctionFirst(files: string[]): number[] {
  return files.map((file) => {
    try {
      const text = process.getBuiltinModule('fs').readFileSync(file, 'utf8');
      const loader = /\.[cm]?ts$/.test(file) ? 'ts' : file.endsWith('.tsx') ? 'tsx' : 'jsx';
      const options = { loader, trimUnusedImports: loader !== 'jsx', deadCodeElimination: false };
      const code = new Bun.Transpiler(options).transformSync(text);
      return /^\s*(export default )?(async )?function\b/.test(code) ? code.split('\n').length + 1 : 0;
    } catch {
      // It is no file of this machine, or not one that Bun can run.
      return 0;
    }
  });
}

export function replRequire(): NodeJS.Require {
  return process.getBuiltinModule('module').createRequire(`${process.cwd()}/[repl]`);
}

export function readFileAt(url: string): string {
  return process.getBuiltinModule('fs').readFileSync(new URL(url), 'utf8');
}

export function bytesInUse(): number {
  return process.memoryUsage().heapUsed;
}

export function exitNow(): void {
  process.exit(1);
}

/** Returns a function that Bun calls with each error that ends the program. It is not called for a rejection. */
export function monitorErrors(name: string): (error: unknown) => unknown {
  const known = process.listeners('uncaughtExceptionMonitor').find((listener) => listener.name === name);
  const monitor = (error: unknown): unknown => {
    return error;
  };
  if (!known) process.on('uncaughtExceptionMonitor', Object.defineProperty(monitor, 'name', { value: name }));
  return (known as typeof monitor | undefined) ?? monitor;
}
