// What a debugged process and the adapter agree on. The preload runs in every process
// of the program, so this folder loads no package.

export const OPTIONS_VARIABLE = 'INDIUM_PRELOAD';
/** A file with this ending, in a session's folder, holds one line for the user. */
export const NOTE_ENDING = '.note';

/** A debugging session, as processes reach it. */
export interface SessionAddress {
  /** Only this user can enter it. Once it is gone or another user's, the session is over. */
  folder: string;
  socket: string;
  adapterPid: number;
  /** The adapter's user id, where there are such ids. */
  user?: number;
  childProcesses: boolean;
  /** Where Bun processes join, if they can. */
  bunSocket?: string;
}

export interface PreloadOptions {
  session?: SessionAddress;
  /** For `indium run`: where to look for a listening session if `session` is not there, and the command's folder. */
  search?: { registry: string; cwd: string; bunSocket?: string };
  /** Its standard file descriptors that lead to the adapter. */
  streams: number[];
  /** On Windows: a process that is known to print to the adapter. Its own children inherit that. */
  capturedParent?: number;
  /** Its parent gave it an environment without our variables, so it must not see them. */
  uninvited?: boolean;
  /** The user has been told that this process is not debugged. */
  noted?: boolean;
}

/** What makes a process join: an option for its NODE_OPTIONS, and more variables. */
export type JoinEnvironment = {
  requireOption: string;
  variables: Record<string, string>;
};

/** A file in the registry of listening sessions. */
export interface Listing {
  cwd: string;
  session: SessionAddress;
}

/** The first line that a relay sends. Each later one, both ways, is a message of the inspector's protocol. */
export interface Greeting {
  pid: number;
  script: string | undefined;
  isLauncher: boolean;
  relayThreadId: number;
}

/** A command that the relay answers itself, after every event that the process had emitted before. */
export const CATCH_UP = 'Relay.catchUp';

/** Events of the relay's own: a line for the user, and a signal that the paused program listens for. */
export const [NOTE_EVENT, SIGNAL_EVENT] = ['Relay.note', 'Relay.signal'] as const;

/** What the main thread waits for, in memory that it shares with its relay. */
export const RELAY_STATES = { starting: 0, connected: 1, released: 2, gone: 3 } as const;

/** The signals by which users and watchers end or restart a program. */
export const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'] as const;

export interface RelayData {
  session: SessionAddress;
  greeting: Omit<Greeting, 'relayThreadId'>;
  state: Int32Array;
  /** For each of `ENDING_SIGNALS`, whether the program listens for it. */
  listeners: Int32Array;
}

export const OBSTACLES = {
  bun: 'Bun cannot join on Windows, or without a usable home folder. Start it with --inspect-wait, and attach',
  deno: 'Deno is only debugged when it is launched as "runtimeExecutable", or attached to',
  permission: "Node's permission model denies the inspector",
  user: 'it runs as another user',
};
export type Obstacle = keyof typeof OBSTACLES;
