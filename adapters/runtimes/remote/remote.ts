import { Writable } from 'node:stream';
import type { NodeAttach, NodeLaunch, Via } from '../../../src/config/configuration';
import {
  atMost,
  realPath,
  rebase,
  TargetGone,
  unlessGone,
  type Runtime,
  type RuntimeHost,
  type Trace,
} from '../../../src/core/adapter-kit';
import type { FarSide, NearSide } from './contract';
import { NearTarget } from './near-target';
import { errorOf, Peer } from './peer';
import { Prefix } from './prefix';

/** A link that has gone silent must not keep the session from ending. */
const STOP_MS = 5000;

/** A Node program that is launched or attached to at the far end of a command such as `ssh host`. */
export class RemoteNode implements Runtime {
  readonly terminate: Runtime['terminate'];
  private readonly prefix: Prefix;
  private readonly far: Peer<FarSide>;
  private readonly targets = new Map<number, NearTarget>();
  private readonly cleanUps: (() => void)[] = [];
  private served: Promise<unknown> | undefined;
  private isConnected = false;
  private isStopped = false;
  private holdsOutput = false;

  constructor(
    private readonly configuration: NodeLaunch | NodeAttach,
    private readonly via: Via,
    private readonly host: RuntimeHost,
    private readonly trace: Trace,
  ) {
    this.prefix = new Prefix(via.command, via.cwd);
    this.far = new Peer(this.prefix.child.stdin, (error) => host.background(Promise.reject(error as Error)));
    if (configuration.kind === 'node-launch')
      this.terminate = () => this.far.call('terminate').catch(unlessGone);
  }

  async connect(): Promise<void> {
    const { far, host, prefix } = this;
    const { roots } = this.via;
    await prefix.open(this.configuration.timeout);
    this.served = Promise.allSettled([far.serve(prefix.child.stdout, this.calls())]);
    host.background(this.served.then(() => this.onLinkGone()));
    try {
      // Node names scripts by their real paths. The core shares `roots`, and has seen no script yet.
      roots.remoteRoot = await far.call('realFolder', roots.remoteRoot);
      if (this.isStopped) return;
      this.cleanUps.push(host.onBreakpoints(() => this.sendBreakpoints()));
      host.background(this.sendBreakpoints());
      void host.configured.then(() => far.tell('configured'));
      await far.call('connect', this.farConfiguration(), host.input !== undefined);
      this.isConnected = true;
    } catch (error) {
      throw error instanceof TargetGone ? new Error(await prefix.close()) : error;
    }
  }

  async run(): Promise<void> {
    this.host.background(this.sendBreakpoints());
    if (this.configuration.kind === 'node-launch') this.forwardInput();
    await this.far.call('run').catch(unlessGone);
  }

  async stop(kill: boolean): Promise<void> {
    this.isStopped = true;
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
    try {
      if (this.served) await atMost(STOP_MS, this.far.call('stop', kill).catch(unlessGone));
    } finally {
      await this.prefix.close();
      await this.served;
    }
  }

  private async onLinkGone(): Promise<void> {
    for (const { session } of this.targets.values()) session.close();
    if (this.isStopped || !this.isConnected) return;
    this.host.notice(`The link to the program is lost: ${await this.prefix.close()}`);
    this.host.ended();
  }

  /** Undefined unless `path` is an absolute path in the project. */
  private twinOf(path: string): string | undefined {
    const { localRoot, remoteRoot } = this.via.roots;
    return rebase(path, localRoot, remoteRoot) ?? rebase(path, realPath(localRoot), remoteRoot);
  }

  private readonly farPath = (text: string): string => this.twinOf(text) ?? text;

  private farConfiguration(): NodeLaunch | NodeAttach {
    const { configuration: launch, farPath } = this;
    if (launch.kind !== 'node-launch') return launch;
    if (launch.terminal) this.host.notice('With "via", the program runs without a terminal.');
    return {
      ...launch,
      terminal: undefined,
      cwd: this.twinOf(launch.cwd) ?? this.via.roots.remoteRoot,
      program: launch.program && farPath(launch.program),
      executable: farPath(launch.executable),
      runtimeArgs: launch.runtimeArgs.map(farPath),
      args: launch.args.map(farPath),
      outFiles: launch.outFiles.map(farPath),
    };
  }

  private sendBreakpoints(): Promise<void> {
    return this.far.call('breakpoints', this.host.breakpointFiles().map(this.farPath)).catch(unlessGone);
  }

  private forwardInput(): void {
    const { far, host } = this;
    const input = host.input === 'inherit' ? process.stdin : host.input;
    if (!input || this.isStopped) return;
    const send = (bytes: string | undefined, done: () => void): void =>
      host.background(far.call('input', bytes).catch(unlessGone).then(done));
    const sink = new Writable({
      write: (chunk: Buffer, _, done) => send(chunk.toString('base64'), done),
      final: (done) => send(undefined, done),
    });
    input.pipe(sink);
    this.cleanUps.push(() => input.unpipe(sink));
  }

  /** While the editor is behind with the output, the far side stops reading it. */
  private holdOutputIfFull(): void {
    const room = this.holdsOutput ? undefined : this.host.roomForOutput();
    if (!room) return;
    this.far.tell('holdOutput', (this.holdsOutput = true));
    void room.then(() => this.far.tell('holdOutput', (this.holdsOutput = false)));
  }

  private calls(): NearSide {
    const { host, targets } = this;
    const { roots } = this.via;
    return {
      write: (...written) => {
        host.write(...written);
        this.holdOutputIfFull();
      },
      notice: (text) => host.notice(text),
      ended: (exitCode) => host.ended(exitCode),
      stopOnEntry: (program) =>
        host.stopOnEntry(program && (rebase(program, roots.remoteRoot, roots.localRoot) ?? program)),
      failed: (failure) => host.background(Promise.reject(errorOf(failure))),
      addTarget: (id, outline) => {
        const target = new NearTarget(id, this.far, host, this.trace);
        targets.set(id, target);
        return host.addTarget(target.specFrom(outline));
      },
      event: (id, ...event) => targets.get(id)?.heard(...event),
      signalled(id, signal) {
        const target = targets.get(id);
        if (target) host.signalled(target.session, signal);
      },
      closed(id) {
        targets.get(id)?.session.close();
        targets.delete(id);
      },
    };
  }
}
