import { stemOf } from '../sources/files/paths';
import { describeLocation, type Location, type Source } from '../sources/files/source';

export interface LineSpec {
  kind: 'line';
  source: Source;
  line0: number;
  column0?: number;
}

export type LocationSpec =
  LineSpec | { kind: 'function'; name: string } | { kind: 'entry'; program: Source | undefined };

export interface Rules {
  condition?: string;
  hitCondition?: string;
  logMessage?: string;
}

export interface BreakpointRequest extends Rules {
  spec: LocationSpec;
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

export function describeSpec(spec: LocationSpec): string {
  if (spec.kind === 'line') return `${spec.source.path}:${spec.line0 + 1}`;
  return spec.kind === 'function' ? `function ${spec.name}` : 'the first statement';
}

export function describeStatus({ location, reason = '' }: BreakpointStatus): string {
  return location ? `bound at ${describeLocation(location)}` : reason;
}

export function sourceOf(spec: LocationSpec): Source | undefined {
  if (spec.kind === 'function') return undefined;
  return spec.kind === 'line' ? spec.source : spec.program;
}

export function stemOfFile({ spec }: Breakpoint): string | undefined {
  const source = sourceOf(spec);
  return source && stemOf(source.name);
}
