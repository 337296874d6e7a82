/** Sends one command, and calls `settle` with its outcome. */
export type Transmit = (
  method: string,
  params: object,
  settle: (error: Error | undefined, result?: unknown) => void,
) => void;
