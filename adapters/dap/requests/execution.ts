import type { DebugProtocol } from '@vscode/debugprotocol';
import { count, optional } from '../../../src/config/validate';
import { callsAhead, exceptionDetails, type ExceptionDetails, type StepKind } from '../../../src/core';
import { action, beforeEvents, frameOf, handler, targetOf, type Handler, type Handlers } from '../handler';

const THREAD = { threadId: count };

function step(kind: StepKind): Handler {
  return beforeEvents(
    action({ ...THREAD, targetId: optional(count) }, (session, { threadId, targetId }) =>
      targetOf(session, threadId).execution.startStep(
        kind,
        targetId ? session.translate.calls.get(targetId) : undefined,
      ),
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
      await targetOf(session, threadId).execution.resume();
      return { allThreadsContinued: alone };
    }),
  ),
  next: step('over'),
  stepIn: step('into'),
  stepOut: step('out'),
  pause: beforeEvents(
    action(THREAD, (session, { threadId }) => targetOf(session, threadId).execution.pause()),
  ),

  restartFrame: beforeEvents(
    action({ frameId: count }, (session, { frameId }) => {
      const frame = frameOf(session, frameId);
      return frame.target.execution.restartFrame(frame);
    }),
  ),

  stepInTargets: handler({ frameId: count }, async (session, { frameId }) => {
    const { translate } = session;
    const frame = frameOf(session, frameId);
    const calls = await callsAhead(frame);
    return {
      targets: calls.map((call) => ({
        id: translate.calls.add(call, frame.stop.lifetime),
        label: call.label,
        ...translate.position(call.location),
      })),
    };
  }),

  stackTrace: handler(
    { ...THREAD, startFrame: optional(count), levels: optional(count) },
    async (session, { threadId, startFrame, levels }) => {
      const stop = targetOf(session, threadId).execution.shownStop();
      const entries = await stop.stack(startFrame, levels || undefined);
      return {
        stackFrames: entries.map((entry) => session.translate.frame(entry, stop)),
        totalFrames: stop.stackDepth,
      };
    },
  ),

  exceptionInfo: handler(THREAD, async (session, { threadId }) => {
    const { target, cause } = targetOf(session, threadId).execution.shownStop();
    if (!cause.exception) throw new Error(`${target.name} has not stopped on an exception.`);
    const details = await exceptionDetails(target, cause.exception.thrown);
    return {
      exceptionId: details.typeName,
      description: cause.description,
      breakMode: cause.exception.uncaught ? 'unhandled' : 'always',
      details: detailsOf(details),
    };
  }),
};
