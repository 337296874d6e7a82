// Decides the environment of each child, at the point where Node hands it to the system.
import { subscribe } from 'node:diagnostics_channel';
import { basename } from 'node:path';
import { nativeBinding } from './binding';
import { OBSTACLES, obstacleTo, OPTIONS_VARIABLE, type PreloadOptions } from './contract';
import { noteUndebugged } from './notes';

/** As Node has normalised them. `args` starts with the name of the command. */
interface SpawnOptions {
  file: string;
  args?: string[];
  envPairs?: string[];
  stdio?: string | unknown[];
}

interface Spawner {
  spawn: (options: SpawnOptions) => unknown;
}

/** Whether a child's descriptor leads to the same place as one of this process's `streams`. */
function inherits({ stdio }: SpawnOptions, descriptor: number, streams: number[]): boolean {
  const given: unknown = Array.isArray(stdio) ? stdio[descriptor] : stdio;
  const shared = given === 'inherit' ? descriptor : ((given as { fd?: number } | undefined)?.fd ?? given);
  return shared === descriptor && streams.includes(descriptor);
}

/** Some programs write NODE_OPTIONS anew, with `=` or without the quotes. */
function without(nodeOptions: string | undefined, option: string): string {
  const spellings = [option, option.replace(/"/g, '')].flatMap((each) => [each, each.replace(' ', '=')]);
  return spellings.reduce((text, spelling) => text.replace(spelling, ''), nodeOptions ?? '').trim();
}

/** Gives the preload to each child that may be Node, also if the program has replaced its environment. */
export function keepInChildren(option: string, own: PreloadOptions): void {
  // Taken now, because the program may wrap it.
  const { stringify } = JSON;
  const { INDIUM_RUN: marker, [OPTIONS_VARIABLE]: ownVariable } = process.env;
  // On Windows, the case of a variable's name does not count.
  const named = (name: string): RegExp => new RegExp(`^${name}=`, process.platform === 'win32' ? 'i' : '');

  const adjusted = (options: SpawnOptions): SpawnOptions => {
    const { file, args = [], envPairs = [] } = options;
    const valueOf = (name: string): string | undefined =>
      envPairs.find((pair) => named(name).test(pair))?.slice(name.length + 1);
    const inherited = valueOf(OPTIONS_VARIABLE);
    const mayBeNode = inherited !== undefined || /(^|[\\/])node(\.exe)?$/i.test(file);
    // A debugger that runs under this one has its own session to give.
    const isOthers = inherited !== undefined && inherited !== ownVariable;
    if (!mayBeNode || isOthers) return options;
    const given = without(valueOf('NODE_OPTIONS'), option);
    const obstacle = obstacleTo(file, args.slice(1), given);
    if (obstacle)
      noteUndebugged(own.session, [basename(file), ...args.slice(1)].join(' '), OBSTACLES[obstacle]);
    const streams = [0, 1, 2].filter((descriptor) => inherits(options, descriptor, own.streams));
    const ours =
      obstacle === 'permission'
        ? { NODE_OPTIONS: given }
        : {
            NODE_OPTIONS: `${option} ${given}`.trim(),
            [OPTIONS_VARIABLE]: stringify({
              ...own,
              streams,
              uninvited: inherited === undefined,
              noted: !!obstacle,
            }),
            INDIUM_RUN: valueOf('INDIUM_RUN') ? '' : marker,
          };
    const others = envPairs.filter((pair) => !named(`(NODE_OPTIONS|${OPTIONS_VARIABLE})`).test(pair));
    const added = Object.entries(ours).flatMap(([name, value]) => (value ? `${name}=${value}` : []));
    return { ...options, envPairs: [...others, ...added] };
  };

  // The channel tells of a child just before it is started. Its own `spawn` lasts for that one call.
  subscribe('child_process', (message) => {
    const child = (message as { process: Spawner }).process;
    child.spawn = (options) => {
      Reflect.deleteProperty(child, 'spawn');
      return child.spawn(adjusted(options));
    };
  });
  // No channel tells of a synchronous child.
  const binding = nativeBinding('spawn_sync') as Spawner;
  const { spawn } = binding;
  binding.spawn = (options) => spawn.call(binding, adjusted(options));
}

/** Takes our variables out of this process's environment. */
export function leaveEnvironment(option: string, names: string[]): void {
  const { env } = process;
  env.NODE_OPTIONS = without(env.NODE_OPTIONS, option);
  for (const name of [...names, ...(env.NODE_OPTIONS ? [] : ['NODE_OPTIONS'])])
    Reflect.deleteProperty(env, name);
}
