import type { Breakpoints } from '../breakpoints/breakpoints';
import type { Stop } from '../execution/stops/stop';
import type { Settings } from '../runtime/settings';
import { globTest, type PathTest } from '../sources/files/globs';
import { isDependency } from '../sources/files/paths';
import type { Origin } from '../sources/scripts/script';
import type { Reporter } from '../support/reporter';
import type { Target } from '../target';
import { placeOf } from './searches';
import { captureStop } from './stop-capture';
import type { ThreadRecorder } from './thread-recorder';
import { Timeline, type Moment, type StopMoment } from './timeline';

/** What a stop keeps alive beside its variables, for each of its frames. */
const FRAME_BYTES = 3000;

/** Where a live stop lies in the timeline. */
export interface Present {
  moment: Moment;
  /** False if the moment's statement has begun since, as at a return or an exception. */
  isAtMoment: boolean;
  /** The index of the first moment that came after the stop. */
  end: number;
}

/** The past of one run: its stops, and with `record` every statement of the user's own code. */
export class History {
  readonly timeline = new Timeline();
  private readonly presents = new WeakMap<Stop, Present>();
  private readonly recorders = new Map<Target, ThreadRecorder>();
  private record: ((target: Target) => ThreadRecorder) | undefined;

  constructor(
    private readonly settings: Pick<Settings, 'record' | 'roots'>,
    private readonly breakpoints: Pick<Breakpoints, 'exceptionFilters' | 'holdsAllScripts' | 'placeInPast'>,
    private readonly reporter: Reporter,
  ) {}

  get isRecording(): boolean {
    return this.record !== undefined;
  }

  async prepare(): Promise<void> {
    const {
      settings: { record, roots },
      breakpoints,
      timeline,
      reporter,
    } = this;
    breakpoints.holdsAllScripts = record !== undefined;
    breakpoints.placeInPast =
      record &&
      ((spec) => (spec.kind === 'line' && this.recorders.size === 0 ? placeOf(timeline, spec) : undefined));
    if (!record) return;
    const { ThreadRecorder } = await import('./thread-recorder');
    const isChosen: PathTest = record.globs
      ? await globTest(record.globs, roots)
      : (path) => !isDependency(path);
    const isRecorded = ({ script, entry, source }: Origin): boolean =>
      source.onDisk && !script.skips(entry) && isChosen(source.path);
    const stopsOnAllExceptions = (): boolean =>
      breakpoints.exceptionFilters.some(({ kind }) => kind === 'all');
    this.record = (target) =>
      new ThreadRecorder(target, { timeline, reporter, isRecorded, stopsOnAllExceptions });
  }

  listenTo(target: Target): void {
    if (!this.record) return;
    this.recorders.set(target, this.record(target));
    void target.session.closed.then(() => this.recorders.delete(target));
  }

  followFilters(): void {
    for (const recorder of this.recorders.values()) this.reporter.background(recorder.followFilters());
  }

  async leave(): Promise<void> {
    await Promise.all([...this.recorders.values()].map((recorder) => recorder.leave()));
  }

  stopped(stop: Stop, target: Target): void {
    if (this.presents.has(stop)) return;
    const { timeline } = this;
    const { reason, description, breakpointIds } = stop.cause;
    const recorder = this.recorders.get(target);
    const located = recorder?.locate(stop);
    if (located?.isAtStart) located.moment.stop = { reason, description, breakpointIds };
    if (recorder) this.reporter.background(recorder.recordAllAgain());
    const moment = located?.moment ?? this.addStop(stop, target);
    this.presents.set(stop, { moment, isAtMoment: located?.isAtStart ?? true, end: timeline.end });
  }

  presentOf(stop: Stop): Present | undefined {
    return this.presents.get(stop);
  }

  private addStop(stop: Stop, { id, name }: Target): StopMoment {
    const { timeline } = this;
    const { reason, description, breakpointIds } = stop.cause;
    const frames = captureStop(stop, (bytes) => timeline.grow(moment, bytes));
    const moment: StopMoment = {
      kind: 'stop',
      index: timeline.end,
      thread: { id, name },
      bytes: FRAME_BYTES * stop.frames.length,
      stop: { reason, description, breakpointIds },
      frames,
    };
    timeline.add(moment);
    return moment;
  }
}
