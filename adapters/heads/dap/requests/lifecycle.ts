import type { DebugProtocol } from '@vscode/debugprotocol';
import { fromLaunchArguments, type Request } from '../../../../src/config/launch';
import { count, flag, isRecord, optional, text, unknown } from '../../../../src/config/validate';
import { action, beforeEvents, handler, patient } from '../handler';
import type { DapSession, Handler, Handlers } from '../handler';
import { CLIENT_KEYS } from '../translator';

const CONDITIONAL = {
  default: false,
  supportsCondition: true,
  conditionDescription: 'error.name === "TypeError"',
};

const CAPABILITIES: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsTerminateRequest: true,
  supportsRestartRequest: true,
  supportTerminateDebuggee: true,
  supportsCancelRequest: true,
  supportsANSIStyling: true,
  supportsConditionalBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsLogPoints: true,
  supportsFunctionBreakpoints: true,
  supportsDataBreakpoints: true,
  supportsBreakpointLocationsRequest: true,
  supportsExceptionFilterOptions: true,
  supportsExceptionInfoRequest: true,
  exceptionBreakpointFilters: [
    { filter: 'all', label: 'All Exceptions', ...CONDITIONAL },
    { filter: 'uncaught', label: 'Uncaught Exceptions', ...CONDITIONAL },
    { filter: 'test', label: 'Test Failures', ...CONDITIONAL },
  ],
  supportsDelayedStackTraceLoading: true,
  supportsRestartFrame: true,
  supportsStepBack: true,
  supportsStepInTargetsRequest: true,
  supportsLoadedSourcesRequest: true,
  supportsEvaluateForHovers: true,
  supportsClipboardContext: true,
  supportsCompletionsRequest: true,
  completionTriggerCharacters: ['.'],
  supportsValueFormattingOptions: true,
  supportsSetVariable: true,
  supportsSetExpression: true,
  supportsReadMemoryRequest: true,
  supportsWriteMemoryRequest: true,
};

async function start(session: DapSession, request: Request, args: unknown): Promise<void> {
  const configuring = fromLaunchArguments(request, args);
  if (isRecord(args) && (args.join || args.configuration)) {
    const { join, settings } = await configuring;
    if (join) return session.join(settings.cwd, join.session);
  }
  await session.core.start(
    configuring.then((configuration) => session.planFor(configuration)),
    session.core.isBusy,
  );
  session.started = { request, args };
}

function starter(request: Request): Handler {
  return beforeEvents({
    patient: true,
    async run(session, args) {
      if (session.core.isBusy)
        throw new Error('A program is already being debugged. Send restart or terminate first.');
      await start(session, request, args);
      return undefined;
    },
  });
}

export const LIFECYCLE: Handlers = {
  initialize: handler(CLIENT_KEYS, ({ core: { abilities }, wire, events, translate }, editor) => {
    translate.editor = editor;
    abilities.showsSeveralStops = translate.isVsCode;
    if (editor.supportsRunInTerminalRequest)
      abilities.runInTerminal = (request) => wire.request('runInTerminal', request);
    if (editor.supportsProgressReporting)
      abilities.progress = (title, cancel) => events.progress(title, cancel);
    return CAPABILITIES;
  }),
  launch: starter('launch'),
  attach: starter('attach'),
  configurationDone: beforeEvents(action({}, ({ core }) => core.configurationDone())),
  restart: beforeEvents(
    patient(
      action({ arguments: optional(unknown()) }, (session, { arguments: latest }) => {
        if (session.core.role === 'guest')
          throw new Error('Only the client that has started a session can restart it.');
        if (!session.started) throw new Error('There is nothing to restart. Send launch or attach first.');
        return start(
          session,
          session.started.request,
          isRecord(latest) && Object.keys(latest).length > 0 ? latest : session.started.args,
        );
      }),
    ),
  ),
  terminate: patient(
    action({}, async ({ core, events }) => {
      await core.terminate();
      events.flushOutput();
    }),
  ),
  disconnect: action(
    { terminateDebuggee: optional(flag) },
    async ({ core, events }, { terminateDebuggee }) => {
      await core.disconnect(terminateDebuggee);
      events.flushOutput();
    },
  ),
  cancel: action(
    { requestId: optional(count), progressId: optional(text) },
    ({ inFlight, events }, { requestId = -1, progressId = '' }) => {
      inFlight.get(requestId)?.abort(new Error('cancelled'));
      events.cancelProgress(progressId);
    },
  ),
};
