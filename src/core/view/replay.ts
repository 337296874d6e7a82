// A visit to the past. The program stays where it is, and its thread is shown at an earlier moment.
import { describeSpec, type Breakpoint, type LineSpec } from '../breakpoints/breakpoint';
import type { Breakpoints } from '../breakpoints/breakpoints';
import type { StepKind } from '../execution/stepping/step-decision';
import type { StopReason } from '../execution/stops/stop';
import type { Present } from '../history/history';
import { stepBackFrom, stepForwardFrom } from '../history/navigation';
import { hitsOf, runsOfLine } from '../history/searches';
import { asyncCallersAt, framesAt, type Moment, type Timeline } from '../history/timeline';
import { pastLifetime, type PastScene } from './past-stop';
import type { Thread } from './stop-view';

const STEPS: StopReason[] = ['step', 'restart'];

export interface ReplayParts {
  thread: Thread;
  timeline: Timeline;
  breakpoints: Pick<Breakpoints, 'all' | 'active'>;
  /** Where the thread really is. Without it the program has ended. */
  present: Present | undefined;
  /** Is told of each new scene. Without one, the visit has reached the present. */
  show: (scene: PastScene | undefined) => void;
  /** For `continue` at the end of the recording of a program that has ended. */
  finish(): Promise<void>;
  warn: (text: string) => void;
}

export class Replay {
  scene: PastScene | undefined;
  /** Undefined at the present, or at the end of the recording. */
  private shown: Moment | undefined;

  constructor(private readonly parts: ReplayParts) {}

  get thread(): Thread {
    return this.parts.thread;
  }

  /** The moment whose variables the user sees. */
  get moment(): Moment | undefined {
    const { present, timeline } = this.parts;
    return this.shown ?? present?.moment ?? timeline.at(timeline.end - 1);
  }

  /** The index at which the past ends. */
  private get limit(): number {
    const { present, timeline } = this.parts;
    return present ? (present.isAtMoment ? present.moment.index : present.end) : timeline.end;
  }

  stepBack(): void {
    const { moment, parts } = this;
    const isInStatement = !this.shown && parts.present?.isAtMoment === false;
    const before = moment && (isInStatement ? moment : stepBackFrom(parts.timeline, moment));
    if (!before) throw this.nothingEarlier();
    this.goTo(before);
  }

  async reverseContinue(): Promise<void> {
    const { timeline } = this.parts;
    const from = this.shown?.index ?? this.limit;
    const oldest = timeline.at(timeline.start);
    if (!oldest || oldest.index >= from) throw this.nothingEarlier();
    const hits = await this.hits();
    for (const moment of timeline.before(from)) if (this.isStop(moment, hits)) return this.goTo(moment, hits);
    this.goTo(oldest, hits, 'There is no earlier breakpoint.');
  }

  async step(kind: StepKind): Promise<void> {
    const { shown, parts } = this;
    if (!shown) throw new Error('The program has ended. Step back, or continue to end the session.');
    await this.runTo(stepForwardFrom(parts.timeline, shown, kind));
  }

  async resume(): Promise<void> {
    await (this.shown ? this.runTo(undefined) : this.parts.finish());
  }

  async continueTo(spec: LineSpec): Promise<void> {
    const goal = runsOfLine(this.parts.timeline, spec).find(
      ({ index }) => index > (this.shown?.index ?? Infinity),
    );
    await this.runTo(goal);
  }

  /** Without a moment, goes to the present or to the end of the recording. */
  goTo(moment: Moment | undefined, hits?: Map<Moment, Breakpoint[]>, remark?: string): void {
    const { present, show } = this.parts;
    this.close();
    this.shown = moment && moment.index < this.limit ? moment : undefined;
    const seen = this.shown ?? (present ? undefined : this.moment);
    show((this.scene = seen && this.sceneOf(seen, hits?.get(seen) ?? [], remark)));
  }

  close(): void {
    this.scene?.lifetime.end();
    this.scene = undefined;
  }

  /** As in the present, a breakpoint on the way ends a move. */
  private async runTo(goal: Moment | undefined): Promise<void> {
    const from = this.shown;
    const hits = await this.hits();
    for (const moment of this.parts.timeline.between(
      from?.index ?? Infinity,
      Math.min(goal?.index ?? Infinity, this.limit),
    ))
      if (hits.has(moment) || (!goal && this.isStop(moment, hits))) return this.goTo(moment, hits);
    this.goTo(goal, hits);
  }

  private async hits(): Promise<Map<Moment, Breakpoint[]>> {
    const { timeline, breakpoints, warn } = this.parts;
    const hits = new Map<Moment, Breakpoint[]>();
    for (const breakpoint of breakpoints.active ? breakpoints.all() : []) {
      const { moments, problem } = await hitsOf(timeline, breakpoint);
      for (const moment of moments) hits.set(moment, [...(hits.get(moment) ?? []), breakpoint]);
      if (problem)
        warn(
          `The condition at ${describeSpec(breakpoint.spec)} cannot always be decided in the past: ${problem}`,
        );
    }
    return hits;
  }

  /** A recorded statement stops for the breakpoints of today. A stop that is all there is counts unless it was a step. */
  private isStop(moment: Moment, hits: Map<Moment, Breakpoint[]>): boolean {
    const reason = moment.stop?.reason;
    return (
      hits.has(moment) ||
      (moment.kind === 'stop' ? !!reason && !STEPS.includes(reason) : reason === 'debugger')
    );
  }

  private sceneOf(moment: Moment, hit: Breakpoint[], remark = ''): PastScene {
    const { thread, timeline } = this.parts;
    const count = this.limit - moment.index;
    const place = this.shown
      ? `In the past: ${count} ${moment.kind}${count === 1 ? '' : 's'} back.`
      : 'In the past: the program has ended, and this is the last statement that was recorded.';
    const elsewhere = moment.thread.id === thread.id ? '' : `It ran in ${moment.thread.name}.`;
    const thinned =
      moment.kind === 'statement' && moment.isThinned ? 'The recording is thinned out here.' : '';
    const wasBreakpoint = moment.kind === 'stop' && moment.stop?.reason === 'breakpoint';
    return {
      thread,
      reason: hit.length > 0 || wasBreakpoint ? 'breakpoint' : 'step',
      description: [place, elsewhere, thinned, moment.stop?.description, remark].filter(Boolean).join(' '),
      breakpointIds: hit.map(({ id }) => id),
      frames: framesAt(timeline, moment),
      asyncCallers: asyncCallersAt(timeline, moment).map(({ site }) => ({
        name: site.functionName,
        location: site.location,
        skipped: false,
      })),
      hasOlderCallers: moment.kind === 'statement',
      lifetime: pastLifetime(),
    };
  }

  private nothingEarlier(): Error {
    const { timeline } = this.parts;
    if (timeline.start > 0)
      return new Error('This is the oldest moment that is left. Those before it have been dropped.');
    return new Error(
      this.moment?.kind === 'statement'
        ? 'This is the start of the recording.'
        : 'There is no earlier stop. To step back through every statement, set "record": true, or give --record.',
    );
  }
}
