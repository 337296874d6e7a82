import type { Hold, TargetSpec } from '../runtime/runtime';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Settings } from '../runtime/settings';
import { isDependency } from '../sources/files/paths';
import { fromCdp, locationKey, toCdp, type Position } from '../sources/position';
import type { Origin, Script } from '../sources/scripts/script';
import type { Scripts } from '../sources/scripts/scripts';
import { mismatchAt } from '../sources/scripts/staleness';
import { atMost, coalesced } from '../support/async';
import { remember } from '../support/collections';
import { RuntimeRefusal, unlessGone, unlessRefused } from '../support/errors';
import { isBuiltIn } from './built-ins';
import { PlaceholderBreakpoint } from './placeholder';
import type { Breakpoint } from './breakpoint';
import type { Breakpoints } from './breakpoints';
import { entrySites } from './sites/entry-sites';
import { functionSites } from './sites/function-sites';
import { isUnreadable, originsOf } from './sites/origins';
import { sitesFrom } from './sites/placement';
import { siteFor } from './return-value';
import { combine, conditionAt } from './rules';
import type { Site } from './sites/site';
import type { Binding, TargetBindings, Placement } from './status';

/** Chrome evaluates nothing while it holds a script. An answer that comes later changes only a breakpoint's reason. */
const BUILT_IN_WAIT_MS = 500;

/** A place at which the step in progress is to stop. */
export interface StepSite extends Cdp.Debugger.Location {
  condition?: string;
}

/** One runtime breakpoint. V8 allows one for each position, so breakpoints that meet there share it. */
export interface PhysicalBreakpoint {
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
export class Binder implements TargetBindings {
  readonly readsMaps: boolean;
  readonly placeholder: PlaceholderBreakpoint;
  readonly builtIns = new Set<string>();
  private readonly session: CdpSession;
  readonly sync = coalesced(() => this.reconcile());
  private bindings = new Map<Breakpoint, Binding>();
  private readonly placed = new WeakMap<Breakpoint, WeakMap<object, Promise<Placement>>>();
  private physicals = new Map<string, PhysicalBreakpoint>();
  private readonly builtInChecks = new Map<string, Promise<void>>();
  private stepSites: StepSite[] = [];

  constructor(
    private readonly spec: Pick<TargetSpec, 'session' | 'gate'>,
    readonly scripts: Scripts,
    private readonly breakpoints: Breakpoints,
    private readonly settings: Pick<Settings, 'sourceMaps' | 'remote' | 'overrides'>,
  ) {
    this.session = spec.session;
    this.placeholder = new PlaceholderBreakpoint(spec.session);
    this.readsMaps = settings.sourceMaps;
  }

  /** Tells the gate which scripts to hold: those that may get a breakpoint, and if asked every ES module. */
  updateGate(holdsModules: boolean): Promise<void> {
    const exactPaths = !this.settings.remote && this.settings.overrides.length === 0;
    return this.spec.gate.watch({ ...this.breakpoints.wanted(), exactPaths, modules: holdsModules });
  }

  /** At a pause before new scripts run: sets their breakpoints. */
  async bindHeld(hold: Hold | undefined): Promise<void> {
    for (const physical of this.physicals.values()) physical.fresh = false;
    await this.scripts.settled(hold?.scriptIds);
    await this.sync();
    if (hold) await this.spec.gate.release();
  }

  bindingOf(breakpoint: Breakpoint): Binding | undefined {
    return this.bindings.get(breakpoint);
  }

  physicalsHit(runtimeIds: string[]): PhysicalBreakpoint[] {
    return runtimeIds.length === 0
      ? []
      : [...this.physicals.values()].filter(({ runtimeId }) => runtimeId && runtimeIds.includes(runtimeId));
  }

  /** The site of the user's breakpoint that has caused a pause, if one has. */
  siteHit(runtimeIds: string[]): Site | undefined {
    const owners = this.physicalsHit(runtimeIds).flatMap((physical) => physical.owners);
    const stopping = owners.filter(({ breakpoint }) => breakpoint && !breakpoint.logMessage);
    return (stopping.find(({ condition }) => !condition) ?? stopping[0])?.site;
  }

  /** A runtime breakpoint at `location` that came too late for the runtime to have checked it on arriving there. */
  freshPhysicalAt(location: Cdp.Debugger.Location): PhysicalBreakpoint | undefined {
    const physical = this.physicals.get(locationKey(location));
    return physical?.fresh ? physical : undefined;
  }

  conditionalSites(): Cdp.Debugger.Location[] {
    return [...this.physicals.values()].flatMap(({ script, position, condition }) =>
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
    const [installed, wanted] = [this.physicals, this.wantedPhysicals(bindings)];
    const removed = [...installed].filter(([key, old]) => wanted.get(key)?.condition !== old.condition);
    if (removed.length > 0) await this.placeholder.holdIn(removed.map(([, { script }]) => script));
    const changes: Promise<unknown>[] = [];
    for (const [key, old] of installed) {
      const physical = wanted.get(key);
      if (physical?.script === old.script && physical.condition === old.condition)
        Object.assign(physical, { runtimeId: old.runtimeId, fresh: old.fresh });
      else if (old.runtimeId)
        changes.push(this.session.send('Debugger.removeBreakpoint', { breakpointId: old.runtimeId }));
    }
    this.physicals = wanted;
    for (const physical of wanted.values())
      if (!physical.runtimeId) changes.push(this.install(physical, bindings));
    await Promise.all(changes);
    this.bindings = bindings;
    breakpoints.refreshStatuses();
  }

  private wantedPhysicals(bindings: Map<Breakpoint, Binding>): Map<string, PhysicalBreakpoint> {
    const physicals = new Map<string, PhysicalBreakpoint>();
    const want = (script: Script, position: Position, owner: PhysicalBreakpoint['owners'][number]): void => {
      const physical = remember(physicals, locationKey(toCdp(script.id, position)), () => ({
        script,
        position,
        condition: '',
        owners: [],
      }));
      if (owner.breakpoint && physical.owners.some(({ breakpoint }) => breakpoint === owner.breakpoint))
        return;
      physical.owners.push(owner);
      physical.condition = combine(physical.owners.map(({ condition }) => condition));
    };
    for (const [breakpoint, { placements }] of bindings) {
      if (!breakpoint.temporary && !this.breakpoints.active) continue;
      for (const site of placements.flatMap(({ sites }) => sites))
        want(site.script, site.position, { breakpoint, site, condition: site.condition });
    }
    for (const site of this.stepSites)
      want(this.scripts.get(site.scriptId), fromCdp(site), { condition: site.condition ?? '' });
    return physicals;
  }

  private async install(physical: PhysicalBreakpoint, bindings: Map<Breakpoint, Binding>): Promise<void> {
    const { script, position, condition } = physical;
    try {
      const { breakpointId } = await this.session.send('Debugger.setBreakpoint', {
        location: toCdp(script.id, position),
        condition,
      });
      Object.assign(physical, { runtimeId: breakpointId, fresh: true });
    } catch (error) {
      if (!(error instanceof RuntimeRefusal)) throw error;
      const placements = physical.owners.flatMap(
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
      // Not remembered, because the user may undo the edit that made the texts differ.
      if (placement.mismatch) cache.delete(origin);
      return placement;
    };
    const placements = await Promise.all(origins.map(placementIn));
    const { spec } = breakpoint;
    if (spec.kind !== 'function' || placements.some(({ sites }) => sites.length > 0)) return { placements };
    await remember(this.builtInChecks, spec.name, () =>
      atMost(BUILT_IN_WAIT_MS, this.checkBuiltIn(spec.name)),
    );
    return { placements };
  }

  private async checkBuiltIn(name: string): Promise<void> {
    if (!(await isBuiltIn(this.session, this.scripts, name).catch(unlessRefused).catch(unlessGone))) return;
    this.builtIns.add(name);
    this.breakpoints.refreshStatuses();
  }

  private async candidates({ spec }: Breakpoint, known: Map<string, Promise<Origin[]>>): Promise<Origin[]> {
    const source = spec.kind === 'line' ? spec.source : spec.kind === 'entry' && spec.program;
    if (source) return remember(known, source.key, () => originsOf(this.scripts, source));
    const scripts = this.scripts
      .list()
      .filter(({ url, isWasm }) => !isWasm && (spec.kind === 'function' || !isDependency(url)));
    return scripts.flatMap(({ origins }) => origins.slice(0, 1));
  }

  private async place(breakpoint: Breakpoint, origin: Origin): Promise<Placement> {
    const { spec } = breakpoint;
    const { script } = origin;
    try {
      const mismatch = spec.kind === 'line' && (await mismatchAt(origin, spec.line0));
      if (mismatch) return { script, sites: [], mismatch };
      const sites = await (spec.kind === 'line'
        ? sitesFrom(origin, { line0: spec.line0, column0: spec.column0 ?? 0 })
        : spec.kind === 'function'
          ? functionSites(script, spec.name)
          : entrySites(origin));
      if (sites.length === 0 && origin.entry && !script.isWasm)
        return { script, sites: [], isUnreadable: await isUnreadable(origin) };
      const conditions = await Promise.all(sites.map((site) => conditionAt(breakpoint, site)));
      const moved = await Promise.all(sites.map((site) => siteFor(breakpoint, site)));
      return { script, sites: moved.map((site, index) => ({ ...site, condition: conditions[index] ?? '' })) };
    } catch (error) {
      if (error instanceof RuntimeRefusal) return { script, sites: [], refusal: error.message };
      throw error;
    }
  }
}
