import type { Session } from '../../cdp/session';

/** The way to one Node process, and what is known of the process. */
export interface Link {
  session: Session;
  /** Set for a runtime that is not Node. It gets the plain protocol, and none of Node's means. */
  foreign?: string;
  pid: number;
  script: string | undefined;
  /** Its name suggests that it only starts other programs, as npm does. */
  isLauncher?: boolean;
  /** Whether it shares our files and process ids. A container may share the one without the other. */
  isLocal: boolean;
  /** Workers after this one have an id that is one higher than without the debugger. */
  relayThreadId?: number;
  /** Resolves once every event that the process has emitted so far has been heard, if the link can tell. */
  catchUp?: () => Promise<void>;
  /** What the link itself needs done once the debugger is enabled, before the program runs. */
  prepare?: () => Promise<void>;
  hangUp(last?: () => Promise<unknown>): Promise<void>;
}
