import type { Hold, TargetSpec } from '../runtime/runtime';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Settings } from '../runtime/settings';
import { isDependency } from '../sources/files/paths';
import { fromCdp, toCdp } from '../sources/position';
import type { Origin } from '../sources/scripts/script';
import type { Scripts } from '../sources/scripts/scripts';
import { mismatchAt } from '../sources/scripts/staleness';
import { atMost, coalesced } from '../support/async';
import { remember } from '../support/collections';
import { RuntimeRefusal, unlessGone, unlessRefused } from '../support/errors';
import { isBuiltIn } from './built-ins';
import { OutdatedBreakpoints } from './outdated';
import { PhysicalBreakpoints, type Owner, type PhysicalBreakpoint } from './physical-breakpoints';
import { PlaceholderBreakpoint } from './placeholder';
import { sourceOf, type Breakpoint } from './breakpoint';
import type { Breakpoints } from './breakpoints';
import { entrySites } from './sites/entry-sites';
import { functionSites } from './sites/function-sites';
import { isUnreadable, originsOf } from './sites/origins';
import { sitesFrom } from './sites/placement';
import { siteFor } from './return-value';
import { conditionAt } from './rules';
import type { Site } from './sites/site';
import type { Binding, TargetBindings, Placement } from './status';

export type { PhysicalBreakpoint };

/** Chrome evaluates nothing while it holds a script. An answer that comes later changes only a breakpoint's reason. */
const BUILT_IN_WAIT_MS = 500;

/** A place at which the step in progress is to stop. */
export interface StepSite extends Cdp.Debugger.Location {
  condition?: string;
}

/** Keeps one target's runtime breakpoints equal to what is wanted: works that out, compares, and fixes. */
export class Binder implements TargetBindings {
  readonly readsMaps: boolean;
  readonly placeholder: PlaceholderBreakpoint;
  readonly builtIns = new Set<string>();
  private readonly session: CdpSession;
  readonly sync = coalesced(() => this.reconcile());
  private readonly bindings = new Map<Breakpoint, Binding>();
  private readonly placed = new WeakMap<Breakpoint, WeakMap<object, Promise<Placement>>>();
  private readonly physicals: PhysicalBreakpoints;
  private readonly outdated = new OutdatedBreakpoints();
  private readonly builtInChecks = new Map<string, Promise<void>>();
  private holdsModules = false;
  private wasActive = true;
  private hasStepSites = false;

  constructor(
    private readonly spec: Pick<TargetSpec, 'session' | 'gate'>,
    readonly scripts: Scripts,
    private readonly breakpoints: Breakpoints,
    private readonly settings: Pick<Settings, 'sourceMaps' | 'remote' | 'overrides'>,
  ) {
    this.session = spec.session;
    this.placeholder = new PlaceholderBreakpoint(spec.session);
    this.physicals = new PhysicalBreakpoints(spec.session, this.placeholder);
    this.readsMaps = settings.sourceMaps;
    scripts.on('ready', (script) => this.outdated.addFor(script));
    scripts.on('dropped', (dropped) => dropped.forEach((script) => this.outdated.addFor(script)));
  }

  /** Tells the gate which scripts to hold: those that may get a breakpoint, and if asked every ES module. */
  updateGate(holdsModules = this.holdsModules): Promise<void> {
    this.holdsModules = holdsModules;
    const exactPaths = !this.settings.remote && this.settings.overrides.length === 0;
    return this.spec.gate.watch({ ...this.breakpoints.wanted(), exactPaths, modules: holdsModules });
  }

  /** At a pause before new scripts run: sets their breakpoints. */
  async bindHeld(hold: Hold | undefined): Promise<void> {
    this.physicals.fresh.clear();
    await this.scripts.settled(hold?.scriptIds);
    await this.sync();
    if (hold) await this.spec.gate.release();
  }

  bindingOf(breakpoint: Breakpoint): Binding | undefined {
    return this.bindings.get(breakpoint);
  }

  physicalsHit(runtimeIds: string[]): PhysicalBreakpoint[] {
    return this.physicals.withIds(runtimeIds);
  }

  /** The site of the user's breakpoint that has caused a pause, if one has. */
  siteHit(runtimeIds: string[]): Site | undefined {
    const owners = this.physicalsHit(runtimeIds).flatMap((physical) => physical.owners);
    const stopping = owners.filter(({ breakpoint }) => breakpoint && !breakpoint.logMessage);
    return (stopping.find(({ condition }) => !condition) ?? stopping[0])?.site;
  }

  /** A runtime breakpoint at `location` that came too late for the runtime to have checked it on arriving there. */
  freshPhysicalAt(location: Cdp.Debugger.Location): PhysicalBreakpoint | undefined {
    const physical = this.physicals.at(location);
    return physical && this.physicals.fresh.has(physical) ? physical : undefined;
  }

  conditionalSites(): Cdp.Debugger.Location[] {
    return this.physicals
      .all()
      .flatMap(({ script, position, condition }) => (condition ? [toCdp(script.id, position)] : []));
  }

  /** Extra places to stop at, for the step in progress. */
  async setStepSites(sites: StepSite[]): Promise<void> {
    if (sites.length === 0 && !this.hasStepSites) return;
    this.hasStepSites = sites.length > 0;
    const ownerOf = (site: StepSite): Owner => ({
      script: this.scripts.get(site.scriptId),
      position: fromCdp(site),
      condition: site.condition ?? '',
    });
    this.physicals.want('step', sites.map(ownerOf));
    await this.sync();
  }

  private async reconcile(): Promise<void> {
    const { breakpoints, bindings, physicals } = this;
    const { active } = breakpoints;
    if (active !== this.wasActive) this.outdated.add(breakpoints.all());
    this.wasActive = active;
    const { outdated, removed } = this.outdated.take(breakpoints.all());
    for (const breakpoint of removed) {
      bindings.delete(breakpoint);
      physicals.want(breakpoint, []);
    }
    const origins = new Map<string, Promise<Origin[]>>();
    const outcomes = await Promise.allSettled(
      outdated.map(async (breakpoint) => {
        const binding = await this.bind(breakpoint, origins);
        const sites = active || breakpoint.temporary ? binding.placements.flatMap(({ sites }) => sites) : [];
        physicals.want(
          breakpoint,
          sites.map((site) => ({ ...site, breakpoint, site })),
        );
        return [breakpoint, binding] as const;
      }),
    );
    const bound = new Map(outcomes.flatMap((each) => (each.status === 'fulfilled' ? [each.value] : [])));
    await physicals.apply(({ script, owners }, refusal) => {
      for (const { breakpoint } of owners)
        for (const placement of (breakpoint &&
          (bound.get(breakpoint) ?? bindings.get(breakpoint))?.placements) ??
          [])
          if (placement.script === script) Object.assign(placement, { sites: [], refusal });
    });
    for (const [breakpoint, binding] of bound) bindings.set(breakpoint, binding);
    breakpoints.refreshStatuses(outdated);
    // One breakpoint that fails does not keep the others from being set.
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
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
      if (placement.mismatch && cache.delete(origin)) this.outdated.add([breakpoint]);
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
    const source = sourceOf(spec);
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
