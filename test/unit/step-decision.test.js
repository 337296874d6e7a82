const assert = require('node:assert/strict');
const { beginStep, decideStep } = require('../../dist/src/core/execution/stepping/step-decision');

const ORIGIN = { location: 'origin', depth: 3, code: 'plain', hiddenFrames: 0 };

/** A pause in the origin's own call, or `above` frames on top of it. */
function inOrigin(facts = {}, above = 0) {
  const own = { isOriginFunction: above === 0, isOriginRoutine: above === 0, isOriginPart: above === 0 };
  return {
    location: 'next',
    depth: ORIGIN.depth + above,
    code: 'plain',
    aboveOrigin: above,
    ...own,
    ...facts,
  };
}

/** A pause with the origin off the stack. */
function outside(facts = {}) {
  return { location: 'outside', depth: ORIGIN.depth - 1, code: 'plain', ...facts };
}

function freeze(value) {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(freeze);
  return value;
}

/** The decisions of a step, from its start through `pauses`. Its input is frozen, so that a change to it throws. */
function walk(request, origin, ...pauses) {
  const decisions = [beginStep({ smart: true, ...request }, freeze({ ...ORIGIN, ...origin }))];
  for (const pause of pauses) decisions.push(decideStep(freeze(decisions.at(-1).step), freeze(pause)));
  return decisions
    .map(({ move, sites, keepsReturnValue }) =>
      [move, sites, keepsReturnValue && 'value'].filter(Boolean).join('+'),
    )
    .join(' ');
}

const [over, into, out] = ['over', 'into', 'out'].map((kind) => ({ kind }));
const built = { code: 'built', point: 'statement' };
const sameStatement = { code: 'built', point: 'call', isOriginStatement: true };
const suspending = { code: 'built', isReturning: true, suspension: { isGenerator: false, isWritten: true } };

/** Each is the decisions that are expected, then the request, the origin and the pauses. */
const STEPS = {
  'stops where V8 does in plain code': ['over stop', over, {}, inOrigin()],
  'finishes a written statement': [
    'over over stop',
    over,
    built,
    inOrigin(sameStatement),
    inOrigin({ ...built, location: 'after' }),
  ],
  'stops in the same statement after a round of a loop': [
    'over over stop',
    over,
    built,
    inOrigin(sameStatement),
    inOrigin(sameStatement),
  ],
  'stops at the first call after an await': [
    'over stop',
    over,
    built,
    inOrigin({ ...sameStatement, isAfterAwait: true }),
  ],
  "passes a compiler's code": ['over over stop', over, built, inOrigin({ code: 'built' }), inOrigin(built)],
  "stops in a compiler's code without smartStep": [
    'over stop',
    { ...over, smart: false },
    built,
    inOrigin({ code: 'built', isGenerated: true }),
  ],
  'goes through a helper into what that calls': [
    'into into stop',
    into,
    built,
    inOrigin({ code: 'helper', isHelper: true }, 1),
    inOrigin(built, 2),
  ],
  'leaves a helper that loops': [
    `${'into '.repeat(20)}out`,
    into,
    built,
    ...Array(20).fill(inOrigin({ code: 'helper', isHelper: true }, 1)),
  ],
  "leaves the runtime's code, unless that calls listeners": [
    'into out into',
    into,
    {},
    inOrigin({ isSkipped: true, isInternal: true }, 1),
    inOrigin({ isSkipped: true, isInternal: true, isDispatcher: true }, 1),
  ],
  'halts at the return for its value': [
    'out out+value stop',
    out,
    {},
    inOrigin({ isReturning: true }),
    outside(),
  ],
  'takes no value from a recursive call': [
    'out out out out+value',
    out,
    {},
    inOrigin({ isReturning: true, isOriginFunction: true }, 2),
    inOrigin({}, 1),
    inOrigin({ isReturning: true }),
  ],
  'passes the next call of a callback on its way out': [
    'out+value out stop',
    out,
    { isReturning: true },
    inOrigin(),
    outside(),
  ],
  'climbs back from an interruption and finishes its line': [
    'over out+restOfOrigin out over+none stop',
    over,
    {},
    inOrigin({ isInterruption: true }, 2),
    inOrigin({}, 1),
    inOrigin({ isOnOriginLine: true }),
    inOrigin({ location: 'after' }),
  ],
  "climbs out of the runtime's frames first": [
    'out out stop',
    over,
    { hiddenFrames: 2 },
    inOrigin({}, 1),
    inOrigin(),
  ],
  'leaves V8 its step while the origin waits': [
    'over resume stop',
    over,
    { canWait: true },
    outside({ isInterruption: true }),
    outside(),
  ],
  "passes what runs next, and another call's return, on its way out of an async function": [
    'out resume resume out+value stop',
    out,
    { canWait: true, hasNoCaller: true },
    outside(),
    outside({ isInterruption: true, isReturning: true, isOriginFunction: true }),
    inOrigin({ isReturning: true, depth: 5 }),
    outside(),
  ],
  'stops in the function that catches what an async function has thrown': [
    'out stop',
    out,
    { canWait: true, hasNoCaller: true },
    outside({ mayBeAwaiter: true }),
  ],
  'enters only the chosen call': [
    'into out into stop',
    { ...into, call: 'second' },
    {},
    inOrigin({ originLocation: 'first' }, 1),
    inOrigin({ location: 'second', isOnOriginSourceLine: true }),
    inOrigin({ originLocation: 'second' }, 1),
  ],
  'waits for its state machine, wherever that is entered again': [
    'over resume+reentry resume over+none stop',
    over,
    built,
    inOrigin(suspending),
    outside(),
    outside({
      ...sameStatement,
      location: 'reentry',
      isAtReentry: true,
      aboveOrigin: 0,
      isOriginFunction: true,
    }),
    inOrigin({ ...built, depth: 2, location: 'after' }),
  ],
  'steps through WebAssembly by lines': [
    'over over stop',
    over,
    {},
    inOrigin({ isMappedWasm: true, isOnOriginSourceLine: true }),
    inOrigin({ isMappedWasm: true, location: 'after' }),
  ],
};

describe('The decision of a step', () => {
  for (const [title, [expected, ...step]] of Object.entries(STEPS))
    it(title, () => assert.equal(walk(...step), expected));
});
