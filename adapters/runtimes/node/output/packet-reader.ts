// Takes apart what arrives in the program's two pipes: the packets of `in-program/output/packets.ts`, and plain bytes.
import { StringDecoder } from 'node:string_decoder';
import { keepNewest, type PrintedCall, type StreamName } from '../../../../src/core/adapter-kit';
import { HEADER_BYTES, LEFT_AT, NUMBER_AT, PACKET_BYTES, WRITER_AT } from '../in-program/output/packets';

/**
 * What is waited for has been written already, or is being written. Only a process that is killed or frozen in
 * the middle of a long write leaves a gap. After once or twice this long, what has come of it is shown as plain text.
 */
const GAP_MS = 250;
const NAMES = ['stdout', 'stderr'] as const;
const PROCESSES_KEPT = 10_000;
const NEWLINE = 10;

interface Write {
  bytes: Buffer;
  call?: PrintedCall;
  /** Absent for bytes that came outside any packet. */
  record?: { writer: number; number: number };
  isOverdue?: boolean;
}

interface Unfinished {
  number: number;
  parts: Buffer[];
  /** Its start has been shown. */
  isRest: boolean;
  isOverdue?: boolean;
}

/** One pipe. */
class Stream {
  writes: Write[] = [];
  readonly decoder = new StringDecoder('utf8');
  /** By process. */
  readonly unfinished = new Map<number, Unfinished>();
  private unread: Buffer = Buffer.alloc(0);

  constructor(private readonly mark: Buffer) {}

  read(chunk: Buffer): void {
    const { mark } = this;
    const data = this.unread.length > 0 ? Buffer.concat([this.unread, chunk]) : chunk;
    let done = 0;
    while (done < data.length) {
      const found = data.indexOf(mark, done);
      const start = found < 0 ? this.cutMarkIn(data, done) : found;
      if (start > done) this.writes.push({ bytes: data.subarray(done, start) });
      done = start;
      if (start + HEADER_BYTES > data.length) break;
      const left = data.readUInt32LE(start + LEFT_AT);
      const end = start + Math.min(HEADER_BYTES + left, PACKET_BYTES);
      if (end > data.length) break;
      const [writer, number] = [data.readUInt32LE(start + WRITER_AT), data.readUInt32LE(start + NUMBER_AT)];
      this.add(writer, number, data.subarray(start + HEADER_BYTES, end), HEADER_BYTES + left <= PACKET_BYTES);
      done = end;
    }
    this.unread = data.subarray(done);
  }

  /** Shows what has come of these records. */
  showUnfinished(test: (record: Unfinished) => unknown): void {
    for (const [writer, record] of this.unfinished)
      if (record.parts.length > 0 && test(record)) this.showPart(writer, record);
  }

  end(): void {
    this.showUnfinished(() => true);
    this.unfinished.clear();
    if (this.unread.indexOf(this.mark) < 0) this.writes.push({ bytes: this.unread });
    this.unread = Buffer.alloc(0);
  }

  /** Where a mark starts that the end of `data` has cut off. Its first byte is in no text, so no text is kept back. */
  private cutMarkIn(data: Buffer, from: number): number {
    for (let at = Math.max(from, data.length - this.mark.length + 1); at < data.length; at++)
      if (this.mark.compare(data, at, data.length, 0, data.length - at) === 0) return at;
    return data.length;
  }

  private add(writer: number, number: number, part: Buffer, isLast: boolean): void {
    const earlier = this.unfinished.get(writer);
    if (earlier && earlier.number !== number) this.showPart(writer, earlier);
    const record: Unfinished = earlier?.number === number ? earlier : { number, parts: [], isRest: false };
    record.parts.push(part);
    record.isOverdue = false;
    if (!isLast) return void this.unfinished.set(writer, record);
    this.unfinished.delete(writer);
    if (record.isRest) return this.showPart(writer, record);
    const whole = record.parts.length > 1 ? Buffer.concat(record.parts) : part;
    const labelEnd = whole.indexOf(NEWLINE);
    const call = labelEnd > 0 ? (JSON.parse(whole.toString('utf8', 0, labelEnd)) as PrintedCall) : undefined;
    this.writes.push({ bytes: whole.subarray(labelEnd + 1), call, record: { writer, number } });
  }

  private showPart(writer: number, record: Unfinished): void {
    const bytes = Buffer.concat(record.parts);
    const start = record.isRest ? 0 : bytes.indexOf(NEWLINE) + 1;
    // Nothing but a part of the label has come.
    if (start === 0 && !record.isRest) return;
    this.writes.push({ bytes: bytes.subarray(start), record: { writer, number: record.number } });
    Object.assign(record, { parts: [], isRest: true });
  }
}

/** Shows the output of both pipes: each in its own order, and the records of one process in theirs. */
export class PacketReader {
  private readonly streams: Record<StreamName, Stream>;
  /** For each process, the number of the record that is next. */
  private readonly next = new Map<number, number>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    mark: Buffer,
    private readonly show: (stream: StreamName, text: string, call?: PrintedCall) => void,
    /** While the pipes are not read, a gap says nothing about the writer. */
    private readonly isPaused: () => boolean,
  ) {
    this.streams = { stdout: new Stream(mark), stderr: new Stream(mark) };
  }

  read(name: StreamName, chunk: Buffer): void {
    this.streams[name].read(chunk);
    this.deliver(false);
  }

  end(): void {
    for (const stream of Object.values(this.streams)) stream.end();
    this.deliver(true);
    for (const name of NAMES) this.showText(name, this.streams[name].decoder.end());
  }

  private deliver(isEnd: boolean): void {
    const { stdout, stderr } = this.streams;
    const done = { stdout: 0, stderr: 0 };
    for (let before = -1; done.stdout + done.stderr < stdout.writes.length + stderr.writes.length;) {
      const isStuck = before === done.stdout + done.stderr;
      if (isStuck && !isEnd) break;
      before = done.stdout + done.stderr;
      for (const name of NAMES) done[name] = this.deliverFrom(name, done[name], isStuck);
    }
    if (done.stdout > 0) stdout.writes = stdout.writes.slice(done.stdout);
    if (done.stderr > 0) stderr.writes = stderr.writes.slice(done.stderr);
    keepNewest(this.next, PROCESSES_KEPT);
    this.watchGaps();
  }

  /** Shows writes from `start` on, up to one whose process has an earlier one in the other pipe. Returns its index. */
  private deliverFrom(name: StreamName, start: number, skipsGap: boolean): number {
    const { writes, decoder } = this.streams[name];
    let [index, plain] = [start, ''];
    for (let write = writes[index]; write; write = writes[++index]) {
      const { bytes, call, record } = write;
      const next = record && (this.next.get(record.writer) ?? 0);
      if (record && record.number > (next ?? 0) && !(skipsGap && index === start)) break;
      if (record) this.next.set(record.writer, Math.max(next ?? 0, record.number + 1));
      if (!call) {
        plain += decoder.write(bytes);
        continue;
      }
      this.showText(name, plain);
      plain = '';
      this.show(name, bytes.toString(), call);
    }
    this.showText(name, plain);
    return index;
  }

  private showText(name: StreamName, text: string): void {
    if (text) this.show(name, text);
  }

  private watchGaps(): void {
    const isWaiting = Object.values(this.streams).some(
      ({ writes, unfinished }) =>
        writes.length > 0 || [...unfinished.values()].some(({ parts }) => parts.length > 0),
    );
    if (!isWaiting) this.timer = void clearTimeout(this.timer);
    else this.timer ??= setTimeout(() => this.skipGaps(), GAP_MS).unref();
  }

  /** Gives up on each gap that was already there, unchanged, at the last look. */
  private skipGaps(): void {
    this.timer = undefined;
    if (this.isPaused()) return this.watchGaps();
    for (const name of NAMES) {
      const stream = this.streams[name];
      const [first] = stream.writes;
      if (first?.record && first.isOverdue) this.next.set(first.record.writer, first.record.number);
      if (first) first.isOverdue = true;
      stream.showUnfinished((record) => record.isOverdue);
      for (const record of stream.unfinished.values()) record.isOverdue = true;
    }
    this.deliver(false);
  }
}
