// `indium debug`: at a prompt, from a pipe, as a guest or in the background.
import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';
import type { Configuration } from '../../../src/config/configuration';
import { Client, deferred } from '../../../src/core';
import type { HeadOptions } from '../shared/head-options';
import { joinSession } from '../shared/joining/connect';
import { onEndingSignal } from '../shared/signals';
import { appointSender } from './guests';
import { LocalInterpreter, type Interpreter } from './interpreter';
import { Printer } from './printer';
import { RemoteInterpreter } from './remote-interpreter';
import { runScript } from './script';

function isAtTerminal(): boolean {
  return process.stdin.isTTY && process.stdout.isTTY;
}

/** Gives the user the prompt, or runs the lines of a pipe. Resolves with the exit code of the program, if it ends. */
async function converse(
  interpreter: Interpreter,
  greeting: string,
  { json, programInput }: { json: boolean; programInput?: PassThrough },
): Promise<number | undefined> {
  if (isAtTerminal() && !json) {
    const { Prompt } = await import('./prompt');
    return (await new Prompt(interpreter, programInput).run(greeting)) ?? undefined;
  }
  // The iterator is taken at once, since readline drops the lines that come before that.
  const lines = createInterface({ input: process.stdin, crlfDelay: Infinity })[Symbol.asyncIterator]();
  const { exit } = await runScript(
    interpreter,
    { [Symbol.asyncIterator]: () => lines },
    new Printer({ json }),
  );
  return exit?.code ?? undefined;
}

export async function debug(
  configuration: Configuration,
  json: boolean,
  options: HeadOptions,
): Promise<number> {
  const client = new Client(options.newSession());
  const interpreter = new LocalInterpreter(client);
  const plan = options.planFor(configuration);
  const readsInput = isAtTerminal() && !json && configuration.runtime.kind === 'node-launch';
  const programInput = readsInput ? new PassThrough() : undefined;
  client.abilities.programInput = programInput;
  let signalCode: number | undefined;
  onEndingSignal((code) => {
    signalCode = code;
    void client.terminate();
  });
  await client.start(Promise.resolve(plan));
  const greeting = `Debugging ${plan.title}. Set a breakpoint with .stop FILE:LINE, then type .continue. .help lists the commands.`;
  try {
    const code = await converse(interpreter, greeting, { json, programInput });
    return signalCode ?? code ?? 0;
  } finally {
    await client.quit();
    await interpreter.settled();
  }
}

export async function joinAndDebug(
  cwd: string,
  sessionId: string | undefined,
  json: boolean,
): Promise<number> {
  const interpreter = new RemoteInterpreter(await joinSession('terminal', cwd, sessionId), 'prompt');
  return (
    (await converse(interpreter, 'Joined the session. .quit leaves it, and .help lists the commands.', {
      json,
    })) ?? 0
  );
}

/** Runs a session that only guests speak to. Calls `started` once it waits for them, and resolves at its end. */
export async function runUnattended(
  configuration: Configuration,
  options: HeadOptions,
  started: () => Promise<void>,
): Promise<void> {
  const session = options.newSession();
  const { client } = appointSender(session, new Client(session));
  const ended = deferred();
  client.once('ended', () => ended.resolve());
  onEndingSignal(() => void client.terminate());
  await client.start(Promise.resolve(options.planFor(configuration)));
  try {
    await started();
    await ended.promise;
  } finally {
    await client.disconnect();
  }
}
