// The way to a Node process through the port of its own inspector.
import { atMost, messageOf, orFail, RuntimeRefusal, type Trace } from '../../../../src/core/adapter-kit';
import { Connection } from '../../cdp/connection';
import type { Session } from '../../cdp/session';
import { evaluateJson } from '../evaluate';
import { describeProcess, describeRuntime, type Foreign, type ProcessInfo } from '../in-program/attach';
import { WorkerSessions, type WorkerCommand } from '../in-program/preload/worker-sessions';
import type { Link } from './link';

const HANG_UP_MS = 500;

/** Node 20 crashes if its socket closes while it has a message to write, so its events are turned off first. */
async function hangUp(
  connection: Connection,
  forWorkers: WorkerCommand[],
  last?: () => Promise<unknown>,
): Promise<void> {
  const { root } = connection;
  const silence = async (): Promise<void> => {
    await Promise.allSettled([
      root.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: false }),
      root.send('NodeWorker.disable'),
      ...forWorkers.map(([method, params]) => root.send(method, params)),
      root.send('Runtime.disable'),
      root.send('Debugger.disable'),
    ]);
    connection.stopQuickAcks();
    // Replies keep their order: after this one, none is on its way.
    await Promise.allSettled([root.send('Runtime.getIsolateId')]);
  };
  await atMost(HANG_UP_MS, silence());
  if (last) await atMost(HANG_UP_MS, last());
  connection.close();
}

async function askProcess(session: Session, folder: string): Promise<ProcessInfo> {
  const info = await evaluateJson(session, describeProcess, folder);
  if (info.pid) return info;
  // A process that waits for a debugger has no `process.pid` yet, but its context is named after it.
  const unlisten = session.on('Runtime.executionContextCreated', ({ context }) => {
    info.pid ||= Number(/\[(\d+)\]$/.exec(context.name)?.[1] ?? 0);
  });
  await Promise.all([session.send('Runtime.enable'), session.send('Runtime.disable')]);
  unlisten();
  return info;
}

/** Undefined for Node. */
async function identify(session: Session): Promise<Foreign | undefined> {
  const described = await evaluateJson(session, describeRuntime).catch((error: unknown) => {
    // Node evaluates without being told in which context.
    if (error instanceof RuntimeRefusal) return { name: 'program', pid: 0 };
    throw error;
  });
  return described ?? undefined;
}

function foreignLink(
  connection: Connection,
  { name, pid }: Foreign,
): Link & Pick<ProcessInfo, 'run' | 'nodeOptions'> {
  const { root } = connection;
  const hangUp = (): Promise<void> => Promise.resolve(connection.close());
  // Like Node, Deno keeps a finished process alive for as long as a debugger is connected.
  let mainContext: number | undefined;
  root.on('Runtime.executionContextCreated', ({ context }) => (mainContext ??= context.id));
  root.on('Runtime.executionContextDestroyed', ({ executionContextId }) => {
    if (pid && executionContextId === mainContext) connection.close();
  });
  return {
    session: root,
    foreign: name,
    pid,
    script: undefined,
    isLocal: false,
    run: undefined,
    nodeOptions: undefined,
    hangUp,
  };
}

/** `folder` is one of ours. A process that can see it runs on this machine. */
export async function connectToPort(
  url: string,
  { trace, timeout, folder }: { trace: Trace; timeout: number; folder: string },
): Promise<Link & Pick<ProcessInfo, 'run' | 'nodeOptions'>> {
  const connection = await Connection.open(url, { trace, timeout, toNode: true });
  const { root } = connection;
  const workers = new WorkerSessions();
  for (const event of ['attachedToWorker', 'receivedMessageFromWorker', 'detachedFromWorker'] as const)
    root.on(`NodeWorker.${event}`, (params) => workers.heard(`NodeWorker.${event}`, params));
  // Node keeps a finished process alive for as long as a debugger is connected.
  root.on('NodeRuntime.waitingForDisconnect', () => void hangUp(connection, workers.release(true)));
  const silence = `it accepted the connection but did not answer within ${timeout} ms`;
  try {
    const foreign = await orFail(timeout, identify(root), silence);
    if (foreign) return foreignLink(connection, foreign);
    const asked = Promise.all([
      askProcess(root, folder),
      root.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: true }),
    ]);
    const [info] = await orFail(timeout, asked, silence);
    const isLocal = info.pid > 0 && info.seesFolder && info.pidSpace === describeProcess(folder).pidSpace;
    return {
      ...info,
      session: root,
      isLocal,
      hangUp: (last) => hangUp(connection, workers.release(false), last),
    };
  } catch (cause) {
    connection.close();
    throw new Error(`Cannot debug the Node process at ${url}: ${messageOf(cause)}`, { cause });
  }
}
