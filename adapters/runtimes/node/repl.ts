import { AGENT_KEY, callSource, deferred, literal, OWN_SCHEME } from '../../../src/core/adapter-kit';
import type { CdpSession, Interruptible, ReplSupport } from '../../../src/core/adapter-kit';
import { TURN_ENDED } from '../cdp/command-queue';
import { hasFramesBelow, replImport, replRequire, runInterruptibly, tellEndOfTurn } from './in-program/repl';

const SIGNAL_CONTEXT = `${AGENT_KEY}_started`;

/** `pid` is given if the process is on this machine, and can be sent a signal. */
export function nodeRepl(session: CdpSession, pid: number | undefined): ReplSupport {
  let lastEvaluation = 0;
  const interruptible = (expression: string): Interruptible | undefined => {
    if (pid === undefined || process.platform === 'win32') return undefined;
    const context = `${SIGNAL_CONTEXT}${++lastEvaluation}`;
    const started = deferred();
    const unlisten = session.on('Runtime.consoleAPICalled', (call) => {
      if (!call.context?.startsWith(`${context}#`)) return;
      unlisten();
      started.resolve();
    });
    return {
      expression: `(${runInterruptibly.toString()})(${literal(context)}, () => ${expression})\n//# sourceURL=${OWN_SCHEME}repl`,
      started: started.promise,
      interrupt: () => void process.kill(pid, 'SIGINT'),
    };
  };
  return {
    requireSource: callSource(replRequire),
    importSource: callSource(replImport),
    interruptsSource: `(${tellEndOfTurn.toString()})(${literal(TURN_ENDED)}, ${callSource(hasFramesBelow)})`,
    interruptible,
  };
}
