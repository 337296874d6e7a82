// What code inside a server process tells of it, as plain data.
import type { PlainCall } from './call-sites';

/** The start of a body, as it went over the network. */
export interface RecordedBody {
  base64: string;
  /** The length of the whole. */
  bytes: number;
  /** It still has the framing of HTTP's chunked encoding. */
  isChunked: boolean;
}

export interface RequestSummary {
  id: number;
  method: string;
  url: string;
  status?: number;
  failure?: string;
  /** Absent while it is under way. */
  milliseconds?: number;
  /** The calls that have made it, innermost first. */
  calls: PlainCall[];
}

export interface RequestDetails {
  /** Names and values in turn. */
  requestHeaders: string[];
  responseHeaders?: string[];
  /** A text says why there is none. */
  requestBody: RecordedBody | string;
  responseBody: RecordedBody | string;
}

/** A timer, socket, server or the like that keeps a process from ending. */
export interface OpenHandle {
  description: string;
  /** The calls that have made it, innermost first. */
  calls: PlainCall[];
}
