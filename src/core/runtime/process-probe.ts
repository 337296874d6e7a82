import type { OpenHandle, RequestDetails, RequestSummary } from '../injected/process-facts';
import { OWN_SCHEME } from './agent';

/** A thread pauses in this script before a request that it was told to stop at. The variable `url` names the request. */
export const REQUEST_PAUSE_URL = `${OWN_SCHEME}request-pause`;

/** What a thread of a server runtime can tell of itself, beyond what V8 knows. */
export interface ProcessProbe {
  /** Begins to record requests. Resolves with the script that the thread runs, and its arguments. */
  start(): Promise<string[]>;
  /** The latest requests, and how many older ones have been dropped. */
  requests(): Promise<{ latest: RequestSummary[]; dropped: number }>;
  /** Undefined if the request has been dropped since. */
  requestDetails(id: number): Promise<RequestDetails | undefined>;
  /** Turns the stop before each request with `text` in its URL on or off. */
  stopAtRequests(text: string, isOn: boolean): Promise<void>;
  openHandles(): Promise<OpenHandle[]>;
  stop(): Promise<void>;
}
