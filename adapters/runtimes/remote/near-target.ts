import {
  unlessGone,
  type Hold,
  type Interruptible,
  type ReplSupport,
  type RuntimeHost,
  type TargetSpec,
  type Trace,
} from '../../../src/core/adapter-kit';
import { Session } from '../cdp/session';
import { CODE_SLOT, type FarSide } from './contract';
import { fromOutline } from './outline';
import type { Peer } from './peer';

/** Stands in for a thread on the far side. */
export class NearTarget {
  readonly session: Session;
  private hold: Hold | undefined;

  constructor(
    private readonly id: number,
    private readonly far: Peer<FarSide>,
    private readonly host: RuntimeHost,
    private readonly trace: Trace,
  ) {
    this.session = new Session((method, params, settle) => {
      trace('indium -> runtime', { method, params, sessionId: id });
      this.invoke(['session', 'send'], [method, params]).then(
        (reply) => {
          trace('runtime -> indium', { replyTo: method, reply, sessionId: id });
          settle(undefined, reply);
        },
        (error: unknown) => settle(error as Error),
      );
    }, false);
  }

  specFrom(outline: unknown): TargetSpec {
    const spec = fromOutline(outline, (path, args) => this.invoke(path, args)) as TargetSpec;
    const { printing, repl } = spec;
    const { catchUp } = printing ?? {};
    const gate = async (method: string, ...args: unknown[]): Promise<void> =>
      void (await this.invoke(['gate', method], args));
    return {
      ...spec,
      session: this.session,
      gate: {
        watch: (wanted) => gate('watch', wanted),
        claim: () => this.hold,
        release: () => gate('release').catch(unlessGone),
        remove: () => gate('remove'),
      },
      printing: printing && { ...printing, catchUp: catchUp && (() => catchUp().catch(unlessGone)) },
      repl: repl && { ...repl, interruptible: this.interruptibles() },
    };
  }

  heard(method: string, params: unknown, hold: Hold | undefined): void {
    this.trace('runtime -> indium', { method, params, sessionId: this.id });
    if (method === 'Debugger.paused') this.hold = hold;
    this.session.dispatch(method, params);
  }

  private invoke(path: string[], args: unknown[]): Promise<unknown> {
    return this.far.call('invoke', this.id, path, args);
  }

  /** The core asks for one without waiting, so the next is always made ahead. */
  private interruptibles(): ReplSupport['interruptible'] {
    const { far, id: target, host } = this;
    let next: ReturnType<FarSide['prepareInterruptible']>;
    const prepare = (): void => {
      next = undefined;
      const making = far.call('prepareInterruptible', target).catch(unlessGone);
      host.background(making.then((made) => (next = made)));
    };
    prepare();
    return (code): Interruptible | undefined => {
      if (!next) return undefined;
      const { id, expression } = next;
      prepare();
      return {
        expression: expression.replace(CODE_SLOT, () => code),
        started: far.call('started', target, id).catch(unlessGone),
        interrupt: () => far.tell('interrupt', target, id),
      };
    };
  }
}
