// The form in which a debugged process writes to a pipe that only the adapter reads.
//
// Each write becomes a record: a line that is empty or holds a `PrintedCall` as JSON, and then the program's bytes.
// A record travels in packets that are small enough for the system to write each in one piece, so the output of
// other processes can only come between two packets. A packet is the mark, three numbers and a part of the record.

/** The file in a session's folder that holds its `OutputPipes`. Without it, processes write as they do alone. */
export const PIPES_FILE = 'output.json';

export interface OutputPipes {
  /** Random bytes in hexadecimal, with which each packet starts. */
  mark: string;
  /** The device and inode of each pipe. */
  ids: string[];
  /** There a pipe has no inode. The children of `parentPid` have the pipes, and others ask by running `node`. */
  windows?: { parentPid: number; node: string };
  followsCalls: boolean;
  agentKey: string;
}

export const MARK_BYTES = 12;
/** Where the numbers stand: an id of the writing process, the count of its earlier records, and the bytes of this record still to come. */
export const [WRITER_AT, NUMBER_AT, LEFT_AT, HEADER_BYTES] = [12, 16, 20, 24];
/** The system's `PIPE_BUF`. Windows keeps every write in one piece. */
export const PACKET_BYTES = ['linux', 'win32'].includes(process.platform) ? 4096 : 512;

export function pipeId({ dev, ino }: { dev: bigint; ino: bigint }): string {
  return `${dev}:${ino}`;
}

export function threadName(pid: number, threadId: number): string {
  return `${pid}:${threadId}`;
}
