// The program at the far end of a `via` link. It runs the usual Node adapter, for a core that is behind its stdio.
import { once } from 'node:events';
import { realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import {
  deferred,
  isFolder,
  unlessGone,
  withHome,
  type Deferred,
  type Runtime,
  type RuntimeHost,
} from '../../../src/core/adapter-kit';
import { AttachedNode } from '../node/attach/attach';
import { LaunchedNode } from '../node/launch/launch';
import type { FarSide, NearSide } from './contract';
import { FarTargets } from './far-targets';
import { guardFolder } from './own-folder';
import { failureOf, Peer } from './peer';

class FarProgram {
  private readonly near: Peer<NearSide> = new Peer(process.stdout, (error) => this.failed(error));
  private readonly targets = new FarTargets(this.near);
  private readonly configured = deferred();
  private readonly input = new PassThrough();
  private readonly watchers = new Set<() => Promise<void>>();
  private files: string[] = [];
  private outputHold: Deferred<void> | undefined;
  private draining: Promise<unknown> | undefined;
  private runtime: Runtime | undefined;
  private stopping: Promise<void> | undefined;

  /** Resolves when the link is gone, or we have been told to end, and the program has been dealt with. */
  async serve(): Promise<void> {
    const over = deferred();
    for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, () => over.resolve());
    process.stdout.on('error', () => over.resolve());
    await Promise.race([Promise.allSettled([this.near.serve(process.stdin, this.calls())]), over.promise]);
    await this.stop(this.runtime instanceof LaunchedNode);
  }

  private failed(error: unknown): void {
    this.near.tell('failed', failureOf(error));
  }

  private stop(kill: boolean): Promise<void> {
    return (this.stopping ??= this.runtime?.stop(kill) ?? Promise.resolve());
  }

  private calls(): FarSide {
    return {
      ...this.targets.calls,
      realFolder(path) {
        const folder = resolve(withHome(path));
        if (!isFolder(folder)) throw new Error(`The remoteRoot ${folder} is not a folder on ${hostname()}.`);
        return realpathSync(folder);
      },
      connect: (configuration, hasInput) => {
        const host = this.host(hasInput);
        // The near side logs the traffic.
        const trace = (): void => undefined;
        this.runtime =
          configuration.kind === 'node-launch'
            ? new LaunchedNode(configuration, host, trace)
            : new AttachedNode(configuration, host, trace);
        return this.runtime.connect();
      },
      configured: () => this.configured.resolve(),
      run: async () => this.runtime?.run(),
      terminate: async () => this.runtime?.terminate?.(),
      stop: (kill) => this.stop(kill),
      breakpoints: async (files) => {
        this.files = files;
        await Promise.all([...this.watchers].map((watcher) => watcher().catch(unlessGone)));
      },
      holdOutput: (isHeld) => {
        this.outputHold?.resolve();
        this.outputHold = isHeld ? deferred() : undefined;
      },
      input: async (bytes) => {
        if (bytes === undefined) this.input.end();
        else if (!this.input.write(bytes, 'base64')) await once(this.input, 'drain');
      },
    };
  }

  private host(hasInput: boolean): RuntimeHost {
    const { near, targets, watchers } = this;
    return {
      configured: this.configured.promise,
      input: hasInput ? this.input : undefined,
      runInTerminal: undefined,
      // The core would use the time to read the program from its own disk.
      booting: () => undefined,
      stopOnEntry: (program) => near.tell('stopOnEntry', program),
      breakpointFiles: () => this.files,
      onBreakpoints(listener) {
        watchers.add(listener);
        return () => watchers.delete(listener);
      },
      signalled: (session, signal) => targets.signalled(session, signal),
      addTarget: (spec) => targets.add(spec),
      write: (...written) => near.tell('write', ...written),
      roomForOutput: () => this.outputHold?.promise ?? this.roomInLink(),
      notice: (text) => near.tell('notice', text),
      background: (work) => void work.catch((error: unknown) => this.failed(error)),
      ended: (exitCode) => near.tell('ended', exitCode),
    };
  }

  private roomInLink(): Promise<unknown> | undefined {
    if (!process.stdout.writableNeedDrain) return undefined;
    return (this.draining ??= Promise.allSettled([once(process.stdout, 'drain')]).then(
      () => (this.draining = undefined),
    ));
  }
}

/** `folder` holds our own files. */
export async function serve(folder: string, sayReady: () => void): Promise<void> {
  const removeFolder = guardFolder(folder);
  const served = new FarProgram().serve();
  sayReady();
  await served;
  await removeFolder();
  process.exit(0);
}
