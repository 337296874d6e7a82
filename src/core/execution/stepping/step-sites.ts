// The breakpoints that a step sets where V8's own stepping would not follow the written code.
import type { StepSite } from '../../breakpoints/binder';
import { AGENT, heldSource } from '../../runtime/agent';
import type { CallFrame, Cdp, CdpSession } from '../../runtime/session';
import { comparePositions, fromCdp, toCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { isFunction } from '../../support/syntax';
import { writtenFrame, type WrittenFrame } from '../../compiled/alignment/frames';
import type { GeneratedCode } from '../../compiled/alignment/generated-code';
import type { Statement } from '../../compiled/alignment/outline';
import type { Standing } from './standing';

const MOST_SITES = 50;
const MACHINE = 'stepped state machine';

/** Wherever the function of `frame` may go on, from its present place to its end. */
export async function sitesAhead(
  scripts: Scripts,
  { location }: CallFrame,
): Promise<Cdp.Debugger.BreakLocation[]> {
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
export async function sitesOfExits(written: WrittenFrame): Promise<StepSite[]> {
  const { code } = written.alignment;
  const offsets = await Promise.all(
    written.exits().map((exit) => code.placeOfReturn(written.generated, exit)),
  );
  return offsets.flatMap((offset) => siteAt(code, offset));
}

export async function sitesOfReturns(scripts: Scripts, { top, written }: Standing): Promise<StepSite[]> {
  if (written?.part.stateMachine) return sitesOfExits(written);
  const start = top.functionLocation;
  // Top-level code returns nothing, and has no start of its own to search from.
  if (!start || (start.lineNumber === 0 && !start.columnNumber)) return [];
  const locations = await scripts.get(start.scriptId).breakLocations(fromCdp(start), 'function');
  return locations.filter(({ type }) => type === 'return');
}

/** A step over would pass a loop body that has become a function, as it passes any call. */
export function sitesInOtherParts(written: WrittenFrame): Promise<StepSite[]> {
  return entriesOf(written, written.entriesOfOtherParts());
}

/** V8's step would pass the calls that are left in a statement, once it has stopped at the compiler's code in it. */
export function sitesOfCalls(written: WrittenFrame): Promise<StepSite[]> {
  return callsOf(written, written.claimed ? [written.claimed] : []);
}

/** The statements that a minifier has merged into one are known by their calls. These are the ones after `from`. */
export function sitesOfMerged(written: WrittenFrame, from: Statement): Promise<StepSite[]> {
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
export async function sitesOfReentry(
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
