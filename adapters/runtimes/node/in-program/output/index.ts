// Lets a thread tell the adapter which bytes of its output are which console call's.
import { readFileSync } from 'node:fs';
import * as inspector from 'node:inspector';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { isMainThread, threadId } from 'node:worker_threads';
import type { PrintingThread } from '../../../../../src/core/injected/printed-call';
import type { PreloadOptions } from '../preload/contract';
import { ConsoleCalls } from './console-calls';
import { KeptArguments } from './kept-arguments';
import { descriptorsToAdapter } from './own-pipes';
import { blockWhenOpened, PacketWriter, type LabelOf } from './packet-writer';
import { PIPES_FILE, threadName, type OutputPipes } from './packets';
import { hasInherited } from './internals';
import { receiveLabels, sendLabels } from './worker-output';

const { stringify } = JSON;

function readPipes(folder: string): OutputPipes | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, PIPES_FILE), 'utf8')) as OutputPipes;
  } catch {
    // The adapter does not read this program's output, or the program has emptied the temporary folder.
    return undefined;
  }
}

/** Notes in `options`, which children inherit, whether this process prints to the adapter. */
export function captureOutput(folder: string, options: PreloadOptions): void {
  const pipes = readPipes(folder);
  // A worker writes nothing to the descriptors, so it need not be sure of them.
  const likely = options.streams.filter((descriptor) => descriptor > 0);
  const descriptors =
    pipes && (isMainThread || !pipes.windows) ? descriptorsToAdapter(pipes, options) : likely;
  options.capturedParent = descriptors.length === 2 && process.platform === 'win32' ? process.pid : undefined;
  if (!pipes || descriptors.length === 0) return;
  const kept = new KeptArguments();
  const ofWorkers = new WeakMap<object, string>();
  const isReady = (stream: Writable): boolean =>
    isMainThread
      ? writer.isReady(stream)
      : (stream === process.stdout || stream === process.stderr) &&
        hasInherited(stream, '_write') &&
        hasInherited(stream, '_writev');
  const calls = new ConsoleCalls(threadName(process.pid, threadId), kept, isReady);
  const labelOf: LabelOf = (stream, chunk, callback) =>
    ofWorkers.get(chunk as object) ?? calls.take(stream, callback);

  const writer = new PacketWriter(pipes.mark, labelOf);

  if (isMainThread) blockWhenOpened(descriptors, (pipe, descriptor) => writer.takeOver(pipe, descriptor));
  else sendLabels({ stdout: process.stdout, stderr: process.stderr }, labelOf);
  receiveLabels(ofWorkers, isReady, (label) => calls.sendEmpty(label));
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
