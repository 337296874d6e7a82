/** The process, worker or page that a call was meant for no longer exists. */
export class TargetGone extends Error {
  constructor(message = 'The program ended, or the connection to it was lost.') {
    super(message);
  }
}

/** The runtime understood a command and refused it. */
export class RuntimeRefusal extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && 'code' in error && codes.includes(String(error.code));
}

/** For `catch`, where the end of the target makes the work pointless rather than failed. */
export function unlessGone(error: unknown): undefined {
  if (error instanceof TargetGone) return undefined;
  throw error;
}

/** For `catch`, where a refusal only means that the script, node or object in question no longer exists. */
export function unlessRefused(error: unknown): undefined {
  if (error instanceof RuntimeRefusal) return undefined;
  throw error;
}
