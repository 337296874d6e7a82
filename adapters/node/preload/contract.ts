// What a debugged process and the adapter agree on. The preload runs in every process
// of the program, so this folder loads nothing from outside itself.

export const OPTIONS_VARIABLE = 'INDIUM_PRELOAD';
/** The console context in which a thread says whose output it passes on. */
export const WORKER_NEWS = '__indium_workers';
/** A file with this ending, in a session's folder, holds one line for the user. */
export const NOTE_ENDING = '.note';

/** A debugging session, as processes reach it. */
export interface SessionAddress {
  /** Only this user can enter it. If it is gone, so is the debugger. */
  folder: string;
  socket: string;
  childProcesses: boolean;
}

export interface PreloadOptions {
  session: SessionAddress;
  /** The file descriptors, 1 and 2, through which the process prints to the adapter. */
  streams: number[];
  /** Its parent gave it an environment without our variables, so it must not see them. */
  uninvited?: boolean;
}

/** The first line that a relay sends. Each later one, both ways, is a message of the inspector's protocol. */
export interface Greeting {
  pid: number;
  script: string | undefined;
  streams: number[];
  relayThreadId: number;
}

/** A command that the relay answers itself, after every event that the process had emitted before. */
export const CATCH_UP = 'Relay.catchUp';

/** What the main thread waits for, in memory that it shares with its relay. */
export const RELAY_STATES = { starting: 0, connected: 1, released: 2, gone: 3 } as const;

export interface RelayData {
  session: SessionAddress;
  greeting: Omit<Greeting, 'relayThreadId'>;
  state: Int32Array;
}

export const INSPECT_FLAG = /^--inspect(-brk|-wait|-port)?(=.*)?$/;

export function requireOption(path: string): string {
  return `--require ${JSON.stringify(path)}`;
}

/** Why a command must run without the preload, if it must. Under permissions, Node dies on reading it. */
export function obstacleTo(file: string, args: string[], nodeOptions = ''): string | undefined {
  if (/(^|[\\/])bunx?(\.exe)?$/.test(file)) return "Bun does not speak Chrome's DevTools protocol";
  if (/(^|[\\/])deno(\.exe)?$/.test(file))
    return 'Deno is only debugged when it is launched or attached to directly';
  // Only flags of Node itself count: those before its script, also within a command for a shell.
  const flags = /(?:^|[\s\\/"])node(?:\.exe)?"?((?:\s+-\S+(?:\s+[^-\s]\S*(?=\s+-))?)*)/g;
  const given = [...[file, ...args].join(' ').matchAll(flags)].map((match) => match[1]);
  return /(^|\s)--(experimental-)?permission(\s|$)/.test([nodeOptions, ...given].join(' '))
    ? "Node's permission model denies the inspector"
    : undefined;
}
