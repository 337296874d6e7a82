import type { DebugProtocol } from '@vscode/debugprotocol';
import { count, optional } from '../../../../src/config/validate';
import type { ExceptionDetails, StepKind } from '../../../../src/core';
import { action, beforeEvents, frameOf, handler, type Handler, type Handlers } from '../handler';

const THREAD = { threadId: count };

function step(kind: StepKind): Handler {
  return beforeEvents(
    action({ ...THREAD, targetId: optional(count) }, ({ core, translate }, { threadId, targetId }) =>
      targetId ? translate.calls.get(targetId).enter() : core.stops.of(threadId).step(kind),
    ),
  );
}

function detailsOf({ typeName, message, stack, cause }: ExceptionDetails): DebugProtocol.ExceptionDetails {
  return { typeName, message, stackTrace: stack, innerException: cause && [detailsOf(cause)] };
}

export const EXECUTION: Handlers = {
  threads: handler({}, ({ core }) => ({ threads: core.threads.map(({ id, name }) => ({ id, name })) })),

  continue: beforeEvents(
    handler(THREAD, async (session, { threadId }) => {
      const alone = session.core.threads.length === 1;
      await session.core.stops.of(threadId).resume();
      return { allThreadsContinued: alone };
    }),
  ),
  next: step('over'),
  stepIn: step('into'),
  stepOut: step('out'),
  stepBack: beforeEvents(action(THREAD, ({ core }, { threadId }) => core.stops.of(threadId).stepBack())),
  reverseContinue: beforeEvents(
    action(THREAD, ({ core }, { threadId }) => core.stops.of(threadId).reverseContinue()),
  ),
  pause: beforeEvents(action(THREAD, (session, { threadId }) => session.core.stops.pause(threadId))),

  restartFrame: beforeEvents(
    action({ frameId: count }, (session, { frameId }) => frameOf(session, frameId).restart()),
  ),

  stepInTargets: handler({ frameId: count }, async (session, { frameId }) => {
    const { translate } = session;
    const frame = frameOf(session, frameId);
    const calls = await frame.stepInTargets();
    return {
      targets: calls.map((call) => ({
        id: translate.calls.add(call, frame.lifetime),
        label: call.label,
        ...translate.position(call.location),
      })),
    };
  }),

  stackTrace: handler(
    { ...THREAD, startFrame: optional(count), levels: optional(count) },
    async (session, { threadId, startFrame, levels }) => {
      const stop = session.core.stops.of(threadId);
      const entries = await stop.stack(startFrame, levels || undefined);
      return {
        stackFrames: entries.map((entry) => session.translate.frame(entry, stop)),
        totalFrames: stop.stackDepth,
      };
    },
  ),

  exceptionInfo: handler(THREAD, async (session, { threadId }) => {
    const stop = session.core.stops.of(threadId);
    const exception = await stop.exception();
    if (!exception) throw new Error(`${stop.thread.name} has not stopped on an exception.`);
    const { details, uncaught } = exception;
    return {
      exceptionId: details.typeName,
      description: stop.description,
      breakMode: uncaught ? 'unhandled' : 'always',
      details: detailsOf(details),
    };
  }),
};
