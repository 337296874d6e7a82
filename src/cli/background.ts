// `indium debug --background` starts itself again, apart from the terminal. That second process runs the session.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { runUnattended } from '../../adapters/heads/terminal/debug';
import type { Configuration } from '../config/configuration';
import { messageOf } from '../core';
import type { Wiring } from './wiring';

const IS_SECOND = 'INDIUM_BACKGROUND';

type Report = { id: string } | { error: string };

async function runSession(configuration: Configuration, wiring: Wiring): Promise<number> {
  const report = (message: Report): Promise<unknown> =>
    new Promise((resolve) => process.send?.(message, resolve));
  // The program must not inherit it.
  delete process.env[IS_SECOND];
  try {
    await runUnattended(
      configuration,
      wiring,
      async () => void (await report({ id: await wiring.sharedId() })),
    );
    return 0;
  } catch (error) {
    await report({ error: messageOf(error) });
    return 1;
  }
}

export async function inBackground(
  configuration: Configuration,
  json: boolean,
  wiring: Wiring,
): Promise<number> {
  if (process.env[IS_SECOND] && process.send) return runSession(configuration, wiring);
  const child = spawn(process.execPath, process.argv.slice(1), {
    env: { ...process.env, [IS_SECOND]: '1' },
    detached: true,
    windowsHide: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  const died = once(child, 'disconnect').then(() => [{ error: 'The session ended while it was starting.' }]);
  const [report] = (await Promise.race([once(child, 'message'), died])) as [Report];
  if ('error' in report) throw new Error(report.error);
  console.log(
    json
      ? JSON.stringify({ event: 'session', id: report.id })
      : `Session ${report.id} waits for its first .continue. For example: indium send '.stop FILE:LINE' .continue`,
  );
  return 0;
}
