// WebKit's inspector protocol, as far as it is used here. Many of its names are also CDP's, with other meanings.

export interface Location {
  scriptId: string;
  lineNumber: number;
  columnNumber?: number;
}

export interface Preview {
  type: string;
  subtype?: string;
  description?: string;
  overflow?: boolean;
  size?: number;
  properties?: PropertyPreview[];
  entries?: { key?: Preview; value: Preview }[];
}

export interface PropertyPreview {
  name: string;
  type: string;
  subtype?: string;
  value?: string;
  valuePreview?: Preview;
  internal?: boolean;
}

export interface Remote {
  type: string;
  subtype?: string;
  className?: string;
  value?: unknown;
  description?: string;
  objectId?: string;
  size?: number;
  preview?: Preview;
}

export interface Property {
  name: string;
  value?: Remote;
  get?: Remote;
  set?: Remote;
  symbol?: Remote;
  writable?: boolean;
  configurable?: boolean;
  enumerable?: boolean;
  isOwn?: boolean;
  isPrivate?: boolean;
}

export interface Scope {
  object: Remote;
  type:
    'global' | 'with' | 'closure' | 'catch' | 'functionName' | 'globalLexicalEnvironment' | 'nestedLexical';
  name?: string;
  /** The start of the function that it belongs to. Absent for the scopes of top-level code. */
  location?: Location;
  empty?: boolean;
}

export interface CallFrame {
  callFrameId: string;
  functionName: string;
  location: Location;
  scopeChain: Scope[];
  this: Remote;
  /** It has ended in a tail call, and is only remembered. */
  isTailDeleted?: boolean;
}

export interface StackTrace {
  /** Their lines and columns count from one. */
  callFrames: (Required<Location> & { functionName: string; url: string })[];
  topCallFrameIsBoundary?: boolean;
  parentStackTrace?: StackTrace;
}

export interface Paused {
  callFrames: CallFrame[];
  /** Only `exception` is certain. After a step it can be the reason of an earlier pause. */
  reason: string;
  data?: Remote & { breakpointId?: string };
  asyncStackTrace?: StackTrace;
}

export interface ScriptParsed {
  scriptId: string;
  url: string;
  startLine: number;
  startColumn: number;
  endLine: number;
  endColumn: number;
  scriptType?: string;
  module?: boolean;
  sourceURL?: string;
  sourceMapURL?: string;
}

export interface ConsoleMessage {
  source: string;
  level: string;
  type?: string;
  text: string;
  parameters?: Remote[];
  stackTrace?: StackTrace;
}

export interface Outcome {
  result: Remote;
  wasThrown?: boolean;
}

interface RunOptions {
  doNotPauseOnExceptionsAndMuteConsole?: boolean;
  returnByValue?: boolean;
  generatePreview?: boolean;
}

type Evaluation = RunOptions & { expression: string; objectGroup?: string };

export interface Argument {
  value?: unknown;
  objectId?: string;
}

/** For each command, its parameters and its result. */
export interface Commands {
  'Console.clearMessages': [object, object];
  'Console.enable': [object, object];
  'Debugger.enable': [object, object];
  'Debugger.evaluateOnCallFrame': [Evaluation & { callFrameId: string }, Outcome];
  'Debugger.getBreakpointLocations': [{ start: Location; end: Location }, { locations: Location[] }];
  'Debugger.getFunctionDetails': [{ functionId: string }, { details: { location: Location } }];
  'Debugger.getScriptSource': [{ scriptId: string }, { scriptSource: string }];
  'Debugger.pause': [object, object];
  'Debugger.removeBreakpoint': [{ breakpointId: string }, object];
  'Debugger.resume': [object, object];
  'Debugger.searchInContent': [object, { result: { lineNumber: number; lineContent: string }[] }];
  'Debugger.setAsyncStackTraceDepth': [{ depth: number }, object];
  'Debugger.setBreakpoint': [
    { location: Location; options: { condition?: string } },
    { breakpointId: string },
  ];
  'Debugger.setBreakpointByUrl': [
    { urlRegex: string; lineNumber: number },
    { breakpointId: string; locations: Location[] },
  ];
  'Debugger.setBreakpointsActive': [{ active: boolean }, object];
  'Debugger.setPauseOnDebuggerStatements': [{ enabled: boolean }, object];
  'Debugger.setPauseOnExceptions': [{ state: string }, object];
  'Debugger.stepInto': [object, object];
  'Debugger.stepOut': [object, object];
  'Debugger.stepOver': [object, object];
  'Inspector.enable': [object, object];
  'Inspector.initialized': [object, object];
  'Runtime.awaitPromise': [RunOptions & { promiseObjectId: string }, Outcome];
  'Runtime.callFunctionOn': [
    RunOptions & {
      objectId: string;
      functionDeclaration: string;
      arguments: Argument[];
      awaitPromise?: boolean;
    },
    Outcome,
  ];
  'Runtime.enable': [object, object];
  'Runtime.evaluate': [Evaluation, Outcome];
  'Runtime.getProperties': [
    { objectId: string; ownProperties?: boolean; generatePreview?: boolean },
    { properties: Property[]; internalProperties?: Property[] },
  ];
  'Runtime.releaseObject': [{ objectId: string }, object];
  'Runtime.releaseObjectGroup': [{ objectGroup: string }, object];
}

export interface Events {
  'Console.messageAdded': { message: ConsoleMessage };
  'Console.messageRepeatCountUpdated': object;
  'Debugger.breakpointResolved': { breakpointId: string; location: Location };
  'Debugger.paused': Paused;
  'Debugger.scriptParsed': ScriptParsed;
}
