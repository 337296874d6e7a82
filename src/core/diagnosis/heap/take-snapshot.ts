import { setImmediate as nextTurn } from 'node:timers/promises';
import type { CdpSession } from '../../runtime/session';
import { untilAborted } from '../../support/async';
import { unlessRefused } from '../../support/errors';
import type { Progress } from '../../support/reporter';
import type { Realm } from '../../values/reading/realm';
import type { Remote } from '../../values/reading/remote';
import { Heap } from './heap';
import { SnapshotReader } from './snapshot-reader';

/** Work that may take long. */
export interface Job {
  progress: Progress;
  signal: AbortSignal | undefined;
}

/** The share of the progress that is over once the runtime has walked its heap. */
const WALKED = 0.7;
const NODES_AT_A_TIME = 50_000;

/** V8 cannot be stopped in a snapshot, and its chunks do not say which one they are of. So each waits for the last. */
const latest = new WeakMap<CdpSession, Promise<unknown>>();

/** Passes the text of a new heap snapshot to `take`. Garbage is collected first. It is `share` of the job's progress. */
export async function streamSnapshot(
  session: CdpSession,
  { progress, signal }: Job,
  take: (chunk: string) => void,
  share = 1,
): Promise<void> {
  let failure: Error | undefined;
  const stream = async (): Promise<void> => {
    signal?.throwIfAborted();
    const listeners = [
      session.on('HeapProfiler.reportHeapSnapshotProgress', ({ done, total }) => {
        if (!signal?.aborted) progress.update((share * done) / total);
      }),
      session.on('HeapProfiler.addHeapSnapshotChunk', ({ chunk }) => {
        try {
          if (!failure && !signal?.aborted) take(chunk);
        } catch (error) {
          failure = error as Error;
        }
      }),
    ];
    try {
      await session.send('HeapProfiler.takeHeapSnapshot', { reportProgress: true });
    } finally {
      for (const remove of listeners) remove();
    }
  };
  const streaming = (latest.get(session) ?? Promise.resolve()).then(stream);
  latest.set(session, Promise.allSettled([streaming]));
  await untilAborted(streaming, signal);
  if (failure) throw failure;
}

export async function takeSnapshot(session: CdpSession, job: Job): Promise<Heap> {
  const reader = new SnapshotReader();
  await streamSnapshot(session, job, (chunk) => reader.add(chunk), WALKED);
  return new Heap(reader.finish());
}

/** The object that a node stands for, unless it has been collected. V8 walks its whole heap for each. */
export async function objectOf(
  { session, lifetime }: Realm,
  heap: Heap,
  node: number,
): Promise<Remote | undefined> {
  const request = { objectId: String(heap.id(node)), objectGroup: lifetime.group };
  return (await session.send('HeapProfiler.getObjectByHeapObjectId', request).catch(unlessRefused))?.result;
}

/** Calls `visit` for each number up to `count`, which may grow. The debugger goes on answering meanwhile. */
export async function forMany(
  { signal }: Job,
  count: () => number,
  visit: (index: number) => void,
): Promise<void> {
  for (let index = 0; index < count(); index++) {
    if (index % NODES_AT_A_TIME === 0) await nextTurn(undefined, { signal });
    visit(index);
  }
}
