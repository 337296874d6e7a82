import type { NodeListen } from '../../../../src/config/configuration';
import { isFolder, type Runtime, type RuntimeHost, type Trace } from '../../../../src/core/adapter-kit';
import { ProcessTree } from '../../process/process-tree';
import { JoinServer } from '../transport/join-server';
import { list } from './registry';

/** Waits for the programs that `indium run` starts, any number of them. None is ours to end. */
export class ListeningNode implements Runtime {
  /** Only for its folder. */
  private readonly tree: ProcessTree;
  private readonly joinServer: JoinServer;
  private opening: Promise<unknown> | undefined;
  private unlist: (() => void) | undefined;

  constructor(
    private readonly listen: NodeListen,
    private readonly host: RuntimeHost,
    trace: Trace,
  ) {
    this.tree = new ProcessTree((error) =>
      host.notice(`Cannot guard the temporary folder: ${error.message}`),
    );
    this.joinServer = new JoinServer({ host, trace, timeout: listen.timeout, folder: this.tree.folder }, {});
  }

  async connect(): Promise<void> {
    const { cwd, childProcesses } = this.listen;
    if (!isFolder(cwd)) throw new Error(`The working directory ${cwd} does not exist. Check "cwd".`);
    this.tree.guard();
    await (this.opening = this.joinServer
      .open(childProcesses)
      .then(({ session }) => (this.unlist = list(cwd, session))));
    this.host.notice(`Listening. In ${cwd} or below it, start a program with: indium run COMMAND`);
  }

  run(): Promise<void> {
    return Promise.resolve();
  }

  async stop(kill: boolean): Promise<void> {
    await Promise.allSettled([this.opening]);
    this.unlist?.();
    if (kill) for (const { link } of this.joinServer.processes) this.tree.add(link.pid);
    if (kill) await this.tree.kill(Promise.resolve(), 0);
    await this.joinServer.close();
    await this.tree.dispose();
  }
}
