import { join } from 'node:path';
import { nameOf, pathOfUrl, type RuntimeHost } from '../../../../src/core/adapter-kit';
import type { Session } from '../../cdp/session';
import { Tunnel } from '../../cdp/tunnel';
import type { Link } from './link';
import { workerSession } from './worker-termination';

const RELAY = join(__dirname, 'preload', 'relay.js');

export interface WorkerThread {
  session: Session;
  threadId: number;
  /** Node has started it for itself, as it does for module hooks. */
  isInternal: boolean;
  /** The name that the program has given it, or else its file's. */
  title: string;
}

/** Calls `debug` for each worker of a process, running or yet to start. Node tunnels their sessions through the main one. */
export async function followWorkers(
  { session: main, relayThreadId }: Link,
  host: RuntimeHost,
  debug: (worker: WorkerThread) => Promise<void>,
): Promise<void> {
  const tunnels = new Map<string, Tunnel>();

  main.on('NodeWorker.attachedToWorker', ({ sessionId, workerInfo: { workerId, title, url } }) => {
    const tunnel = new Tunnel(
      (message) => host.background(main.send('NodeWorker.sendMessageToWorker', { sessionId, message })),
      workerSession,
    );
    const { session } = tunnel;
    tunnels.set(sessionId, tunnel);
    const given = title.replace(/^\[worker \d+\]\s*(WorkerThread$)?/, '');
    // `workerId` only counts attachments.
    const threadId = Number(/^\[worker (\d+)\]/.exec(title)?.[1] ?? workerId);
    // Through a port, we may meet the relay of another session.
    if (threadId === relayThreadId || pathOfUrl(url) === RELAY)
      return host.background(session.send('Runtime.runIfWaitingForDebugger'));
    host.background(
      debug({
        session,
        threadId,
        isInternal: /^(node:|internal\/)/.test(url),
        title: given || (url && !url.startsWith('data:') ? nameOf(url) : 'eval'),
      }),
    );
  });
  main.on('NodeWorker.receivedMessageFromWorker', ({ sessionId, message }) =>
    tunnels.get(sessionId)?.receive(message),
  );
  main.on('NodeWorker.detachedFromWorker', ({ sessionId }) => {
    tunnels.get(sessionId)?.session.close();
    tunnels.delete(sessionId);
  });
  void main.closed.then(() => tunnels.forEach(({ session }) => session.close()));

  await main.send('NodeWorker.enable', { waitForDebuggerOnStart: true });
}
