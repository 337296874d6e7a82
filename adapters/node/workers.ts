import { nameOf, type RuntimeHost } from '../../src/core/adapter-kit';
import { refusalOf } from '../cdp/connection';
import { Session } from '../cdp/session';
import type { Transmit } from '../cdp/turnstile';

interface Message {
  id?: number;
  method?: string;
  params?: unknown;
  result?: unknown;
  error?: { message: string };
}

export interface WorkerThread {
  session: Session;
  threadId: number;
  name: string;
}

/** Calls `debug` for each worker of a process, running or yet to start. Node tunnels their sessions through the main one. */
export async function followWorkers(
  main: Session,
  host: RuntimeHost,
  debug: (worker: WorkerThread) => Promise<void>,
): Promise<void> {
  const tunnels = new Map<string, { session: Session; replies: Map<number, Parameters<Transmit>[2]> }>();
  let lastId = 0;

  main.on('NodeWorker.attachedToWorker', ({ sessionId, workerInfo: { workerId, title, url } }) => {
    const replies = new Map<number, Parameters<Transmit>[2]>();
    const session = new Session((method, params, settle) => {
      replies.set(++lastId, settle);
      main
        .send('NodeWorker.sendMessageToWorker', {
          sessionId,
          message: JSON.stringify({ id: lastId, method, params }),
        })
        .catch(settle);
    }, true);
    tunnels.set(sessionId, { session, replies });
    // Node runs module hooks in a thread of its own.
    if (url.startsWith('node:') || url.startsWith('internal/'))
      return host.background(session.send('Runtime.runIfWaitingForDebugger'));
    const given = title.replace(/^\[worker \d+\]\s*(WorkerThread$)?/, '');
    // `workerId` only counts attachments.
    const threadId = Number(/^\[worker (\d+)\]/.exec(title)?.[1] ?? workerId);
    const name = `worker ${threadId}: ${given || (url && !url.startsWith('data:') ? nameOf(url) : 'eval')}`;
    host.background(debug({ session, threadId, name }));
  });

  main.on('NodeWorker.receivedMessageFromWorker', ({ sessionId, message }) => {
    const tunnel = tunnels.get(sessionId);
    const { id, method, params, result, error } = JSON.parse(message) as Message;
    if (id === undefined) return tunnel?.session.dispatch(method ?? '', params);
    tunnel?.replies.get(id)?.(error && refusalOf(error), result);
    tunnel?.replies.delete(id);
  });

  main.on('NodeWorker.detachedFromWorker', ({ sessionId }) => {
    tunnels.get(sessionId)?.session.close();
    tunnels.delete(sessionId);
  });
  void main.closed.then(() => tunnels.forEach(({ session }) => session.close()));

  await main.send('NodeWorker.enable', { waitForDebuggerOnStart: true });
}
