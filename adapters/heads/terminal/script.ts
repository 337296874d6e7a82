// Inputs that nobody types: those of `indium send`, and the lines of a pipe.
import { deferred, messageOf } from '../../../src/core';
import type { Interpreter } from './interpreter';
import type { Printer } from './printer';

export interface ScriptOutcome {
  /** Whether any input has failed. */
  failed: boolean;
  /** Set if the session has ended. */
  exit?: { code: number | null };
}

/** Runs one input after another, until they or the program end. */
export async function runScript(
  interpreter: Interpreter,
  inputs: AsyncIterable<string> | Iterable<string>,
  printer: Printer,
): Promise<ScriptOutcome> {
  const outcome: ScriptOutcome = { failed: false };
  const ended = deferred();
  await interpreter.listen((event) => {
    printer.print(event);
    if (event.event !== 'exit') return;
    outcome.exit = event;
    ended.resolve();
  });
  const runAll = async (): Promise<void> => {
    for await (const input of inputs) {
      if (outcome.exit) return;
      if (!input.trim()) continue;
      const { reply } = await (running = interpreter.run(input, process.cwd()).catch((error: unknown) => ({
        reply: outcome.exit ? undefined : ({ event: 'error', input, message: messageOf(error) } as const),
      })));
      if (reply) printer.print(reply);
      outcome.failed ||= reply?.event === 'error';
    }
  };
  let running: ReturnType<Interpreter['run']> | undefined;
  // A pipe may stay open long after the program has ended.
  await Promise.race([runAll(), ended.promise.then(() => running).then(() => new Promise(setImmediate))]);
  return outcome;
}
