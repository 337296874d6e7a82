import {
  callSource,
  firstLine,
  literal,
  OWN_SCHEME,
  plainCalls,
  REQUEST_PAUSE_URL,
  RuntimeRefusal,
  type CdpSession,
  type ProcessProbe,
} from '../../../src/core/adapter-kit';
import { evaluateSource } from './evaluate';
import { openHandles, timerPrototype } from './in-program/open-handles';
import { createRequestLog } from './in-program/request-log';
import { recordRequests } from './in-program/requests';
import { siteCapturer } from './in-program/task-origins';
import { RECORDER, RECORDER_URL, taskOrigins } from './task-origins';

const REQUESTS = "process[Symbol.for('indium.requests')]";
const GROUP = `${OWN_SCHEME}handles`;

type Answer<M extends keyof ProcessProbe> = Awaited<ReturnType<ProcessProbe[M]>>;

/** The adapter's side of `in-program/requests.ts` and `in-program/open-handles.ts`. */
export function processProbe(session: CdpSession): ProcessProbe {
  const origins = taskOrigins(session);
  /** Before Node 22.12 only the recorder of task origins sees a request in time, and the user may have turned it off. */
  const want = async (): Promise<void> => {
    if (await evaluateSource(session, `${REQUESTS}?.log.want(), !${RECORDER}`)) await origins.start();
  };
  return {
    async start() {
      // Under the recorder's URL, steps pass over it.
      const install = `${callSource(recordRequests, createRequestLog, siteCapturer, plainCalls)}\n//# sourceURL=${RECORDER_URL}`;
      return (await evaluateSource(session, install)) as string[];
    },
    async requests() {
      await want();
      const list = await evaluateSource(session, `${REQUESTS}?.log.list()`);
      if (!list) throw new Error('It could not begin to record them, which takes Node 20.16 or later.');
      return list as Answer<'requests'>;
    },
    requestDetails: async (id) =>
      (await evaluateSource(session, `${REQUESTS}?.log.details(${id})`)) as Answer<'requestDetails'>,
    async stopAtRequests(text, isOn) {
      const pause = isOn ? '(url) => { debugger; }' : 'undefined';
      const source = `${REQUESTS}?.log.stopAt(${literal(text)}, ${pause})\n//# sourceURL=${REQUEST_PAUSE_URL}`;
      await Promise.all([want(), evaluateSource(session, source)]);
    },
    openHandles: () => findOpenHandles(session),
    stop: async () =>
      void (await Promise.all([evaluateSource(session, `${REQUESTS}?.stop()`), origins.stop()])),
  };
}

async function findOpenHandles(session: CdpSession): Promise<Answer<'openHandles'>> {
  try {
    const request = { expression: callSource(timerPrototype), objectGroup: GROUP, disableBreaks: true };
    const { objectId = '' } = (await session.send('Runtime.evaluate', request)).result;
    const timers = await session.send('Runtime.queryObjects', {
      prototypeObjectId: objectId,
      objectGroup: GROUP,
    });
    const { result, exceptionDetails } = await session.send('Runtime.callFunctionOn', {
      objectId: timers.objects.objectId,
      functionDeclaration: openHandles.toString(),
      returnByValue: true,
      silent: true,
    });
    if (exceptionDetails) throw new RuntimeRefusal(firstLine(result.description ?? ''));
    return result.value as Answer<'openHandles'>;
  } finally {
    await session.send('Runtime.releaseObjectGroup', { objectGroup: GROUP });
  }
}
