// A Bun process as a `CdpSession`.
import { within, RuntimeRefusal, type CdpCommands, type RuntimeHost } from '../../../../src/core/adapter-kit';
import { Session } from '../../cdp/session';
import type { Inspector } from '../transport/inspector';
import { Breakpoints } from './breakpoints';
import { ConsoleEvents } from './console';
import { CANNOT_INTERRUPT, Evaluation } from './evaluation';
import { BunGate } from './gate';
import { Objects } from './objects';
import { Pauses } from './pauses';
import { Scripts } from './scripts';
import { withoutTraps } from './side-effects';

type Handlers = {
  [M in keyof CdpCommands]?: (
    params: NonNullable<CdpCommands[M]['paramsType'][0]>,
  ) => Promise<CdpCommands[M]['returnType']> | Promise<unknown>;
};

/** Only for a notice. The pause itself stays due, however long it takes. */
const BUSY_NOTICE_MS = 1000;
const ASYNC_DEPTH = 32;

/** These only make V8 quicker, or work around it. */
const NEEDLESS = [
  'Debugger.setAsyncCallStackDepth',
  'Debugger.setBlackboxPatterns',
  'Debugger.setBlackboxedRanges',
  'Runtime.setMaxCallStackSizeToCapture',
];

/** What the user is told on asking for something that Bun cannot do. */
const REFUSALS: [methods: RegExp, sentence: string][] = [
  [/^Debugger\.restartFrame$/, 'Bun cannot restart a frame.'],
  [/^Debugger\.setReturnValue$/, 'Bun cannot change what a function returns.'],
  [/^Runtime\.terminateExecution$/, CANNOT_INTERRUPT],
  [/^Runtime\.queryObjects$/, 'Bun cannot list the instances of a class.'],
  [/^Profiler\./, 'Bun cannot be profiled from the debugger. Run it with --cpu-prof.'],
  [
    /^HeapProfiler\./,
    "Bun gives the debugger no heap snapshot in V8's format. Call writeHeapSnapshot of node:v8.",
  ],
];

export class Translation {
  readonly session = new Session((method, params, settle) => {
    this.carryOut(method, params).then((result) => settle(undefined, result ?? {}), settle);
  }, false);
  readonly gate: BunGate;
  private readonly handlers: Handlers;

  /** `isPrinting` says that the program's streams are read, so that its console calls need no events. */
  constructor(inspector: Inspector, host: RuntimeHost, isPrinting: boolean) {
    const { session } = this;
    const scripts = new Scripts(inspector, (script) => session.dispatch('Debugger.scriptParsed', script));
    const console = new ConsoleEvents(inspector, (call) =>
      session.dispatch('Runtime.consoleAPICalled', call),
    );
    const gate = (this.gate = new BunGate(inspector));
    const objects = new Objects(inspector);
    const breakpoints = new Breakpoints(inspector, scripts, gate);
    const pauses = new Pauses({ inspector, session, scripts, breakpoints, gate, objects, host });
    const evaluation = new Evaluation(inspector, pauses);
    const prepared = async <T>(code: string, work: () => Promise<T>): Promise<T> =>
      (await Promise.all([console.prepareFor(code), work()]))[1];
    void inspector.closed.then(() => session.close());
    this.handlers = {
      'Runtime.enable': () =>
        Promise.all([inspector.send('Runtime.enable', {}), isPrinting || console.enable()]),
      'Debugger.enable': () =>
        Promise.all([
          inspector.send('Debugger.enable', {}),
          inspector.send('Debugger.setBreakpointsActive', { active: true }),
          inspector.send('Debugger.setPauseOnDebuggerStatements', { enabled: true }),
          // It tells whether a timer has called what throws, so it is on also where no async stack is shown.
          inspector.send('Debugger.setAsyncStackTraceDepth', { depth: ASYNC_DEPTH }),
        ]),
      'Runtime.runIfWaitingForDebugger': () => inspector.send('Inspector.initialized', {}),
      'Debugger.setPauseOnExceptions': ({ state }) =>
        inspector.send('Debugger.setPauseOnExceptions', { state }),
      'Debugger.setSkipAllPauses': ({ skip }) => pauses.skipAll(skip),

      'Debugger.getScriptSource': async ({ scriptId }) => ({
        scriptSource: await scripts.get(scriptId).source(),
      }),
      'Debugger.searchInContent': (query) => inspector.send('Debugger.searchInContent', query),
      'Debugger.getPossibleBreakpoints': async (range) => ({
        locations: await scripts.possibleBreakpoints(range),
      }),
      'Debugger.setBreakpoint': ({ location, condition = '' }) =>
        pauses.beforeResume(prepared(condition, () => breakpoints.set(location, condition))),
      'Debugger.setBreakpointOnFunctionCall': async ({ objectId: functionId, condition }) =>
        breakpoints.set(
          (await inspector.send('Debugger.getFunctionDetails', { functionId })).details.location,
          condition,
        ),
      'Debugger.removeBreakpoint': ({ breakpointId }) =>
        pauses.beforeResume(breakpoints.remove(breakpointId)),

      'Debugger.pause': async () => {
        const asked = pauses.pause();
        await within(BUSY_NOTICE_MS, asked, () => host.notice(CANNOT_INTERRUPT));
        await asked;
      },
      'Debugger.resume': () => pauses.move('Debugger.resume'),
      'Debugger.stepInto': () => pauses.move('Debugger.stepInto'),
      'Debugger.stepOver': () => pauses.move('Debugger.stepOver'),
      'Debugger.stepOut': () => pauses.move('Debugger.stepOut'),

      'Runtime.evaluate': (request) => prepared(request.expression, () => evaluation.evaluate(request)),
      'Debugger.evaluateOnCallFrame': (request) =>
        prepared(request.expression, () => evaluation.evaluate(request)),
      'Runtime.callFunctionOn': ({ throwOnSideEffect, functionDeclaration: fn, ...request }) => {
        const call = objects.call({
          ...request,
          functionDeclaration: throwOnSideEffect ? withoutTraps(fn) : fn,
        });
        return request.awaitPromise ? call : pauses.beforeResume(call);
      },
      'Runtime.getProperties': (request) => pauses.beforeResume(objects.properties(request)),
      'Debugger.setVariableValue': ({ callFrameId, scopeNumber, variableName, newValue }) => {
        const scope = pauses.frame(callFrameId).callFrame.scopeChain[scopeNumber];
        return objects.assign(scope?.object.objectId ?? '', variableName, newValue);
      },
      'Runtime.releaseObject': ({ objectId }) => inspector.send('Runtime.releaseObject', { objectId }),
      'Runtime.releaseObjectGroup': ({ objectGroup }) => objects.releaseGroup(objectGroup),
      'Runtime.discardConsoleEntries': () => inspector.send('Console.clearMessages', {}),
      // What the REPL declares becomes a property of the global object.
      'Runtime.globalLexicalScopeNames': () => Promise.resolve({ names: [] }),
      'Runtime.getIsolateId': () => inspector.send('Inspector.enable', {}),
    };
    this.holdStart = () => pauses.holdStart();
  }

  /** Has the program's first statement wait until its script has its breakpoints. */
  readonly holdStart: () => Promise<void>;

  private async carryOut(method: string, params: object): Promise<unknown> {
    const handler = this.handlers[method as keyof Handlers] as
      ((params: object) => Promise<unknown>) | undefined;
    if (handler || NEEDLESS.includes(method)) return handler?.(params);
    const sentence = REFUSALS.find(([methods]) => methods.test(method))?.[1];
    throw new RuntimeRefusal(sentence ?? `Bun cannot do this: it has nothing like V8's ${method}.`);
  }
}
