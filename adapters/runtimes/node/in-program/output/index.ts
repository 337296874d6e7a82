// Lets a thread tell the adapter which bytes of its output are which console call's.
import { fstatSync, readFileSync, type BigIntStats } from 'node:fs';
import * as inspector from 'node:inspector';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { isMainThread, threadId } from 'node:worker_threads';
import type { PrintingThread } from '../../../../../src/core/injected/printed-call';
import type { PreloadOptions } from '../preload/contract';
import { ConsoleCalls } from './console-calls';
import { KeptArguments } from './kept-arguments';
import { blockWhenOpened, PacketWriter, type LabelOf } from './packet-writer';
import { pipeId, PIPES_FILE, threadName, type OutputPipes } from './packets';
import { receiveLabels, sendLabels } from './worker-output';

const { stringify } = JSON;

function statusOf(descriptor: number): BigIntStats | undefined {
  try {
    return fstatSync(descriptor, { bigint: true });
  } catch {
    // The program has closed it.
    return undefined;
  }
}

/** Whether the standard input is the null device that the adapter gives. */
export function isEmptyInput(): boolean {
  return statusOf(0)?.isCharacterDevice() ?? false;
}

function readPipes(folder: string): OutputPipes | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, PIPES_FILE), 'utf8')) as OutputPipes;
  } catch {
    // The adapter does not read this program's output, or the program has emptied the temporary folder.
    return undefined;
  }
}

/** A shell or a parent may have put a pipe or a file of its own in the place of ours. It must get the bytes as they are. */
function leadsToAdapter(
  descriptor: number,
  { ids, parentPid }: OutputPipes,
  options: PreloadOptions,
): boolean {
  const status = statusOf(descriptor);
  if (!status || parentPid === undefined) return !!status && ids.includes(pipeId(status));
  return [parentPid, options.capturedParent].includes(process.ppid) && options.streams.includes(descriptor);
}

/** Notes in `options`, which children inherit, whether this process prints to the adapter. */
export function captureOutput(folder: string, options: PreloadOptions): void {
  const pipes = readPipes(folder);
  const descriptors = pipes ? [1, 2].filter((descriptor) => leadsToAdapter(descriptor, pipes, options)) : [];
  options.capturedParent = descriptors.length === 2 && process.platform === 'win32' ? process.pid : undefined;
  if (!pipes || descriptors.length === 0) return;
  const writer = new PacketWriter(pipes.mark);
  const kept = new KeptArguments();
  const ofWorkers = new WeakMap<object, string>();
  const handles = new WeakSet<object>();
  const isReady = (stream: Writable & { _handle?: object }): boolean =>
    isMainThread
      ? !!stream._handle && handles.has(stream._handle) && stream.writableLength === 0
      : stream === process.stdout || stream === process.stderr;
  const calls = new ConsoleCalls(threadName(process.pid, threadId), kept, isReady);
  const labelOf: LabelOf = (stream, chunk, callback) =>
    ofWorkers.get(chunk as object) ?? calls.take(stream, callback);

  if (isMainThread)
    blockWhenOpened(descriptors, (pipe, descriptor) => {
      handles.add(pipe);
      writer.takeOver(pipe, descriptor, labelOf);
    });
  else sendLabels({ stdout: process.stdout, stderr: process.stderr }, labelOf);
  receiveLabels(ofWorkers, (label) => calls.sendEmpty(label));
  if (pipes.followsCalls) calls.follow();

  const value: PrintingThread = {
    argumentsOf: (id) => kept.get(id),
    // A worker's message must not wait for the main thread, so it goes through the inspector.
    logpoint: (id, message, objects) =>
      isMainThread &&
      writer.write(
        descriptors[0] ?? 1,
        calls.label('logpoint', '[]', `,"logpoint":[${id},${stringify(message)}]${kept.keep(objects)}`),
        '',
      ),
  };
  Object.defineProperty(inspector.console, pipes.agentKey, { value, configurable: true });
}
