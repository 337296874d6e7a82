// The breakpoints that a step sets where V8's own stepping would not follow the written code.
import type { StepSite } from '../../breakpoints/binder';
import { AGENT, heldSource } from '../../runtime/agent';
import type { CallFrame, Cdp, CdpSession } from '../../runtime/session';
import { comparePositions, fromCdp, locationKey, toCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { isFunction } from '../../support/syntax';
import { writtenFrame, type WrittenFrame } from '../../compiled/alignment/frames';
import type { GeneratedCode } from '../../compiled/alignment/generated-code';
import type { Statement } from '../../compiled/alignment/outline';
import type { Realm } from '../../values/reading/realm';
import type { Sites, StepState } from './step-decision';
import type { Origin } from './gather-facts';
import { standsAtYield } from './step-syntax';
import type { TopFrame } from './top-frame';

const MOST_SITES = 50;
const MACHINE = 'stepped state machine';

/** The sites that stay for the whole step. */
export async function lastingSites(scripts: Scripts, origin: Origin, step: StepState): Promise<StepSite[]> {
  const { kind, call } = step;
  const { written, top, statement } = origin;
  // V8 takes no breakpoint by position in the scripts of Node's start-up snapshot.
  if (scripts.isInternal(top.location)) return [];
  const staysInFunction = written && kind !== 'out' && !call && !top.returnValue;
  // V8 would wait for a generator to be resumed, which it may never be. It also loses its way in some helpers.
  const goesToConsumer =
    kind === 'out'
      ? written?.part.stateMachine && !written.routine.async
      : kind === 'into' && (await standsAtYield(scripts, origin));
  return [
    ...(staysInFunction && statement ? await sitesOfMerged(written, statement) : []),
    ...(written && kind === 'over' ? await sitesInOtherParts(written) : []),
    ...(kind === 'out' && !top.returnValue ? await sitesOfReturns(scripts, origin) : []),
    ...(step.origin.mayReturnUnseen || goesToConsumer ? await sitesInCaller(scripts, origin.frames) : []),
  ];
}

/** The sites that a decision has asked for at `frame`. */
export async function passingSites(
  { session, scripts }: Pick<Realm, 'session' | 'scripts'>,
  sites: Sites,
  origin: Origin,
  { top, frames, written }: TopFrame,
): Promise<StepSite[]> {
  if (sites === 'restOfOrigin') return sitesAfter(scripts, origin.top);
  if (sites === 'restOfCaller') {
    const caller = frames.find(({ location }) => !scripts.isInternal(location));
    return caller ? sitesAfter(scripts, caller) : [];
  }
  if (sites === 'none' || !written) return [];
  if (sites === 'exits') return sitesOfExits(written.mainPart());
  if (sites === 'calls') return callsOf(written, written.claimed ? [written.claimed] : []);
  const others = sites === 'anyPart' ? await sitesInOtherParts(written) : [];
  return [...(await sitesOfReentry(session, top, written)), ...others];
}

/** Wherever the function of `frame` may go on after its present line, or in built code after its present place. */
async function sitesAfter(scripts: Scripts, frame: CallFrame): Promise<StepSite[]> {
  const { location } = frame;
  const { map, isListed, internal } = scripts.get(location.scriptId);
  if (internal) return [];
  return (await sitesAhead(scripts, frame)).filter((site) =>
    map || isListed
      ? locationKey(site) !== locationKey(location)
      : site.lineNumber !== location.lineNumber || site.type === 'return',
  );
}

/** Wherever the function of `frame` may go on, from its present place to its end. */
async function sitesAhead(scripts: Scripts, { location }: CallFrame): Promise<Cdp.Debugger.BreakLocation[]> {
  const sites = await scripts.get(location.scriptId).breakLocations(fromCdp(location), 'function');
  return sites.slice(0, MOST_SITES);
}

/** Where it may go on if it stands at the end of a loop. */
async function sitesBehind(scripts: Scripts, { location, functionLocation }: CallFrame): Promise<StepSite[]> {
  const script = scripts.get(location.scriptId);
  const sites = functionLocation ? await script.breakLocations(fromCdp(functionLocation), 'function') : [];
  return sites.filter((site) => comparePositions(fromCdp(site), fromCdp(location)) < 0).slice(-MOST_SITES);
}

/** In the nearest caller that the user wrote. */
export async function sitesInCaller(scripts: Scripts, frames: CallFrame[]): Promise<StepSite[]> {
  for (const frame of frames.slice(1)) {
    const script = scripts.get(frame.location.scriptId);
    if (!script.internal && (!script.map || (await writtenFrame(script, frame))))
      return [...(await sitesBehind(scripts, frame)), ...(await sitesAhead(scripts, frame))];
  }
  return [];
}

/** Where a state machine ends its written function. */
async function sitesOfExits(written: WrittenFrame): Promise<StepSite[]> {
  const { code } = written.alignment;
  const offsets = await Promise.all(
    written.exits().map((exit) => code.placeOfReturn(written.generated, exit)),
  );
  return offsets.flatMap((offset) => siteAt(code, offset));
}

async function sitesOfReturns(scripts: Scripts, { top, written }: TopFrame): Promise<StepSite[]> {
  if (written?.part.stateMachine) return sitesOfExits(written);
  const start = top.functionLocation;
  // Top-level code returns nothing, and has no start of its own to search from.
  if (!start || (start.lineNumber === 0 && !start.columnNumber)) return [];
  const locations = await scripts.get(start.scriptId).breakLocations(fromCdp(start), 'function');
  return locations.filter(({ type }) => type === 'return');
}

/** A step over would pass a loop body that has become a function, as it passes any call. */
function sitesInOtherParts(written: WrittenFrame): Promise<StepSite[]> {
  return entriesOf(written, written.entriesOfOtherParts());
}

/** The statements that a minifier has merged into one are known by their calls. These are the ones after `from`. */
function sitesOfMerged(written: WrittenFrame, from: Statement): Promise<StepSite[]> {
  const statements = written.mergedStatements.map(({ statement }) => statement);
  return callsOf(
    written,
    statements.filter(({ start }) => start > from.start),
  );
}

async function callsOf(
  { alignment: { code, calls }, generated }: WrittenFrame,
  statements: Statement[],
): Promise<StepSite[]> {
  if (statements.length === 0) return [];
  const own = [...calls].filter(
    ([{ statement }, written]) => statement.routine === generated && statements.includes(written.statement),
  );
  const offsets = await Promise.all(own.map(([call]) => code.placeOfCall(call)));
  return offsets.flatMap((offset) => siteAt(code, offset));
}

/** Where a state machine starts each time, for this one call of its function: its parameter holds the call's state. */
async function sitesOfReentry(
  session: CdpSession,
  top: CallFrame,
  written: WrittenFrame,
): Promise<StepSite[]> {
  const { node, statements } = written.generated;
  const [state] = isFunction(node) ? node.params : [];
  const sites = (await entriesOf(written, statements.slice(0, 3))).slice(0, 1);
  if (state?.type !== 'Identifier') return sites;
  await session.send('Debugger.evaluateOnCallFrame', {
    callFrameId: top.callFrameId,
    expression: `void (${AGENT}.held[${JSON.stringify(MACHINE)}] = new globalThis.WeakSet([${state.name}]))`,
  });
  return sites.map((site) => ({ ...site, condition: `${heldSource(MACHINE)}.has(${state.name})` }));
}

async function entriesOf(
  { alignment: { code } }: WrittenFrame,
  statements: Statement[],
): Promise<StepSite[]> {
  const offsets = await Promise.all(statements.map((statement) => code.entryOf(statement)));
  return offsets.flatMap((offset) => siteAt(code, offset));
}

function siteAt({ script, text }: GeneratedCode, offset: number | undefined): StepSite[] {
  return offset === undefined ? [] : [toCdp(script.id, text.positionOf(offset))];
}
