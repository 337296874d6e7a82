import { EventEmitter } from 'node:events';
import type { WantedScripts } from '../runtime/runtime';
import { realPath } from '../sources/files/disk';
import { unformattedPath } from '../sources/listings/listing';
import { stemOf } from '../sources/files/paths';
import { RUNNING_SCHEME, type Script } from '../sources/scripts/script';
import type { Location, Source } from '../sources/files/source';
import { atMost, coalesced } from '../support/async';
import { remember } from '../support/collections';
import { expressionError } from '../support/syntax';
import {
  describeSpec,
  sourceOf,
  stemOfFile,
  type Breakpoint,
  type BreakpointRequest,
  type LocationSpec,
} from './breakpoint';
import { problemWith } from './rules';
import { initialStatus, statusOf, type TargetBindings } from './status';

const TEMPORARY = 'temporary';
/** How long a request waits for all targets. One that is blocked catches up when it next listens. */
export const SLOW_TARGET_MS = 2000;
/** New reasons for unbound breakpoints wait this many times as long as the last ones took to find. */
const REASONS_PAUSE = 30;

const pathsOfSources = new WeakMap<Source, string[]>();

export interface ExceptionFilter {
  kind: 'all' | 'uncaught' | 'test';
  /** In it, `error` is what was thrown. */
  condition?: string;
  /** Why the filter never stops, if its condition is malformed. */
  problem?: Promise<string | undefined>;
}

interface Events {
  changed: [breakpoint: Breakpoint];
  filters: [];
  malformed: [text: string];
}

/** The breakpoints of all clients. They outlive targets, reloads and restarts. */
export class Breakpoints extends EventEmitter<Events> {
  /** An exception stops if any of these lets it. */
  exceptionFilters: ExceptionFilter[] = [];
  /** Set while statements are recorded, which needs every new script before it runs. */
  holdsAllScripts = false;
  /** Where a breakpoint stops in the recording, for one that no running thread has bound. */
  placeInPast: ((spec: LocationSpec) => Location | undefined) | undefined;
  /** The latest `apply`. A client may send `continue` without waiting for it. */
  applying = Promise.resolve();
  /** Each running target, with the function that brings it up to date. */
  readonly targets = new Map<TargetBindings, () => Promise<void>>();
  /** For threads that become targets only once a breakpoint concerns them. */
  readonly watchers = new Set<() => Promise<void>>();
  private readonly groups = new Map<string, Breakpoint[]>();
  private readonly filtersOf = new Map<string, ExceptionFilter[]>();
  private readonly turnedOffBy = new Set<string>();
  private flattened: Breakpoint[] = [];
  /** By the stem of a file's name, how many breakpoints it has. Those without a file count under `undefined`. */
  private readonly stems = new Map<string | undefined, number>();
  /** Resolves when each malformed breakpoint has that as its status. */
  private checking = Promise.resolve();
  private areReasonsDue = false;
  private reasonsMs = 0;
  private lastId = 0;

  get active(): boolean {
    return this.turnedOffBy.size === 0;
  }

  all(): readonly Breakpoint[] {
    return this.flattened;
  }

  group(name: string): Breakpoint[] {
    return this.groups.get(name) ?? [];
  }

  /** Brings every target up to date. Resolves when the statuses are. */
  apply(): Promise<void> {
    const work = async (): Promise<void> => {
      await this.checking;
      await atMost(
        SLOW_TARGET_MS,
        Promise.all([...this.targets.values(), ...this.watchers].map((update) => update())),
      );
      this.refreshDueReasons();
      for (const breakpoint of this.placeInPast ? this.all() : []) {
        const location =
          breakpoint.status.bound || (await breakpoint.problem)
            ? undefined
            : this.placeInPast?.(breakpoint.spec);
        if (location) this.update(breakpoint, { bound: true, location });
      }
    };
    return (this.applying = work());
  }

  setActive(owner: string, active: boolean): Promise<void> {
    if (active) this.turnedOffBy.delete(owner);
    else this.turnedOffBy.add(owner);
    return this.apply();
  }

  /** Resolves with the problem of each filter. */
  async setExceptionFilters(owner: string, filters: ExceptionFilter[]): Promise<(string | undefined)[]> {
    const checked = filters.map((filter) => ({ ...filter, problem: problemWithFilter(filter) }));
    this.exceptionFilters = [...this.filtersOf.set(owner, checked).values()].flat();
    this.emit('filters');
    await this.apply();
    return Promise.all(checked.map(({ problem }) => problem));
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
      const breakpoint = {
        ...request,
        id: this.nextId(),
        temporary: group === TEMPORARY,
        problem,
        status: initialStatus(request.spec),
      };
      const checked = problem.then((reason) => {
        if (!reason) return;
        this.emit('malformed', `${describeSpec(request.spec)}: ${reason}`);
        this.update(breakpoint, { bound: false, reason });
      });
      this.checking = Promise.allSettled([this.checking, checked]).then(() => undefined);
      return breakpoint;
    });
    for (const each of this.group(group)) this.countStem(each, -1);
    for (const each of breakpoints) this.countStem(each, 1);
    if (breakpoints.length > 0) this.groups.set(group, breakpoints);
    else this.groups.delete(group);
    this.flattened = ([] as Breakpoint[]).concat(...this.groups.values());
    return breakpoints;
  }

  setTemporary(spec: LocationSpec): Breakpoint | undefined {
    return this.set(TEMPORARY, [{ spec }])[0];
  }

  /** Returns whether there was one. */
  clearTemporary(): boolean {
    const had = this.groups.has(TEMPORARY);
    if (had) this.set(TEMPORARY, []);
    return had;
  }

  /** What tells the scripts that may get a breakpoint from the rest. */
  wanted(): Pick<WantedScripts, 'files' | 'words' | 'all'> {
    const specs = this.all().map(({ spec }) => spec);
    return {
      files: [...new Set([...new Set(this.sources())].flatMap(pathsOf))],
      words: specs.flatMap((spec) => (spec.kind === 'function' ? spec.name.split('.').slice(-1) : [])),
      all: this.holdsAllScripts || specs.some((spec) => spec.kind === 'entry' && !spec.program),
    };
  }

  /** Whether a new script may hold any breakpoint. */
  concern(script: Script): boolean {
    return (
      !!this.stems.get(undefined) || script.origins.some(({ source }) => this.stems.get(stemOf(source.name)))
    );
  }

  refreshStatuses(breakpoints = this.all()): void {
    const targets = [...this.targets.keys()];
    for (const breakpoint of breakpoints) {
      // With nothing new to say the last finding stands, so that a reload does not make breakpoints flicker.
      const status = statusOf(breakpoint, targets);
      if (status) this.update(breakpoint, status);
    }
  }

  /** For the reasons of unbound breakpoints, which may name any script. Runs once for a whole batch of new ones. */
  refreshReasons(): Promise<void> {
    this.areReasonsDue = true;
    return this.refreshReasonsSoon();
  }

  private readonly refreshReasonsSoon = coalesced(async () => {
    await new Promise((resolve) => {
      if (this.reasonsMs < 1) setImmediate(resolve);
      else setTimeout(resolve, this.reasonsMs * REASONS_PAUSE).unref();
    });
    this.refreshDueReasons();
  });

  resetStatuses(): void {
    for (const breakpoint of this.all()) this.update(breakpoint, initialStatus(breakpoint.spec));
  }

  private refreshDueReasons(): void {
    if (!this.areReasonsDue) return;
    this.areReasonsDue = false;
    const start = performance.now();
    this.refreshStatuses(this.all().filter(({ status }) => !status.bound));
    this.reasonsMs = performance.now() - start;
  }

  private countStem(breakpoint: Breakpoint, change: 1 | -1): void {
    const stem = stemOfFile(breakpoint);
    this.stems.set(stem, (this.stems.get(stem) ?? 0) + change);
  }

  private update(breakpoint: Breakpoint, status: Breakpoint['status']): void {
    const { bound, reason, location } = breakpoint.status;
    const changed =
      bound !== status.bound ||
      reason !== status.reason ||
      location?.line0 !== status.location?.line0 ||
      location?.column0 !== status.location?.column0;
    breakpoint.status = status;
    if (changed && !breakpoint.temporary) this.emit('changed', breakpoint);
  }

  sources(): Source[] {
    return this.all().flatMap(({ spec }) => sourceOf(spec) ?? []);
  }
}

export async function problemWithFilter({ condition }: ExceptionFilter): Promise<string | undefined> {
  const error = condition && (await expressionError(condition));
  return error ? `The exception condition "${condition}" is not a valid expression: ${error}.` : undefined;
}

/** The paths under which the runtime may load a source. */
function pathsOf(source: Source): string[] {
  const { path, onDisk } = source;
  return remember(pathsOfSources, source, () =>
    onDisk ? [path, realPath(path)] : [unformattedPath(path) ?? path.replace(RUNNING_SCHEME, '')],
  );
}

function signature({ spec, condition, hitCondition, logMessage }: BreakpointRequest): string {
  const where = spec.kind === 'line' ? [spec.line0, spec.column0] : spec.kind === 'function' && spec.name;
  return JSON.stringify([sourceOf(spec)?.key, where, condition, hitCondition, logMessage]);
}
