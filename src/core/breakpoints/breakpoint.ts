import type { Location, Source } from '../sources/source';

export interface LineSpot {
  kind: 'line';
  source: Source;
  line0: number;
  column0?: number;
}

export type Spot =
  LineSpot | { kind: 'function'; name: string } | { kind: 'entry'; program: Source | undefined };

export interface Rules {
  condition?: string;
  hitCondition?: string;
  logMessage?: string;
}

export interface BreakpointRequest extends Rules {
  spot: Spot;
}

export interface BreakpointStatus {
  bound: boolean;
  /** Where it really landed. */
  location?: Location;
  /** Why it is not bound, and what to do about it. */
  reason?: string;
  /** The reason is drawn from other scripts, and holds only until the next one loads. */
  tentative?: boolean;
}

/** What the user asked for. Each target binds it in its own way. */
export interface Breakpoint extends Readonly<BreakpointRequest> {
  readonly id: number;
  /** Ours, for one stop: the entry of a program, or a location to continue to. */
  readonly temporary: boolean;
  /** What is wrong with its rules, if anything. */
  readonly problem: Promise<string | undefined>;
  status: BreakpointStatus;
}

export function describeSpot(spot: Spot): string {
  if (spot.kind === 'line') return `${spot.source.path}:${spot.line0 + 1}`;
  return spot.kind === 'function' ? `function ${spot.name}` : 'the first statement';
}
