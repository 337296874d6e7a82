import {
  callSource,
  literal,
  OWN_SCHEME,
  plainCalls,
  type AsyncCallers,
  type CdpSession,
  type TaskOrigins,
} from '../../../src/core/adapter-kit';
import { evaluateSource } from './evaluate';
import { installRecorder, siteCapturer } from './in-program/task-origins';

export const RECORDER = "process[Symbol.for('indium.stacks')]";
export const RECORDER_URL = `${OWN_SCHEME}stacks`;

/** The adapter's side of `in-program/task-origins.ts`. */
export function taskOrigins(session: CdpSession): TaskOrigins {
  const install = `${callSource(installRecorder, siteCapturer, plainCalls, `${OWN_SCHEME}then`)}\n//# sourceURL=${RECORDER_URL}`;
  return {
    start: async () => void (await evaluateSource(session, install)),
    read: async () => (await evaluateSource(session, `${RECORDER}?.read() ?? []`)) as AsyncCallers[],
    enterNextThen: async (scriptHash) =>
      void (await evaluateSource(session, `${RECORDER}?.enterNextThen(${literal(scriptHash)})`)),
    waitsForThen: async () => (await evaluateSource(session, `${RECORDER}?.waitsForThen()`)) === true,
    stop: async () => void (await evaluateSource(session, `${RECORDER}?.stop()`)),
  };
}
