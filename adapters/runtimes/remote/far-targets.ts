import {
  TargetGone,
  type Cdp,
  type CdpSession,
  type Interruptible,
  type TargetSpec,
} from '../../../src/core/adapter-kit';
import { Session } from '../cdp/session';
import { NodeGate } from '../node/gate';
import { CODE_SLOT, type FarSide, type NearSide } from './contract';
import { invokeAt, outlineOf } from './outline';
import { withoutNulls, type Peer } from './peer';

interface FarTarget {
  spec: TargetSpec;
  interruptibles: Interruptible[];
}

/** The threads of the program, as the far side offers them over the link. */
export class FarTargets {
  private readonly targets = new Map<number, FarTarget>();
  private lastId = 0;

  constructor(private readonly near: Peer<NearSide>) {}

  readonly calls: Pick<FarSide, 'invoke' | 'prepareInterruptible' | 'started' | 'interrupt'> = {
    invoke: async (target, path, args) => await invokeAt(this.get(target).spec, path, withoutNulls(args)),
    prepareInterruptible: (target) => {
      const { spec, interruptibles } = this.get(target);
      const made = spec.repl?.interruptible(CODE_SLOT);
      return made && { id: interruptibles.push(made) - 1, expression: made.expression };
    },
    started: async (target, id) => this.get(target).interruptibles[id]?.started,
    interrupt: (target, id) => this.targets.get(target)?.interruptibles[id]?.interrupt(),
  };

  async add(spec: TargetSpec): Promise<void> {
    const { near } = this;
    const { session, gate } = spec;
    if (!(session instanceof Session)) throw new Error(`${spec.name} cannot be debugged through "via".`);
    const id = ++this.lastId;
    this.targets.set(id, { spec, interruptibles: [] });
    session.onEvery((name, params) => {
      const hold = name === 'Debugger.paused' ? gate.claim(params as Cdp.Debugger.PausedEvent) : undefined;
      near.tell('event', id, name, params, hold);
    });
    void session.closed.then(() => {
      this.targets.delete(id);
      near.tell('closed', id);
    });
    // The main file only serves to read a map ahead from the core's own disk.
    const outline = outlineOf({ ...spec, session: undefined, gate: undefined, mainFile: undefined });
    await Promise.all([
      near.call('addTarget', id, outline),
      // Node's adapter counts on the core to enable these at once, and its own next commands need them.
      // The core's requests come a round trip later, and then only set the size of the cache. Bun would refuse them.
      ...(gate instanceof NodeGate
        ? [session.send('Runtime.enable'), session.send('Debugger.enable', {})]
        : []),
    ]);
  }

  signalled(session: CdpSession, signal: string): void {
    for (const [id, { spec }] of this.targets)
      if (spec.session === session) this.near.tell('signalled', id, signal);
  }

  private get(id: number): FarTarget {
    const target = this.targets.get(id);
    if (!target) throw new TargetGone();
    return target;
  }
}
