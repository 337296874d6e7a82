// A runtime other than Node behind an inspector port, such as Deno or Cloudflare's workerd.
import type { Cdp, CdpSession, RuntimeHost, Traits } from '../../../../src/core/adapter-kit';
import { download } from '../../cdp/http';
import { InstrumentationGate } from '../../cdp/instrumentation-gate';
import type { Link } from '../transport/link';

const TRAITS: Traits = {
  internalUrls: ['^(node|ext|deno|cloudflare|workerd)(-internal)?:'],
  outlivesMainContext: true,
};

/** workerd has no default context, and cannot resume from a pause in a global evaluation. So that uses the first, without breaks. */
function withDefaultContext(session: CdpSession): CdpSession {
  let contextId: number | undefined;
  session.on('Runtime.executionContextCreated', ({ context }) => (contextId ??= context.id));
  // Behind wrangler's proxy, only scripts tell of it.
  session.on('Debugger.scriptParsed', ({ executionContextId }) => (contextId ??= executionContextId));
  session.on('Runtime.executionContextDestroyed', ({ executionContextId }) => {
    if (executionContextId === contextId) contextId = undefined;
  });
  session.on('Runtime.executionContextsCleared', () => (contextId = undefined));
  const inContext = async (
    method: 'Runtime.evaluate',
    params: Cdp.Runtime.EvaluateRequest,
  ): Promise<unknown> => {
    // By the answer to this, the contexts have been announced.
    if (contextId === undefined) await session.send('Runtime.enable');
    return session.send(method, { contextId, ...params, disableBreaks: true });
  };
  return {
    closed: session.closed,
    on: (event, listener) => session.on(event, listener),
    send: (method, ...params) =>
      method === 'Runtime.evaluate'
        ? inContext(method, params[0] as Cdp.Runtime.EvaluateRequest)
        : session.send(method, ...params),
  };
}

/** Resolves when its one thread has its breakpoints. */
export function debugForeign(
  { session, foreign, pid }: Link,
  { host, stopAtStart, output }: { host: RuntimeHost; stopAtStart?: boolean; output?: true },
): Promise<void> {
  // Its events come over a socket and its text through a pipe. An answer tells that the events before it are here.
  const catchUp = (): Promise<void> =>
    session.send('Runtime.getIsolateId').then(
      () => undefined,
      () => undefined,
    );
  return host.addTarget({
    name: pid ? `${foreign} [${pid}]` : (foreign ?? ''),
    traits: TRAITS,
    session: withDefaultContext(session),
    gate: new InstrumentationGate(session, host),
    stopAtStart,
    printing: output && { catchUp },
    readUrl: (url) => download(url),
  });
}
