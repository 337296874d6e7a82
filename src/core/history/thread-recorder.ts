// Records the statements of one thread, by a breakpoint on each whose condition reports and does not stop.
import type { Pause, PauseObserver } from '../execution/stops/pause-rules';
import type { Stop } from '../execution/stops/stop';
import { createCapture } from '../injected/history/capture';
import { installRecorder } from '../injected/history/recorder';
import { AGENT_KEY } from '../runtime/agent';
import { comparePositions, fromCdp } from '../sources/position';
import type { Origin, Script } from '../sources/scripts/script';
import { remember } from '../support/collections';
import { unlessRefused } from '../support/errors';
import type { Reporter } from '../support/reporter';
import { literal } from '../support/text';
import type { Target } from '../target';
import { readInFrame } from '../values/reading/remote';
import { CallTracker } from './call-tracker';
import { placeSites, type Placed } from './recording-sites';
import type { StatementMoment, Timeline } from './timeline';

const RECORDER = `${AGENT_KEY}_recorder`;
const INSTALL = `globalThis.${RECORDER} ?? (${installRecorder.toString()})(${literal(RECORDER)}, (${createCapture.toString()})());`;
/** What a moment takes beside the text of its values. */
const MOMENT_BYTES = 250;

interface Probe extends Placed {
  id: number;
  scriptHash: string;
  /** A page answers no evaluation while it is held, so a source's first statement brings the recorder along. */
  installs: boolean;
  breakpointId?: string;
}

export interface RecorderParts {
  timeline: Timeline;
  reporter: Reporter;
  isRecorded: (origin: Origin) => boolean;
  stopsOnAllExceptions: () => boolean;
}

export class ThreadRecorder implements PauseObserver {
  private readonly probes: Probe[] = [];
  /** By the hash of a script, since its breakpoints also apply to the same text in another context. */
  private readonly armed = new Map<string, Promise<Probe[]>>();
  private readonly breakpointIds = new Set<string>();
  private readonly contexts = new Map<number, { calls: CallTracker; lastValues: Map<string, string> }>();
  private readonly lastProbes = new WeakMap<StatementMoment, Probe>();
  private readonly installed = new Set<number | undefined>();
  private readonly hot: Probe[] = [];
  private readonly thinned: Probe[] = [];
  private readonly thread;
  private unarmed: Script[] = [];
  private calls: CallTracker | undefined;

  constructor(
    private readonly target: Target,
    private readonly parts: RecorderParts,
  ) {
    const { session, scripts, pauseRules, id, name } = target;
    this.thread = { id, name };
    pauseRules.observers.push(this);
    scripts.on('ready', (script) => {
      this.unarmed.push(script);
      parts.reporter.background(this.arm(script));
    });
    session.on('Runtime.consoleAPICalled', ({ context, args: [message], executionContextId }) => {
      if (context?.startsWith(`${RECORDER}#`)) this.receive(String(message?.value), executionContextId);
    });
    session.on('Runtime.executionContextDestroyed', ({ executionContextId }) =>
      this.contexts.delete(executionContextId),
    );
  }

  owns(breakpointId: string): boolean {
    return this.breakpointIds.has(breakpointId);
  }

  async onPause({ event, hold, atStart }: Pause): Promise<void> {
    await Promise.all(this.hot.splice(0).map((probe) => this.thinOut(probe)));
    if (!hold && !atStart) return;
    const { scripts, session } = this.target;
    await scripts.settled(hold?.scriptIds);
    const fresh = this.unarmed.splice(0);
    await Promise.all(fresh.map((script) => this.arm(script)));
    // A held script may already stand on its first statement, where V8 will not look for a breakpoint again.
    const [top] = event.callFrames;
    const script = fresh.find(({ id }) => id === top?.location.scriptId);
    if (!top || !script || script.isModule || event.reason === 'instrumentation') return;
    const probes = (await this.armed.get(script.hash ?? '')) ?? [];
    const here = probes.find(({ position }) => comparePositions(position, fromCdp(top.location)) === 0);
    if (here) await readInFrame(session, top, this.conditionOf(here));
  }

  /** The latest statement of the call in which the thread has stopped, and whether that has yet to begin. */
  locate({ frames: [top] }: Stop): { moment: StatementMoment; isAtStart: boolean } | undefined {
    const position = top && fromCdp(top.callFrame.location);
    const isInFunction = (moment: StatementMoment): boolean => {
      const probe = this.lastProbes.get(moment);
      const start = top?.callFrame.functionLocation;
      if (!probe || !position || probe.scriptHash !== top.script.hash) return false;
      const spans = (at: typeof position): boolean =>
        comparePositions(probe.around.start, at) <= 0 && comparePositions(at, probe.around.end) <= 0;
      return spans(position) && (!start || spans(fromCdp(start)));
    };
    const moment = this.calls?.stack.find(isInFunction);
    const probe = moment && this.lastProbes.get(moment);
    if (!moment || !probe || !position) return undefined;
    return {
      moment,
      isAtStart: moment.index === this.lastIndex && comparePositions(probe.position, position) === 0,
    };
  }

  private lastIndex = -1;

  /** After a stop, the user steps on in code that should be recorded again. */
  async recordAllAgain(): Promise<void> {
    await Promise.all(this.thinned.splice(0).map((probe) => this.set(probe)));
  }

  /** On Node 24, an error that a recorded statement causes only stops if the thread has paused before it. */
  async followFilters(): Promise<void> {
    await Promise.all([...this.installed].map((contextId) => this.install(contextId)));
  }

  async leave(): Promise<void> {
    const remove = (contextId: number | undefined): Promise<unknown> =>
      this.target.session
        .send('Runtime.evaluate', {
          expression: `delete globalThis.${RECORDER}`,
          contextId,
          disableBreaks: true,
        })
        .catch(unlessRefused);
    await Promise.all([...this.installed].map(remove));
  }

  private async arm(script: Script): Promise<void> {
    const { hash, contextId, isWasm, internal } = script;
    const sources = script.origins.filter(({ entry }) => !script.map === !entry);
    const origins = isWasm || internal ? [] : sources.filter((origin) => this.parts.isRecorded(origin));
    if (!hash || origins.length === 0) return;
    if (!this.installed.has(contextId)) this.parts.reporter.background(this.install(contextId));
    await remember(this.armed, hash, async () => {
      const lists = await Promise.all(origins.map((origin) => placeSites(origin).catch(unlessRefused)));
      const probes = lists.flatMap((list = []) => {
        const first = list.find(({ site, isTopLevel }) => isTopLevel && site.isFirstInFunction);
        return list.map((placed) => {
          const probe = { ...placed, id: this.probes.length, scriptHash: hash, installs: placed === first };
          this.probes.push(probe);
          return probe;
        });
      });
      await Promise.all(probes.map((probe) => this.set(probe)));
      return probes;
    });
  }

  private async install(contextId: number | undefined): Promise<void> {
    this.installed.add(contextId);
    const expression = `${INSTALL} void (${RECORDER}.pausesAlways = ${this.parts.stopsOnAllExceptions()})`;
    await this.target.session
      .send('Runtime.evaluate', { expression, contextId, disableBreaks: true, silent: true })
      .catch(unlessRefused);
  }

  private conditionOf({ installs, condition, id }: Probe): string {
    return (installs ? INSTALL : '') + condition(RECORDER, id);
  }

  /** By hash, because V8 allows one breakpoint by id at each position, and that one is the user's. */
  private async set(probe: Probe): Promise<void> {
    const {
      scriptHash,
      position: { line0, column0 },
    } = probe;
    const request = {
      scriptHash,
      lineNumber: line0,
      columnNumber: column0,
      condition: this.conditionOf(probe),
    };
    // Refused if a minifier has left two statements with one place. The first of them is recorded.
    probe.breakpointId = (
      await this.target.session.send('Debugger.setBreakpointByUrl', request).catch(unlessRefused)
    )?.breakpointId;
    if (probe.breakpointId) this.breakpointIds.add(probe.breakpointId);
  }

  private async thinOut(probe: Probe): Promise<void> {
    const {
      breakpointId,
      site: { location },
    } = probe;
    if (!breakpointId) return;
    probe.breakpointId = undefined;
    this.thinned.push(probe);
    probe.site.wasThinned = true;
    this.parts.reporter.warn(
      `The recording is thinned out: ${location.source.path}:${location.line0 + 1} has run very often, so it and the hot lines around it are not recorded until the next stop.`,
      `thinned ${location.source.key} ${probe.site.routine.start}`,
    );
    await this.target.session.send('Debugger.removeBreakpoint', { breakpointId });
  }

  private receive(message: string, contextId: number): void {
    const [head = '', ...lines] = message.split('\n');
    const [id = -1, level = 0, isSame, isHot] = head.split(' ').map(Number);
    const probe = this.probes[id];
    if (!probe) return;
    const { site } = probe;
    const { timeline } = this.parts;
    const { calls, lastValues } = remember(this.contexts, contextId, () => ({
      calls: new CallTracker(),
      lastValues: new Map<string, string>(),
    }));
    const values = new Array<string | undefined>(site.variables.length);
    for (const line of lines) {
      const blank = line.indexOf(' ');
      const [slot, json] = [Number(line.slice(0, blank)), line.slice(blank + 1)];
      const name = site.variables[slot]?.name ?? '';
      if (json !== '=') lastValues.set(name, json);
      values[slot] = lastValues.get(name);
    }
    const index = (this.lastIndex = timeline.end);
    const bytes = MOMENT_BYTES + message.length + 40 * lines.length;
    const moment: StatementMoment = {
      kind: 'statement',
      index,
      thread: this.thread,
      bytes,
      site,
      values,
      call: index,
      isThinned: this.thinned.length > 0,
    };
    (this.calls = calls).link(moment, level, isSame === 1);
    this.lastProbes.set(moment, probe);
    timeline.add(moment);
    if (isHot) this.hot.push(probe);
  }
}
