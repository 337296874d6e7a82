import type { Cdp } from '../../runtime/session';
import { fromCdp } from '../../sources/position';
import type { Location } from '../../sources/files/source';
import { identifierAt } from '../../support/text';
import type { Frame } from '../stops/frame';

/** A call that a step can go into. */
export interface CallSite {
  label: string;
  location: Location;
  at: Cdp.Debugger.Location;
}

/** The calls on the line at which `frame` stands, as far as they are still to come. */
export async function callsAhead(frame: Frame): Promise<CallSite[]> {
  const { script, callFrame } = frame;
  const position = fromCdp(callFrame.location);
  const [here, locations] = await Promise.all([
    script.place(position),
    script.breakLocations(position, 'function'),
  ]);
  const line = (await script.linesOf(here))?.[here.line0] ?? '';
  const calls: CallSite[] = [];
  for (const at of locations.filter(({ type }) => type === 'call')) {
    const location = await script.place(fromCdp(at));
    if (location.source.key === here.source.key && location.line0 === here.line0)
      calls.push({ label: calleeAt(line, location.column0), location, at });
  }
  return calls;
}

/** V8 marks a call at its callee's name, at `new`, or at its opening parenthesis. */
function calleeAt(line: string, column0: number): string {
  const before = /[\w$]*$/.exec(line.slice(0, column0))?.[0] ?? '';
  const name =
    /^new\s+[\w$.]+/.exec(line.slice(column0))?.[0] ?? before + (identifierAt(line, column0) ?? '');
  return `${name || '<call>'}(…)`;
}
