import type { WantedScripts } from '../runtime';
import { realPath } from '../sources/disk';
import { stemOf } from '../sources/paths';
import type { Script } from '../sources/script';
import type { Source } from '../sources/source';
import type { Target } from '../targets/target';
import { describeSpot, type Breakpoint, type BreakpointRequest, type Spot } from './breakpoint';
import { problemWith } from './rules';
import { initialStatus, statusOf } from './status';

const TEMPORARY = 'temporary';

/** The user's breakpoints. They outlive targets, reloads and restarts. */
export class Breakpoints {
  active = true;
  private readonly groups = new Map<string, Breakpoint[]>();
  private stems = new Set<string>();
  private lastId = 0;

  constructor(
    private readonly targets: () => Target[],
    private readonly listener: { changed(breakpoint: Breakpoint): void; malformed(text: string): void },
  ) {}

  all(): Breakpoint[] {
    return [...this.groups.values()].flat();
  }

  group(name: string): Breakpoint[] {
    return this.groups.get(name) ?? [];
  }

  /** Resolves when every breakpoint with malformed rules says so. */
  async validated(): Promise<void> {
    for (const breakpoint of this.all()) {
      const reason = await breakpoint.problem;
      if (reason) this.update(breakpoint, { bound: false, reason });
    }
  }

  /** Data breakpoints take their ids from the same series. */
  nextId(): number {
    return ++this.lastId;
  }

  /** Replaces one group. A request that repeats an earlier one keeps its breakpoint, and with it its hit count. */
  set(group: string, requests: BreakpointRequest[]): Breakpoint[] {
    const earlier = [...this.group(group)];
    const breakpoints = requests.map((request) => {
      const index = earlier.findIndex((known) => signature(known) === signature(request));
      const kept = index < 0 ? undefined : earlier.splice(index, 1)[0];
      if (kept) return kept;
      const problem = problemWith(request);
      void problem.then((text) => text && this.listener.malformed(`${describeSpot(request.spot)}: ${text}`));
      return {
        ...request,
        id: this.nextId(),
        temporary: group === TEMPORARY,
        problem,
        status: initialStatus(request.spot),
      };
    });
    if (breakpoints.length > 0) this.groups.set(group, breakpoints);
    else this.groups.delete(group);
    this.stems = new Set(this.sources().map(({ name }) => stemOf(name)));
    return breakpoints;
  }

  setTemporary(spot: Spot): Breakpoint | undefined {
    return this.set(TEMPORARY, [{ spot }])[0];
  }

  /** Returns whether there was one. */
  clearTemporary(): boolean {
    const had = this.groups.has(TEMPORARY);
    if (had) this.set(TEMPORARY, []);
    return had;
  }

  wanted(): Pick<WantedScripts, 'files' | 'words' | 'all'> {
    const spots = this.all().map(({ spot }) => spot);
    return {
      files: [
        ...new Set(this.sources().flatMap(({ path, onDisk }) => (onDisk ? [path, realPath(path)] : [path]))),
      ],
      words: spots.flatMap((spot) => (spot.kind === 'function' ? spot.name.split('.').slice(-1) : [])),
      all: spots.some((spot) => spot.kind === 'entry' && !spot.program),
    };
  }

  /** Whether a new script may hold any breakpoint. */
  concern(script: Script): boolean {
    return (
      script.origins.some(({ source }) => this.stems.has(stemOf(source.name))) ||
      this.all().some(({ spot }) => !sourceOf(spot))
    );
  }

  refreshStatuses(): void {
    for (const breakpoint of this.all()) {
      // With nothing new to say the last finding stands, so that a reload does not make breakpoints flicker.
      const status = statusOf(breakpoint, this.targets());
      if (status) this.update(breakpoint, status);
    }
  }

  resetStatuses(): void {
    for (const breakpoint of this.all()) this.update(breakpoint, initialStatus(breakpoint.spot));
  }

  private update(breakpoint: Breakpoint, status: Breakpoint['status']): void {
    const summary = ({ bound, reason, location }: Breakpoint['status']): string =>
      JSON.stringify([bound, reason, location?.line0, location?.column0]);
    const changed = summary(breakpoint.status) !== summary(status);
    breakpoint.status = status;
    if (changed && !breakpoint.temporary) this.listener.changed(breakpoint);
  }

  private sources(): Source[] {
    return this.all().flatMap(({ spot }) => sourceOf(spot) ?? []);
  }
}

function sourceOf(spot: Spot): Source | undefined {
  if (spot.kind === 'function') return undefined;
  return spot.kind === 'line' ? spot.source : spot.program;
}

function signature({ spot, condition, hitCondition, logMessage }: BreakpointRequest): string {
  const where = spot.kind === 'line' ? [spot.line0, spot.column0] : spot.kind === 'function' && spot.name;
  return JSON.stringify([sourceOf(spot)?.key, where, condition, hitCondition, logMessage]);
}
