// A thread that most likely runs nothing of the user's: a launcher such as npm, or Node's thread for module hooks.
// It would only clutter the list of threads and stop at its own exceptions. So just its gate is set up, and the core
// is given the thread once it loads a file with a breakpoint, or reaches a `debugger` statement.
import type { Cdp, RuntimeHost } from '../../../src/core/adapter-kit';
import type { Session } from '../cdp/session';
import type { NodeGate } from './gate';

/** Resolves when the thread may run. `addTarget` must add its listeners at once, since past events are repeated to them. */
export async function standBy(
  session: Session,
  gate: NodeGate,
  host: RuntimeHost,
  addTarget: () => Promise<void>,
): Promise<void> {
  const events: Parameters<Session['dispatch']>[] = [];
  const scripts: Cdp.Debugger.ScriptParsedEvent[] = [];
  let handingOver: Promise<void> | undefined;

  const handOver = (): Promise<void> =>
    // Not in the middle of an event, which the new listeners would then hear twice.
    (handingOver ??= Promise.resolve().then(() => {
      stopListening();
      const adding = addTarget();
      for (const event of events.splice(0)) session.dispatch(...event);
      return adding;
    }));
  const update = async (): Promise<void> => {
    const wanted = { files: host.breakpointFiles(), exactPaths: true, words: [], modules: false, all: false };
    if (!handingOver) await gate.watch(wanted);
    if (gate.wantsAny(scripts, wanted)) await handOver();
  };

  const listeners = [
    host.onBreakpoints(update),
    session.on('Runtime.executionContextCreated', (event) =>
      events.push(['Runtime.executionContextCreated', event]),
    ),
    session.on('Debugger.scriptParsed', (event) => {
      events.push(['Debugger.scriptParsed', event]);
      scripts.push(event);
    }),
    session.on('Debugger.paused', (event) => {
      // So far, all breakpoints in this thread are our own.
      if (event.hitBreakpoints?.length) return host.background(session.send('Debugger.resume', {}));
      events.push(['Debugger.paused', event]);
      host.background(handOver());
    }),
  ];
  const stopListening = (): void => listeners.forEach((remove) => remove());
  void session.closed.then(stopListening);
  await Promise.all([
    session.send('Runtime.enable'),
    session.send('Debugger.enable', { maxScriptsCacheSize: 0 }),
    update(),
  ]);
}
