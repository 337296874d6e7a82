// `indium send`: a few inputs for a session that another process runs.
import { within } from '../../../src/core';
import { joinSession } from '../shared/joining/connect';
import { noticeEvent } from './events';
import { Printer, wantsColour } from './printer';
import { RemoteInterpreter } from './remote-interpreter';
import { runScript } from './script';

/** As the `timeout` command has it. */
export const TIMED_OUT = 124;

export interface SendOptions {
  inputs: string[];
  session?: string;
  json: boolean;
  timeout?: number;
}

export async function send({ inputs, session, json, timeout }: SendOptions): Promise<number> {
  const socket = await joinSession('terminal', process.cwd(), session);
  const printer = new Printer({ json, colour: wantsColour() });
  const sending = runScript(new RemoteInterpreter(socket, 'send'), inputs, printer).then(({ failed }) =>
    failed ? 1 : 0,
  );
  if (timeout === undefined) return sending;
  return within<number>(timeout, sending, () => {
    printer.print({ event: 'timeout', milliseconds: timeout });
    if (!json)
      printer.print(
        noticeEvent(
          'The session goes on. "indium send" alone shows what has happened since; .pause and .quit work too.',
        ),
      );
    socket.pause();
    return TIMED_OUT;
  });
}
