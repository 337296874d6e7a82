import type { DebugProtocol } from '@vscode/debugprotocol';
import { count, optional } from '../../../../src/config/validate';
import { callsAhead, exceptionDetails, type ExceptionDetails, type StepKind } from '../../../../src/core';
import { action, beforeEvents, frameOf, handler, type Handler, type Handlers } from '../handler';

const THREAD = { threadId: count };

function step(kind: StepKind): Handler {
  return beforeEvents(
    action({ ...THREAD, targetId: optional(count) }, (session, { threadId, targetId }) =>
      session.core
        .target(threadId)
        .execution.startStep(kind, targetId ? session.translate.calls.get(targetId) : undefined),
    ),
  );
}

function detailsOf({ typeName, message, stack, cause }: ExceptionDetails): DebugProtocol.ExceptionDetails {
  return { typeName, message, stackTrace: stack, innerException: cause && [detailsOf(cause)] };
}

export const EXECUTION: Handlers = {
  threads: handler({}, ({ core }) => ({ threads: core.targets.map(({ id, name }) => ({ id, name })) })),

  continue: beforeEvents(
    handler(THREAD, async (session, { threadId }) => {
      const alone = session.core.targets.length === 1;
      await session.core.target(threadId).execution.resume();
      return { allThreadsContinued: alone };
    }),
  ),
  next: step('over'),
  stepIn: step('into'),
  stepOut: step('out'),
  pause: beforeEvents(
    action(THREAD, (session, { threadId }) => session.core.target(threadId).execution.pause()),
  ),

  restartFrame: beforeEvents(
    action({ frameId: count }, (session, { frameId }) => {
      const frame = frameOf(session, frameId);
      return session.core.target(frame.threadId).execution.restartFrame(frame);
    }),
  ),

  stepInTargets: handler({ frameId: count }, async (session, { frameId }) => {
    const { translate } = session;
    const frame = frameOf(session, frameId);
    const calls = await callsAhead(frame);
    return {
      targets: calls.map((call) => ({
        id: translate.calls.add(call, frame.realm.lifetime),
        label: call.label,
        ...translate.position(call.location),
      })),
    };
  }),

  stackTrace: handler(
    { ...THREAD, startFrame: optional(count), levels: optional(count) },
    async (session, { threadId, startFrame, levels }) => {
      const stop = session.core.target(threadId).execution.shownStop();
      const entries = await stop.stack(startFrame, levels || undefined);
      return {
        stackFrames: entries.map((entry) => session.translate.frame(entry, stop)),
        totalFrames: stop.stackDepth,
      };
    },
  ),

  exceptionInfo: handler(THREAD, async (session, { threadId }) => {
    const target = session.core.target(threadId);
    const { realm, cause } = target.execution.shownStop();
    if (!cause.exception) throw new Error(`${target.name} has not stopped on an exception.`);
    const details = await exceptionDetails(realm, cause.exception.thrown);
    return {
      exceptionId: details.typeName,
      description: cause.description,
      breakMode: cause.exception.uncaught ? 'unhandled' : 'always',
      details: detailsOf(details),
    };
  }),
};
