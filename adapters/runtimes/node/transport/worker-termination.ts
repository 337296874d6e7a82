// Node 20 to 26 send no event when a paused worker is terminated. It stays paused, and its parent waits for ever.
// A running one fails our commands with errors of all kinds. So the worker itself is asked whether it is ending.
import { callSource, OWN_SCHEME, type Cdp } from '../../../../src/core/adapter-kit';
import type { Transmit } from '../../cdp/command-queue';
import { Session } from '../../cdp/session';
import { isBeingTerminated } from '../in-program/process';

const ASK_EVERY_MS = 250;
/** A termination that is due cuts an evaluation short. */
const TRIES = 3;
const PROBE = `${callSource(isBeingTerminated, `${OWN_SCHEME}probe`)}\n//# sourceURL=${OWN_SCHEME}probe`;

/** A session with a worker, which ends as soon as the worker is known to be ending. */
export function workerSession(transmit: Transmit): Session {
  let timer: NodeJS.Timeout | undefined;

  const end = (): void => {
    if (!session.isOpen) return;
    // It must not run on from where it is paused. Node 24 may abort on a message to a worker that is being torn
    // down, so nothing follows unless it was not paused.
    transmit('Debugger.resume', { terminateOnResume: true }, (error) => {
      if (!error) return;
      transmit('Debugger.disable', {}, () => undefined);
      transmit('Runtime.runIfWaitingForDebugger', {}, () => undefined);
    });
    session.close();
  };
  const ifAlive = (next: () => void, tries = TRIES): void =>
    transmit('Runtime.evaluate', { expression: PROBE, disableBreaks: true, silent: true }, (error, reply) => {
      if (error && tries > 1) ifAlive(next, tries - 1);
      else if (error || (reply as Cdp.Runtime.EvaluateResponse).result.value === true) end();
      else next();
    });

  const session: Session = new Session((method, params, settle) => {
    transmit(method, params, (error, reply) => {
      const hasFailed = error ?? (reply as Partial<Cdp.Runtime.EvaluateResponse>).exceptionDetails;
      if (hasFailed) ifAlive(() => settle(error, reply));
      else settle(error, reply);
    });
  }, true);

  const stopAsking = (): void => (timer = void clearInterval(timer));
  session.on('Debugger.paused', () => {
    timer ??= setInterval(() => session.isWaiting || ifAlive(() => undefined), ASK_EVERY_MS);
  });
  session.on('Debugger.resumed', stopAsking);
  void session.closed.then(stopAsking);
  return session;
}
