import { openSync, writeSync } from 'node:fs';
import type { Trace } from '../core';

/** The log of `--log` and `trace`. It writes at once, so that it is whole after a crash. */
export class TrafficLog {
  private readonly files = new Map<string, number>();

  open(path: string): void {
    // The traffic holds a program's data, so it is for the user's eyes only.
    if (!this.files.has(path)) this.files.set(path, openSync(path, 'a', 0o600));
  }

  readonly trace: Trace = (route, message) => {
    for (const file of this.files.values())
      writeSync(
        file,
        `${new Date().toISOString()} ${route} ${typeof message === 'string' ? message : JSON.stringify(message)}\n`,
      );
  };
}
