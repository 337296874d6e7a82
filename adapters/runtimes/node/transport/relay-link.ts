// The adapter's side of the relay in `preload/relay.ts`.
import type { Socket } from 'node:net';
import type { RuntimeHost, Trace } from '../../../../src/core/adapter-kit';
import type { Session } from '../../cdp/session';
import { Tunnel } from '../../cdp/tunnel';
import type { Link } from './link';
import { CATCH_UP, NOTE_EVENT, SIGNAL_EVENT, type Greeting } from '../in-program/preload/contract';
import { onLines } from '../in-program/preload/lines';
import { signalEndsProcess } from '../in-program/process';

/**
 * The ways out of a process that skip the preload's `exit` listener, and when each is taken. Node would
 * print that it waits for the debugger, so a breakpoint on each gives us the moment to leave first.
 */
const SUDDEN_EXITS = {
  'process.kill': `(${signalEndsProcess.toString()})(arguments[0], arguments[1])`,
  'process.exit': 'process._exiting',
  'process.reallyExit': '',
};

/** Returns the ids of the breakpoints. */
function breakAtSuddenExits(session: Session): Promise<string[]> {
  const breakAt = async ([expression, condition]: [string, string]): Promise<string> => {
    const { objectId = '' } = (await session.send('Runtime.evaluate', { expression, disableBreaks: true }))
      .result;
    return (await session.send('Debugger.setBreakpointOnFunctionCall', { objectId, condition })).breakpointId;
  };
  return Promise.all(Object.entries(SUDDEN_EXITS).map(breakAt));
}

/** Calls `accept` once the relay on `socket` has said which process it belongs to. */
export function acceptRelay(
  socket: Socket,
  { trace, host }: { trace: Trace; host: RuntimeHost },
  accept: (link: Link) => void,
): void {
  const tunnel = new Tunnel((json) => {
    trace('indium -> runtime', json);
    socket.write(`${json}\n`);
  });
  const { session } = tunnel;
  const catchingUp = new Set<() => void>();
  void session.closed.then(() => catchingUp.forEach((resolve) => resolve()));
  const catchUp = (): Promise<void> =>
    new Promise((resolve) => {
      if (!session.isOpen) return resolve();
      catchingUp.add(resolve);
      tunnel.transmit(CATCH_UP, {}, () => catchingUp.delete(resolve) && resolve());
    });
  // The relay leaves when its socket ends.
  const hangUp = (): Promise<void> => {
    session.close();
    return new Promise((resolve) => socket.end(resolve));
  };
  session.on(NOTE_EVENT, ({ text }) => host.notice(text));
  session.on(SIGNAL_EVENT, ({ name }) => host.signalled(session, name));
  let exits: string[] = [];
  session.on('Debugger.paused', ({ hitBreakpoints }) => {
    if (hitBreakpoints?.some((id) => exits.includes(id))) void hangUp();
  });
  const prepare = async (): Promise<void> => void (exits = await breakAtSuddenExits(session));
  // A reset is one more way for a process to end, and `close` follows it.
  socket.on('error', (error) => trace('runtime -> indium', { connectionError: error.message }));
  socket.on('close', () => session.close());
  let greeted = false;
  onLines(socket, (line) => {
    trace('runtime -> indium', line);
    if (greeted) return tunnel.receive(line);
    greeted = true;
    const greeting = JSON.parse(line) as Greeting;
    accept({ ...greeting, session, isLocal: true, prepare, catchUp, hangUp });
  });
}
