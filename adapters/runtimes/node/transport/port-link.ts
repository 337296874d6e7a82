// The way to a Node process through the port of its own inspector.
import { atMost, messageOf, orFail, RuntimeRefusal, type Trace } from '../../../../src/core/adapter-kit';
import { Connection } from '../../cdp/connection';
import { BUN_REFUSAL } from '../../cdp/discovery';
import type { Session } from '../../cdp/session';
import { evaluateJson } from '../evaluate';
import type { Link } from './link';

const HANG_UP_MS = 500;

interface Foreign {
  name: string;
  pid: number;
}

interface Facts {
  pid: number;
  script: string | undefined;
  seesFolder: boolean;
  pidSpace: string;
  /** The marker of the run that has started it, if one has. */
  run: string | undefined;
  /** Its environment asks for our preload, which it may have yet to reach. */
  hasPreload: boolean;
}

// Runs in the debugged process.
function describeProcess(folder: string): Facts {
  const fs = (process.getBuiltinModule as typeof process.getBuiltinModule | undefined)?.('fs');
  const pidSpace = fs?.existsSync('/proc/self/ns/pid') ? fs.readlinkSync('/proc/self/ns/pid') : '';
  return {
    pid: process.pid || 0,
    script: (process.argv as string[] | undefined)?.[1],
    seesFolder: fs?.existsSync(folder) ?? false,
    pidSpace,
    run: process.env.INDIUM_RUN,
    hasPreload: /preload[\\/]+index\.js/.test(process.env.NODE_OPTIONS ?? ''),
  };
}

/** Node crashes if its socket closes while it has a message to write, so it is first made to fall silent. */
async function hangUp(connection: Connection): Promise<void> {
  const { root } = connection;
  const silence = async (): Promise<void> => {
    await Promise.allSettled([
      root.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: false }),
      root.send('NodeWorker.disable'),
      root.send('Runtime.disable'),
      root.send('Debugger.disable'),
    ]);
    connection.stopQuickAcks();
    // Replies keep their order: after this one, none is on its way.
    await Promise.allSettled([root.send('Runtime.getIsolateId')]);
  };
  await atMost(HANG_UP_MS, silence());
  connection.close();
}

async function askFacts(session: Session, folder: string): Promise<Facts> {
  const facts = await evaluateJson(session, describeProcess, folder);
  if (facts.pid) return facts;
  // A process that waits for a debugger has no `process.pid` yet, but its context is named after it.
  const unlisten = session.on('Runtime.executionContextCreated', ({ context }) => {
    facts.pid ||= Number(/\[(\d+)\]$/.exec(context.name)?.[1] ?? 0);
  });
  await Promise.all([session.send('Runtime.enable'), session.send('Runtime.disable')]);
  unlisten();
  return facts;
}

// Runs in a runtime of any kind, without permissions.
function describeRuntime(): Foreign | null {
  type Globals = {
    Deno?: { pid: number };
    Bun?: unknown;
    navigator?: { userAgent: string };
    process?: { release?: { name: string } };
  };
  const realm = globalThis as unknown as Globals;
  if (realm.Bun) return { name: 'Bun', pid: 0 };
  if (realm.Deno) return { name: 'Deno', pid: realm.Deno.pid };
  // Others imitate `process`, but have a `navigator` that is not made on first use.
  const agent = Object.getOwnPropertyDescriptor(realm, 'navigator')?.value as Globals['navigator'];
  return !agent && realm.process ? null : { name: agent?.userAgent ?? 'program', pid: 0 };
}

/** Undefined for Node. */
async function identify(session: Session): Promise<Foreign | undefined> {
  const described = await evaluateJson(session, describeRuntime).catch((error: unknown) => {
    // Node evaluates without being told in which context.
    if (error instanceof RuntimeRefusal) return { name: 'program', pid: 0 };
    throw error;
  });
  if (described?.name === 'Bun') throw new Error(BUN_REFUSAL);
  return described ?? undefined;
}

function foreignLink(
  connection: Connection,
  { name, pid }: Foreign,
): Link & Pick<Facts, 'run' | 'hasPreload'> {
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
    hasPreload: false,
    hangUp,
  };
}

/** `folder` is one of ours. A process that can see it runs on this machine. */
export async function connectToPort(
  url: string,
  { trace, timeout, folder }: { trace: Trace; timeout: number; folder: string },
): Promise<Link & Pick<Facts, 'run' | 'hasPreload'>> {
  const connection = await Connection.open(url, { trace, timeout, toNode: true });
  const { root } = connection;
  // Node keeps a finished process alive for as long as a debugger is connected.
  root.on('NodeRuntime.waitingForDisconnect', () => void hangUp(connection));
  const silence = `it accepted the connection but did not answer within ${timeout} ms`;
  try {
    const foreign = await orFail(timeout, identify(root), silence);
    if (foreign) return foreignLink(connection, foreign);
    const asked = Promise.all([
      askFacts(root, folder),
      root.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: true }),
    ]);
    const [facts] = await orFail(timeout, asked, silence);
    const isLocal = facts.pid > 0 && facts.seesFolder && facts.pidSpace === describeProcess(folder).pidSpace;
    return { ...facts, session: root, isLocal, hangUp: () => hangUp(connection) };
  } catch (cause) {
    connection.close();
    throw new Error(`Cannot debug the Node process at ${url}: ${messageOf(cause)}`, { cause });
  }
}
