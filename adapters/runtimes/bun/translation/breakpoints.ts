// JavaScriptCore takes one breakpoint at each of its places. The core and a step may both want one there, and the gate's
// may be there already. So each place keeps a list, and a pause is matched to the list by its position.
import {
  coalesced,
  remember,
  RuntimeRefusal,
  unlessRefused,
  type Cdp,
} from '../../../../src/core/adapter-kit';
import type { Inspector } from '../transport/inspector';
import type { Paused } from '../transport/protocol';
import { nativeKey, type BreakPlace } from './code';
import type { Frame } from './frames';
import type { BunGate } from './gate';
import type { Scripts } from './scripts';

interface Slot {
  place: BreakPlace;
  /** By breakpoint id. An empty one always holds. */
  conditions: Map<string, string>;
  installed?: { breakpointId: string; condition: string };
  update: () => Promise<void>;
}

export class Breakpoints {
  private readonly slots = new Map<string, Slot>();
  private readonly slotsById = new Map<string, Slot>();
  private lastId = 0;

  constructor(
    private readonly inspector: Inspector,
    private readonly scripts: Scripts,
    private readonly gate: BunGate,
  ) {
    gate.onChange = () => Promise.all([...this.slots.values()].map(({ update }) => update()));
  }

  async set(location: Cdp.Debugger.Location, condition = ''): Promise<Cdp.Debugger.SetBreakpointResponse> {
    const script = this.scripts.get(location.scriptId);
    const [code, places] = await Promise.all([script.code(), script.breakPlaces()]);
    const place = places.find(({ offset }) => offset >= code.offsetOf(location));
    if (!place) throw new RuntimeRefusal('Bun cannot stop there.');
    return {
      breakpointId: await this.setAt(place, condition),
      actualLocation: code.locationOf(place.offset),
    };
  }

  async setAt(place: BreakPlace, condition = ''): Promise<string> {
    const slot = remember(this.slots, nativeKey(place.native), (): Slot => ({
      place,
      conditions: new Map(),
      update: coalesced(() => this.install(slot)),
    }));
    const id = `breakpoint ${++this.lastId}`;
    slot.conditions.set(id, condition);
    this.slotsById.set(id, slot);
    await slot.update();
    return id;
  }

  async remove(id: string): Promise<void> {
    const slot = this.slotsById.get(id);
    this.slotsById.delete(id);
    slot?.conditions.delete(id);
    await slot?.update();
  }

  /** Whether JavaScriptCore has paused for one of ours. After an `await` it may repeat the reason of an earlier pause. */
  hasFired(top: Frame, { reason, data }: Paused): boolean {
    return reason === 'Breakpoint' && data?.breakpointId === this.slotAt(top)?.installed?.breakpointId;
  }

  /**
   * The breakpoints that stop the top frame where it stands. `hasFired` says that JavaScriptCore has paused for one.
   * Where it has none of ours, or had none on arriving, the conditions are decided here.
   */
  async hitBy(frame: Frame, hasFired: boolean, wasHeld: boolean): Promise<string[]> {
    const { native } = frame;
    const slot = this.slotAt(frame);
    if (!slot || slot.conditions.size === 0) return [];
    const all = [...slot.conditions];
    const plain = all.filter(([, condition]) => !condition);
    if (!wasHeld) return (plain.length > 0 ? plain : hasFired ? all : []).map(([id]) => id);
    const hits = all.map(async ([id, condition]) => {
      const request = { callFrameId: native.callFrameId, expression: `!!(${condition || 'true'}\n)` };
      const { result } = await this.inspector.send('Debugger.evaluateOnCallFrame', request);
      return result.value === true ? id : [];
    });
    return (await Promise.all(hits)).flat();
  }

  private slotAt({ native }: Frame): Slot | undefined {
    return this.slots.get(nativeKey(native.location));
  }

  private async install(slot: Slot): Promise<void> {
    const { place, conditions, installed } = slot;
    const isWanted = conditions.size > 0 && !this.gate.occupies(place.native);
    const condition = combined([...conditions.values()]);
    if (isWanted && installed?.condition === condition) return;
    slot.installed = undefined;
    const { inspector } = this;
    const [, added] = await Promise.all([
      installed &&
        inspector
          .send('Debugger.removeBreakpoint', { breakpointId: installed.breakpointId })
          .catch(unlessRefused),
      isWanted &&
        inspector.send('Debugger.setBreakpoint', { location: place.native, options: { condition } }),
    ]);
    if (added) slot.installed = { breakpointId: added.breakpointId, condition };
  }
}

/** All are evaluated, since they count and log. */
function combined(conditions: string[]): string {
  if (conditions.length === 1 || !conditions.some(Boolean)) return conditions[0] ?? '';
  return `[${conditions.map((condition) => `!!(${condition || 'true'}\n)`).join()}].includes(true)`;
}
