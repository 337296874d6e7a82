// The stdout and stderr of a launched program.
import { execFile, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, fstatSync, openSync, writeFileSync } from 'node:fs';
import { connect, Socket } from 'node:net';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { AGENT_KEY, deferred, type RuntimeHost, type StreamName } from '../../../../src/core/adapter-kit';
import { MARK_BYTES, pipeId, PIPES_FILE, type OutputPipes } from '../in-program/output/packets';
import { listenIn } from '../transport/sockets';
import { PacketReader } from './packet-reader';

const NAMES = ['stdout', 'stderr'] as const;
const MOST_PROBES = 5000;

interface Pipe {
  reader: Readable;
  /** The descriptor that the program inherits. */
  writer: number;
  closeWriter(): void;
}

/**
 * Node gives a child sockets, and on Linux `/dev/stdout` cannot be opened if it is one. Undefined where
 * `mkfifo` is missing, or the folder can hold no named pipe.
 */
async function namedPipes(folder: string): Promise<Pipe[] | undefined> {
  const paths = NAMES.map((name) => join(folder, `${name}.fifo`));
  const failure = await new Promise((resolve) => execFile('mkfifo', ['-m', '600', ...paths], resolve));
  if (failure) return undefined;
  return paths.map((path) => {
    const reader = new Socket({
      fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK),
      writable: false,
    });
    const writer = openSync(path, constants.O_WRONLY);
    return { reader, writer, closeWriter: () => closeSync(writer) };
  });
}

/** Unlike the sockets that `spawn` makes, we hold the writing end, and so know its inode. */
async function socketPair(folder: string, name: StreamName): Promise<Pipe> {
  const reader = deferred<Socket>();
  const { server, path } = await listenIn(folder, name, reader.resolve);
  const socket = connect(path);
  await Promise.all([reader.promise, once(socket, 'connect')]).finally(() => server.close());
  const writer = (socket as unknown as { _handle: { fd: number } })._handle.fd;
  return { reader: await reader.promise, writer, closeWriter: () => socket.destroy() };
}

/** It must only be unlike any output. Loading `crypto` would slow the start. */
function randomMark(): Buffer {
  return Buffer.from(Array.from({ length: MARK_BYTES }, (_, index) => (index ? Math.random() * 256 : 0xff)));
}

export class ProgramOutput {
  readonly readers: Readable[] = [];
  private readonly mark = randomMark();
  private readonly packets: PacketReader;
  private readonly closed: Promise<unknown>[] = [];
  private pipes: Pipe[] = [];
  private isWaiting = false;
  private isFinishing = false;

  /** Unless `followsCalls`, console calls are shown as any other text. */
  constructor(
    private readonly folder: string,
    private readonly followsCalls: boolean,
    private readonly host: Pick<RuntimeHost, 'write' | 'roomForOutput'>,
  ) {
    this.packets = new PacketReader(this.mark, host.write, () => this.isWaiting);
  }

  /** For `spawn`. */
  get stdio(): (number | 'pipe')[] {
    return NAMES.map((_, index) => this.pipes[index]?.writer ?? 'pipe');
  }

  async open(): Promise<void> {
    const { folder } = this;
    if (process.platform === 'win32') return this.announce(process.pid);
    this.pipes =
      (process.platform === 'linux' ? await namedPipes(folder) : undefined) ??
      (await Promise.all(NAMES.map((name) => socketPair(folder, name))));
    NAMES.forEach((name, index) => this.read(name, this.pipes[index]?.reader));
    this.announce();
  }

  /** `isRunner` says that the child only hands its streams on to the program. */
  started(child: ChildProcess, isRunner: boolean): void {
    for (const name of NAMES) this.read(name, child[name]);
    // For `own-pipes.ts`. They fit into the pipe, so no write is left pending whose failure would close it unread.
    for (const stream of [child.stdout, child.stderr] as (Socket | null)[])
      stream?.write(Buffer.alloc(MARK_BYTES * MOST_PROBES, this.mark));
    if (isRunner) this.announce(child.pid);
  }

  /** For when nothing more will be started. Resolves when every process has closed the streams, and all is shown. */
  async finish(): Promise<void> {
    this.isFinishing = true;
    this.setWaiting(false);
    for (const pipe of this.pipes.splice(0)) pipe.closeWriter();
    await Promise.allSettled(this.closed);
    this.flush();
  }

  /** Shows what still waits for its rest. */
  flush(): void {
    this.packets.end();
  }

  private read(name: StreamName, stream: Readable | null | undefined): void {
    if (!stream) return;
    this.readers.push(stream);
    stream.on('data', (chunk: Buffer) => {
      this.packets.read(name, chunk);
      if (!this.isWaiting) this.waitForRoom();
    });
    this.closed.push(Promise.allSettled([once(stream, 'close')]));
  }

  /** While the pipes are not read they fill up, and the program waits in its write. */
  private waitForRoom(): void {
    const room = this.isFinishing ? undefined : this.host.roomForOutput();
    this.setWaiting(room !== undefined);
    void room?.then(() => this.waitForRoom());
  }

  private setWaiting(isWaiting: boolean): void {
    if (isWaiting !== this.isWaiting)
      for (const reader of this.readers) reader[isWaiting ? 'pause' : 'resume']();
    this.isWaiting = isWaiting;
  }

  private announce(parentPid?: number): void {
    const pipes: OutputPipes = {
      mark: this.mark.toString('hex'),
      ids: this.pipes.map(({ writer }) => pipeId(fstatSync(writer, { bigint: true }))),
      windows: parentPid === undefined ? undefined : { parentPid, node: process.execPath },
      followsCalls: this.followsCalls,
      agentKey: AGENT_KEY,
    };
    writeFileSync(join(this.folder, PIPES_FILE), JSON.stringify(pipes));
  }
}
