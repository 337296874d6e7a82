import type { Cdp, CdpSession } from '../runtime/session';
import { locationKey, toCdp, type Position } from '../sources/position';
import type { Script } from '../sources/scripts/script';
import { remember } from '../support/collections';
import { RuntimeRefusal } from '../support/errors';
import type { Breakpoint } from './breakpoint';
import type { PlaceholderBreakpoint } from './placeholder';
import { combine } from './rules';
import type { Site } from './sites/site';

/** Who wants the runtime to stop at a position. An owner without a breakpoint is the step in progress. */
export interface Owner {
  script: Script;
  position: Position;
  condition: string;
  breakpoint?: Breakpoint;
  site?: Site;
}

/** One runtime breakpoint. V8 allows one for each position, so breakpoints that meet there share it. */
export interface PhysicalBreakpoint {
  script: Script;
  position: Position;
  condition: string;
  owners: Owner[];
  runtimeId?: string;
}

/** The breakpoints that are set in one runtime. A change costs time only for the positions that it touches. */
export class PhysicalBreakpoints {
  private readonly byLocation = new Map<string, PhysicalBreakpoint>();
  private readonly byRuntimeId = new Map<string, PhysicalBreakpoint>();
  /** Those set during the current pause, too late for V8 to have checked them there. */
  readonly fresh = new Set<PhysicalBreakpoint>();
  private readonly wanted = new Map<string, Map<Breakpoint | 'step', Owner[]>>();
  private readonly keysOf = new Map<Breakpoint | 'step', string[]>();
  private readonly touched = new Set<string>();

  constructor(
    private readonly session: CdpSession,
    private readonly placeholder: PlaceholderBreakpoint,
  ) {}

  all(): PhysicalBreakpoint[] {
    return [...this.byLocation.values()];
  }

  at(location: Cdp.Debugger.Location): PhysicalBreakpoint | undefined {
    return this.byLocation.get(locationKey(location));
  }

  withIds(runtimeIds: string[]): PhysicalBreakpoint[] {
    return runtimeIds.flatMap((runtimeId) => this.byRuntimeId.get(runtimeId) ?? []);
  }

  /** Replaces what one breakpoint, or the step, wants. The runtime learns of it at the next `apply`. */
  want(who: Breakpoint | 'step', owners: Owner[]): void {
    const keys = owners.map(({ script, position }) => locationKey(toCdp(script.id, position)));
    for (const key of this.keysOf.get(who) ?? []) this.wanted.get(key)?.delete(who);
    for (const key of [...(this.keysOf.get(who) ?? []), ...keys]) this.touched.add(key);
    for (const [index, owner] of owners.entries()) {
      const own = remember(
        remember(this.wanted, keys[index] ?? '', () => new Map()),
        who,
        () => [],
      );
      // A breakpoint counts and logs once, even if two of its sites are one position.
      if (who === 'step' || own.length === 0) own.push(owner);
    }
    if (keys.length > 0) this.keysOf.set(who, keys);
    else this.keysOf.delete(who);
  }

  /** Makes the runtime match what is wanted. */
  async apply(onRefusal: (physical: PhysicalBreakpoint, message: string) => void): Promise<void> {
    const changes = [...this.touched].map((key) => ({
      key,
      old: this.byLocation.get(key),
      next: this.wantedAt(key),
    }));
    this.touched.clear();
    const removed = changes.flatMap(({ old, next }) =>
      old && old.condition !== next?.condition ? old.script : [],
    );
    if (removed.length > 0) await this.placeholder.holdIn(removed);
    await Promise.all(
      changes.flatMap(({ key, old, next }) => {
        if (old?.runtimeId && old.script === next?.script && old.condition === next.condition) {
          old.owners = next.owners;
          return [];
        }
        if (next) this.byLocation.set(key, next);
        else this.byLocation.delete(key);
        return [old ? this.remove(old) : [], next ? this.install(next, onRefusal) : []].flat();
      }),
    );
  }

  private wantedAt(key: string): PhysicalBreakpoint | undefined {
    const rank = ({ breakpoint }: Owner): number => breakpoint?.id ?? Number.MAX_SAFE_INTEGER;
    const owners = [...(this.wanted.get(key)?.values() ?? [])].flat().sort((a, b) => rank(a) - rank(b));
    const [first] = owners;
    if (!first) return void this.wanted.delete(key);
    const condition = combine(owners.map((owner) => owner.condition));
    return { script: first.script, position: first.position, condition, owners };
  }

  private async remove(physical: PhysicalBreakpoint): Promise<void> {
    const { runtimeId } = physical;
    if (runtimeId === undefined) return;
    this.byRuntimeId.delete(runtimeId);
    this.fresh.delete(physical);
    await this.session.send('Debugger.removeBreakpoint', { breakpointId: runtimeId });
  }

  private async install(
    physical: PhysicalBreakpoint,
    onRefusal: (physical: PhysicalBreakpoint, message: string) => void,
  ): Promise<void> {
    const { script, position, condition } = physical;
    try {
      const request = { location: toCdp(script.id, position), condition };
      physical.runtimeId = (await this.session.send('Debugger.setBreakpoint', request)).breakpointId;
      this.byRuntimeId.set(physical.runtimeId, physical);
      this.fresh.add(physical);
    } catch (error) {
      if (!(error instanceof RuntimeRefusal)) throw error;
      onRefusal(physical, error.message);
    }
  }
}
