// What a thread says about the bytes of one console call, as it writes them.

/** The hash is that of the script's text. It tells apart the scripts that share a URL. */
export type Caller = [url: string, hash: string, line0: number, column0: number];

export interface PrintedCall {
  /** The `id` of the thread's `Printing`. */
  thread: string;
  /** The console's method, or `logpoint`. */
  method: string;
  /** The number of console groups by which the text is indented. */
  depth: number;
  /** Innermost first, without the runtime's own. */
  callers: Caller[];
  /** Present if the thread keeps the arguments, because an object is among them. */
  kept?: [id: number, type: string];
  /** The id of the breakpoint, and its message as JSON. */
  logpoint?: [id: number, message: string];
}

/** What such a thread offers the debugger. It is a property of the inspector's console, named by the agent's key. */
export interface PrintingThread {
  /** Undefined once they have been let go. */
  argumentsOf(id: number): unknown[] | undefined;
  /** Writes a logpoint's message among the program's output. Returns false if it cannot. */
  logpoint(id: number, message: string, objects: unknown[]): boolean;
}

export function keptArguments(key: string, id: number): unknown[] | undefined {
  const { console } = process.getBuiltinModule('inspector');
  return (console as unknown as Record<string, PrintingThread | undefined>)[key]?.argumentsOf(id);
}
