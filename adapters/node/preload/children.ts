import { subscribe } from 'node:diagnostics_channel';
import { OPTIONS_VARIABLE, requireOption } from './contract';

interface Spawning {
  spawn(options: { file: string; envPairs?: string[] }): unknown;
}

/** Puts the preload back for a Node child whose `env` or NODE_OPTIONS the program has replaced. */
export function keepInChildren(preload: string): void {
  const [option, settings] = [requireOption(preload), process.env[OPTIONS_VARIABLE] ?? ''];
  const marker = process.env.INDIUM_RUN;
  // The channel tells of a child before it is started, and costs nothing in a program that has none.
  subscribe('child_process', (message) => {
    const child = (message as { process: Spawning }).process;
    const spawn = child.spawn.bind(child);
    Object.defineProperty(child, 'spawn', {
      configurable: true,
      writable: true,
      value(options: Parameters<Spawning['spawn']>[0]) {
        const pairs = options.envPairs ?? [];
        const valueOf = (name: string): string | undefined =>
          pairs.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1);
        const [nodeOptions = '', inherited] = [valueOf('NODE_OPTIONS'), valueOf(OPTIONS_VARIABLE)];
        const isNode = /(^|[\\/])node(\.exe)?$/.test(options.file);
        if (inherited === undefined && !isNode) return spawn(options);
        const ours = [
          `NODE_OPTIONS=${nodeOptions.includes(preload) ? nodeOptions : `${option} ${nodeOptions}`}`,
          `${OPTIONS_VARIABLE}=${inherited ?? settings}`,
          ...(marker === undefined || valueOf('INDIUM_RUN') ? [] : [`INDIUM_RUN=${marker}`]),
        ];
        return spawn({
          ...options,
          envPairs: [...pairs.filter((pair) => !/^(NODE_OPTIONS|INDIUM_PRELOAD)=/.test(pair)), ...ours],
        });
      },
    });
  });
}

export function keepOutOfChildren(preload: string): void {
  process.env.NODE_OPTIONS = process.env.NODE_OPTIONS?.replace(requireOption(preload), '').trim();
  Reflect.deleteProperty(process.env, OPTIONS_VARIABLE);
}
