// What the two ends of a `via` link ask of each other. Both are always of the same build.
import type { NodeAttach, NodeLaunch } from '../../../src/config/configuration';
import type { Hold, RuntimeHost } from '../../../src/core/adapter-kit';
import type { Failure } from './peer';

/** Stands for the user's code in an interruptible expression that is made before the code is known. */
export const CODE_SLOT = '__indium_code__';

/** What runs beside the program. All paths are that machine's. */
export interface FarSide {
  /** The real path of a folder, which may be relative to where the prefix has started us. */
  realFolder(path: string): string;
  connect(configuration: NodeLaunch | NodeAttach, hasInput: boolean): Promise<void>;
  configured(): void;
  run(): Promise<void>;
  terminate(): Promise<number | undefined>;
  stop(kill: boolean): Promise<void>;
  breakpoints(files: string[]): Promise<void>;
  holdOutput(isHeld: boolean): void;
  /** Bytes in base 64, or without them the end. Resolves when more is welcome. */
  input(bytes: string | undefined): Promise<void>;
  /** Calls the function that `path` leads to in a target's spec. */
  invoke(target: number, path: string[], args: unknown[]): Promise<unknown>;
  /** Makes the target's next interruptible expression, around `CODE_SLOT`. */
  prepareInterruptible(target: number): { id: number; expression: string } | undefined;
  started(target: number, id: number): Promise<void>;
  interrupt(target: number, id: number): void;
}

/** What runs beside the core. */
export interface NearSide extends Pick<RuntimeHost, 'write' | 'notice' | 'ended' | 'stopOnEntry'> {
  failed(failure: Failure): void;
  addTarget(target: number, outline: unknown): Promise<void>;
  /** `hold` is the gate's claim to a pause. The core asks for it without waiting, so it comes along. */
  event(target: number, name: string, params: unknown, hold: Hold | undefined): void;
  signalled(target: number, signal: string): void;
  closed(target: number): void;
}
