import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { basename, join } from 'node:path';
import { hasCode, TargetGone, unlessGone } from '../../src/core/adapter-kit';
import { NodeProcess, PRELOAD, type ProcessOptions } from './node-process';
import { OPTIONS_VARIABLE, requireOption, type Announcement, type PreloadOptions } from './preload/contract';

export interface FamilyListener {
  joined?(pid: number): void;
  left(pid: number | undefined): void;
}

/** What makes a process join: an option for its NODE_OPTIONS, and more variables. */
export type Enlistment = { requireOption: string; variables: Record<string, string> };

/** A socket that only this user can reach. */
export async function listenIn(
  folder: string,
  name: string,
  onConnection: (socket: Socket) => void,
): Promise<{ server: Server; path: string }> {
  const path = process.platform === 'win32' ? `\\\\.\\pipe\\${basename(folder)}-${name}` : join(folder, name);
  const server = createServer(onConnection).listen(path);
  await once(server, 'listening');
  return { server, path };
}

/** The Node processes that announce themselves through the preload, each debugged before it runs. */
export class Family {
  private readonly members = new Map<string, Promise<NodeProcess | undefined>>();
  private readonly connected = new Set<NodeProcess>();
  private readonly announced = new Set<number>();
  private bell: Server | undefined;
  private disbanded = false;

  constructor(
    private readonly options: ProcessOptions,
    private readonly listener: FamilyListener,
  ) {}

  get isEmpty(): boolean {
    return this.members.size === 0;
  }

  find(pid: number): NodeProcess | undefined {
    return [...this.connected].find((member) => member.pid === pid);
  }

  async open(preload: Omit<PreloadOptions, 'folder' | 'bell'>): Promise<Enlistment> {
    const { folder } = this.options;
    const { server, path } = await listenIn(folder, 'bell', (socket) => {
      socket.destroy();
      this.readAnnouncements();
    });
    this.bell = server;
    return {
      requireOption: requireOption(PRELOAD),
      variables: { [OPTIONS_VARIABLE]: JSON.stringify({ ...preload, folder, bell: path }) },
    };
  }

  /** Debugs the process whose inspector is at `url`, unless that is done already, and lets it run. */
  admit(url: string, pid?: number): void {
    const wasKnown = this.members.has(url);
    const member = this.members.get(url) ?? this.join(url, pid);
    this.members.set(url, member);
    this.options.host.background(
      member.then(async (joined) => {
        // It has announced itself while an earlier look at it was being given up.
        if (!joined && wasKnown && pid !== undefined) return this.admit(url, pid);
        if (!this.disbanded) await this.options.host.configured;
        await joined?.release().catch(unlessGone);
        if (this.disbanded) await joined?.disconnect();
      }),
    );
  }

  /** With `releasing`, no process is left waiting for us. */
  async disband(releasing: boolean): Promise<void> {
    this.disbanded = true;
    if (releasing && this.bell) {
      this.readAnnouncements();
      const release = (member?: NodeProcess): unknown =>
        member?.session.send('Runtime.runIfWaitingForDebugger');
      await Promise.allSettled([...this.members.values()].map((member) => member.then(release)));
    }
    this.bell?.close();
    await Promise.all([...this.connected].map((member) => member.disconnect()));
  }

  private readAnnouncements(): void {
    for (const name of readdirSync(this.options.folder).filter((file) => /^\d+\.json$/.test(file))) {
      const file = join(this.options.folder, name);
      const { url, pid } = JSON.parse(readFileSync(file, 'utf8')) as Announcement;
      rmSync(file);
      this.announced.add(pid);
      this.admit(url, pid);
    }
  }

  private async join(url: string, pid: number | undefined): Promise<NodeProcess | undefined> {
    const leave = (id: number | undefined): void => {
      this.members.delete(url);
      this.announced.delete(id ?? 0);
      this.listener.left(id);
    };
    if (pid !== undefined) this.listener.joined?.(pid);
    let member: NodeProcess;
    try {
      member = await NodeProcess.connect(url, this.options);
    } catch (error) {
      leave(pid);
      // A watcher may end a process at any moment.
      if (
        error instanceof Error &&
        (error.cause instanceof TargetGone || hasCode(error.cause, 'ECONNREFUSED', 'ECONNRESET'))
      )
        return undefined;
      throw error;
    }
    // A program may print the address of any inspector. And one of ours that is booting announces itself later.
    if (pid === undefined && !member.isStray && !this.announced.has(member.pid)) {
      await member.disconnect();
      leave(undefined);
      return undefined;
    }
    this.connected.add(member);
    if (member.isLocal) this.listener.joined?.(member.pid);
    void member.session.closed.then(() => {
      this.connected.delete(member);
      leave(member.pid);
    });
    const debugging = member.debug();
    this.options.host.background(debugging);
    // Even if not all could be set up, the process must not be left waiting.
    await Promise.allSettled([debugging]);
    return member;
  }
}
