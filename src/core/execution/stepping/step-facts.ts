// What `step-decision.ts` decides by, as plain data. The origin is the call in which the step began.

export interface FrameFacts {
  location: string;
  /** How many frames the stack has. */
  depth: number;
  code: 'plain' | 'built' | 'helper';
  isSkipped: boolean;
  isReturning: boolean;
  /** In built code: what V8 would be stopping for here, if it ran the written source. */
  point?: 'statement' | 'call' | 'return';
  /** It makes a call that comes after an `await` of the origin's statement. */
  isAfterAwait: boolean;
  isReturnStatement: boolean;
  isSimulatingAsync: boolean;
  /** A state machine is returning, but only to be entered again. */
  suspension?: { isGenerator: boolean; isWritten: boolean };
}

export interface OriginFacts extends FrameFacts {
  /** How many frames of the runtime's own lie above it. */
  hiddenFrames: number;
  /** It is an async function or a generator, or stands for one. */
  canWait: boolean;
  /** It is the body of a loop, which a compiler has made a function. */
  isLoopBody: boolean;
  isAsyncLoopBody: boolean;
  /** It is a field's initializer, and the step is not meant to leave the initializers. */
  staysInFields: boolean;
  /** It may return without a pause during this step. */
  mayReturnUnseen: boolean;
  /** The step is one over a statement that may end an async function without a pause. */
  mayEndAsyncUnseen: boolean;
  /** The step is one out of an async function that has none of the program's frames below it. */
  hasNoCaller: boolean;
  /** The step is one into a statement that hands work to a later task, or to another thread. */
  schedulesTask: boolean;
}

export interface PauseFacts extends FrameFacts {
  /** Something else has caused the pause, or another call has hit the step's breakpoints. V8 has then forgotten the step. */
  isInterruption: boolean;
  /** It is at one of the breakpoints that a waiting step has set. */
  isAtReentry: boolean;
  /** How many frames lie on top of the origin. Undefined if that has returned, or waits at an `await`. */
  aboveOrigin: number | undefined;
  /** Where the origin stands now, if it is on the stack. */
  originLocation: string;
  /** It has the origin's function as V8 sees it, its written function, or that function's generated part. */
  isOriginFunction: boolean;
  isOriginRoutine: boolean;
  isOriginPart: boolean;
  /** It is on the origin's line in the code that runs, or in the source that is shown. */
  isOnOriginLine: boolean;
  isOnOriginSourceLine: boolean;
  /** It is in the origin's statement in the written source, or in the code that runs. */
  isOriginStatement: boolean;
  isOriginRunningStatement: boolean;
  /** It is a resumed call of the origin's async function, and V8 is by now following the origin's caller, which awaits. */
  isBehindCaller: boolean;
  /** It is an async function that has just been resumed, and to which an unseen end of the origin may have led. */
  mayBeAwaiter: boolean;
  /** A call that the user wrote leads from the origin to here. */
  isInWrittenCall: boolean;
  isInternal: boolean;
  /** It is in the runtime's code for calling the user's functions, such as an event emitter. */
  isDispatcher: boolean;
  /** It runs after the origin's end, the user has not called it, and unlike the origin it has no file. */
  isInjected: boolean;
  /** It is in a hook that has compiled the program, and that tidies up after it. */
  isLoader: boolean;
  /** It is in a compiler's helper, or in a bundler's runtime. */
  isHelper: boolean;
  /** The script's map leads from here to a source. */
  isMapped: boolean;
  /** The script has a map, which does not cover this place. */
  isGenerated: boolean;
  isMappedWasm: boolean;
  isField: boolean;
  /** Set if the generated statement belongs to a written one. A step passes a `setup`, such as an import. */
  claim?: 'setup' | 'statement';
  /** It is at a `return` that a compiler has added, and that may happen without a pause. */
  isAtUnseenAddedReturn: boolean;
}
