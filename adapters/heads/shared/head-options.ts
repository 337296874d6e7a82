import type { Configuration } from '../../../src/config/configuration';
import type { Plan, Session, Trace } from '../../../src/core';

/** What the command line gives every head. */
export interface HeadOptions {
  planFor: (configuration: Configuration) => Plan;
  /** A new session, which other clients can join while it runs. */
  newSession: () => Session;
  trace: Trace;
}
