import type { Hold, TargetSpec } from '../runtime/runtime';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Settings } from '../runtime/settings';
import { isDependency } from '../sources/paths';
import { fromCdp, locationKey, toCdp, type Position } from '../sources/position';
import type { Origin, Script } from '../sources/script';
import type { Scripts } from '../sources/scripts';
import { coalesced } from '../support/async';
import { remember } from '../support/collections';
import { RuntimeRefusal } from '../support/errors';
import { Anchor } from './anchor';
import type { Breakpoint } from './breakpoint';
import type { Breakpoints } from './breakpoints';
import { entrySites } from './entry-sites';
import { functionSites } from './function-sites';
import { isStale, originsOf } from './origins';
import { sitesFrom } from './placement';
import { combine, conditionAt } from './rules';
import type { Site } from './site';
import type { Binding, Findings, Placement } from './status';

/** A place at which the step in progress is to stop. */
export interface StepSite extends Cdp.Debugger.Location {
  condition?: string;
}

/** One runtime breakpoint. V8 allows one for each position, so breakpoints that meet there share it. */
export interface Trap {
  script: Script;
  position: Position;
  condition: string;
  /** An owner without a breakpoint is the step in progress. */
  owners: { breakpoint?: Breakpoint; site?: Site; condition: string }[];
  runtimeId?: string;
  /** Set during the current pause, too late for V8 to have checked it there. */
  fresh?: boolean;
}

/** Keeps one target's runtime breakpoints equal to what is wanted: works that out, compares, and fixes. */
export class Binder implements Findings {
  readonly readsMaps: boolean;
  readonly anchor: Anchor;
  private readonly session: CdpSession;
  readonly sync = coalesced(() => this.reconcile());
  private bindings = new Map<Breakpoint, Binding>();
  private readonly placed = new WeakMap<Breakpoint, WeakMap<object, Promise<Placement>>>();
  private traps = new Map<string, Trap>();
  private stepSites: StepSite[] = [];

  constructor(
    private readonly spec: Pick<TargetSpec, 'session' | 'gate'>,
    readonly scripts: Scripts,
    private readonly breakpoints: Breakpoints,
    private readonly settings: Pick<Settings, 'sourceMaps' | 'remote' | 'overrides'>,
  ) {
    this.session = spec.session;
    this.anchor = new Anchor(spec.session);
    this.readsMaps = settings.sourceMaps;
  }

  /** Tells the gate which scripts to hold: those that may get a breakpoint, and if asked every ES module. */
  updateGate(holdsModules: boolean): Promise<void> {
    const exactPaths = !this.settings.remote && this.settings.overrides.length === 0;
    return this.spec.gate.watch({ ...this.breakpoints.wanted(), exactPaths, modules: holdsModules });
  }

  /** At a pause before new scripts run: sets their breakpoints. */
  async bindHeld(hold: Hold | undefined): Promise<void> {
    for (const trap of this.traps.values()) trap.fresh = false;
    await this.scripts.settled(hold?.scriptIds);
    await this.sync();
    if (hold) await this.spec.gate.release();
  }

  bindingOf(breakpoint: Breakpoint): Binding | undefined {
    return this.bindings.get(breakpoint);
  }

  trapsHit(runtimeIds: string[]): Trap[] {
    return runtimeIds.length === 0
      ? []
      : [...this.traps.values()].filter(({ runtimeId }) => runtimeId && runtimeIds.includes(runtimeId));
  }

  /** The site of the user's breakpoint that has caused a pause, if one has. */
  siteHit(runtimeIds: string[]): Site | undefined {
    const owners = this.trapsHit(runtimeIds).flatMap((trap) => trap.owners);
    const stopping = owners.filter(({ breakpoint }) => breakpoint && !breakpoint.logMessage);
    return (stopping.find(({ condition }) => !condition) ?? stopping[0])?.site;
  }

  /** A trap at `location` that came too late for the runtime to have checked it on arriving there. */
  freshTrapAt(location: Cdp.Debugger.Location): Trap | undefined {
    const trap = this.traps.get(locationKey(location));
    return trap?.fresh ? trap : undefined;
  }

  conditionalSites(): Cdp.Debugger.Location[] {
    return [...this.traps.values()].flatMap(({ script, position, condition }) =>
      condition ? [toCdp(script.id, position)] : [],
    );
  }

  /** Extra places to stop at, for the step in progress. */
  async setStepSites(sites: StepSite[]): Promise<void> {
    if (sites.length === 0 && this.stepSites.length === 0) return;
    this.stepSites = sites;
    await this.sync();
  }

  private async reconcile(): Promise<void> {
    const { breakpoints } = this;
    const origins = new Map<string, Promise<Origin[]>>();
    const bindings = new Map(
      await Promise.all(breakpoints.all().map(async (one) => [one, await this.bind(one, origins)] as const)),
    );
    const [installed, wanted] = [this.traps, this.wantedTraps(bindings)];
    const removed = [...installed].filter(([key, old]) => wanted.get(key)?.condition !== old.condition);
    if (removed.length > 0) await this.anchor.holdIn(removed.map(([, { script }]) => script));
    const changes: Promise<unknown>[] = [];
    for (const [key, old] of installed) {
      const trap = wanted.get(key);
      if (trap?.script === old.script && trap.condition === old.condition)
        Object.assign(trap, { runtimeId: old.runtimeId, fresh: old.fresh });
      else if (old.runtimeId)
        changes.push(this.session.send('Debugger.removeBreakpoint', { breakpointId: old.runtimeId }));
    }
    this.traps = wanted;
    for (const trap of wanted.values()) if (!trap.runtimeId) changes.push(this.install(trap, bindings));
    await Promise.all(changes);
    this.bindings = bindings;
    breakpoints.refreshStatuses();
  }

  private wantedTraps(bindings: Map<Breakpoint, Binding>): Map<string, Trap> {
    const traps = new Map<string, Trap>();
    const want = (script: Script, position: Position, owner: Trap['owners'][number]): void => {
      const trap = remember(traps, locationKey(toCdp(script.id, position)), () => ({
        script,
        position,
        condition: '',
        owners: [],
      }));
      if (owner.breakpoint && trap.owners.some(({ breakpoint }) => breakpoint === owner.breakpoint)) return;
      trap.owners.push(owner);
      trap.condition = combine(trap.owners.map(({ condition }) => condition));
    };
    for (const [breakpoint, { placements }] of bindings) {
      if (!breakpoint.temporary && !this.breakpoints.active) continue;
      for (const site of placements.flatMap(({ sites }) => sites))
        want(site.script, site.position, { breakpoint, site, condition: site.condition });
    }
    for (const site of this.stepSites)
      want(this.scripts.get(site.scriptId), fromCdp(site), { condition: site.condition ?? '' });
    return traps;
  }

  private async install(trap: Trap, bindings: Map<Breakpoint, Binding>): Promise<void> {
    const { script, position, condition } = trap;
    try {
      const { breakpointId } = await this.session.send('Debugger.setBreakpoint', {
        location: toCdp(script.id, position),
        condition,
      });
      Object.assign(trap, { runtimeId: breakpointId, fresh: true });
    } catch (error) {
      if (!(error instanceof RuntimeRefusal)) throw error;
      const placements = trap.owners.flatMap(
        ({ breakpoint }) => (breakpoint && bindings.get(breakpoint)?.placements) ?? [],
      );
      for (const placement of placements)
        if (placement.script === script) Object.assign(placement, { sites: [], refusal: error.message });
    }
  }

  /** `known` holds the origins of each source, so that they are found once for all its breakpoints. */
  private async bind(breakpoint: Breakpoint, known: Map<string, Promise<Origin[]>>): Promise<Binding> {
    const invalid = await breakpoint.problem;
    if (invalid) return { placements: [], invalid };
    const cache = remember(this.placed, breakpoint, () => new WeakMap());
    const origins = await this.candidates(breakpoint, known);
    const placementIn = async (origin: Origin): Promise<Placement> => {
      const placement = await remember(cache, origin, () => this.place(breakpoint, origin));
      // Not remembered, because the user may undo the edit that made it stale.
      if (placement.stale) cache.delete(origin);
      return placement;
    };
    return { placements: await Promise.all(origins.map(placementIn)) };
  }

  private async candidates({ spot }: Breakpoint, known: Map<string, Promise<Origin[]>>): Promise<Origin[]> {
    const source = spot.kind === 'line' ? spot.source : spot.kind === 'entry' && spot.program;
    if (source) return remember(known, source.key, () => originsOf(this.scripts, source));
    const scripts = this.scripts
      .list()
      .filter(({ url, isWasm }) => !isWasm && (spot.kind === 'function' || !isDependency(url)));
    return scripts.flatMap(({ origins }) => origins.slice(0, 1));
  }

  private async place(breakpoint: Breakpoint, origin: Origin): Promise<Placement> {
    const { spot } = breakpoint;
    const { script } = origin;
    try {
      if (spot.kind === 'line' && (await isStale(origin, spot.line0)))
        return { script, sites: [], stale: true };
      const sites = await (spot.kind === 'line'
        ? sitesFrom(origin, { line0: spot.line0, column0: spot.column0 ?? 0 })
        : spot.kind === 'function'
          ? functionSites(script, spot.name)
          : entrySites(origin));
      const conditions = await Promise.all(sites.map((site) => conditionAt(breakpoint, site)));
      return { script, sites: sites.map((site, index) => ({ ...site, condition: conditions[index] ?? '' })) };
    } catch (error) {
      if (error instanceof RuntimeRefusal) return { script, sites: [], refusal: error.message };
      throw error;
    }
  }
}
