// What a debugged process and the adapter agree on. The preload runs in every process
// of the program, so this folder loads nothing from outside itself.
import type { PRELOAD_KEY } from '../../../src/core/adapter-kit';

export const PRELOAD_NAME: typeof PRELOAD_KEY = 'indium.preload';
export const OPTIONS_VARIABLE = 'INDIUM_PRELOAD';

/** Starts a console call within a stream; a token, JSON and a line end follow. */
export const FRAME_START = '\x1e';

export interface PreloadOptions {
  /** Where a process leaves its announcement. If it is gone, so is the debugger. */
  folder: string;
  /** Connecting to it says that there is an announcement. */
  bell: string;
  childProcesses: boolean;
  /** Present if the adapter reads the streams of the process that it started. */
  capture?: {
    /** Absent if console calls are to stay plain text. */
    token: string | undefined;
    adapterPid: number;
    /** What identifies those streams. The first process fills it in. */
    streams?: string[];
  };
}

export interface Announcement {
  url: string;
  pid: number;
}

export interface ConsoleFrame {
  pid: number;
  thread: number;
  method: string;
  text: string;
  site?: [url: string, line: number, column: number];
  logpoint?: number;
  /** The number under which the call's arguments are kept. */
  kept?: number;
}

/** Found on `process`, under the registered symbol `PRELOAD_NAME`. */
export interface PreloadState {
  waiting: boolean;
  logged?: (number: number) => unknown[];
  logpoint?: (id: number, parts: unknown[]) => void;
}

export const INSPECT_FLAG = /^--inspect(-brk|-wait|-port)?(=.*)?$/;

export function requireOption(path: string): string {
  return `--require ${JSON.stringify(path)}`;
}
