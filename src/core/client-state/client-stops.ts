import type { Stop } from '../execution/stops/stop';
import type { Session } from '../session';
import { remember } from '../support/collections';
import type { Target } from '../target';
import { LiveStop, type MoveKind } from '../view/live-stop';
import { PastStop, type Moves, type PastScene } from '../view/past-stop';
import type { Replay } from '../view/replay';
import type { FrameView, StopView } from '../view/stop-view';

/** What a command such as `.up` or `.thread` has chosen. */
export interface Selection {
  threadId: number;
  frame: FrameView | undefined;
  /** The frame that the editor had selected then. The choice holds until the user selects another one there. */
  inPlaceOf: FrameView | undefined;
}

/** The session's stops as one client sees and moves them, and the thread that it has selected. */
export class ClientStops {
  private readonly views = new WeakMap<Stop | PastScene, StopView>();
  private selection: Selection | undefined;

  constructor(
    private readonly session: Session,
    private readonly onMove: (threadId: number, kind: MoveKind) => void,
    private readonly onIdle: () => void,
  ) {}

  /** In the order in which they were shown. */
  get shown(): StopView[] {
    const { stops, replays } = this.session;
    return replays.endedThread && replays.current
      ? [this.of(replays.endedThread.id)]
      : stops.shown.map(({ threadId }) => this.of(threadId));
  }

  /** What a thread is shown at, in the past or in the present. Throws unless it is paused. */
  of(threadId = this.session.replays.endedThread?.id ?? this.target().id): StopView {
    const scene = this.session.replays.sceneOf(threadId);
    if (scene)
      return remember(this.views, scene, () => new PastStop(scene, this.movesInPast(threadId, scene)));
    const target = this.target(threadId);
    const stop = target.execution.shownStop();
    const onMove = (kind: MoveKind): void => this.onMove(threadId, kind);
    return remember(
      this.views,
      stop,
      () => new LiveStop(target, stop, onMove, this.movesInPast(threadId, stop)),
    );
  }

  /** The visit to the past that a paused thread is on, or a new one. */
  replayOf(threadId: number): Replay {
    const { replays, run } = this.session;
    this.onMove(threadId, 'step');
    if (replays.current && replays.sceneOf(threadId)) return replays.current;
    const target = this.target(threadId);
    return replays.from(run, target, target.execution.shownStop());
  }

  private movesInPast(threadId: number, { lifetime }: Stop | PastScene): Moves {
    const move = async (how: (replay: Replay) => void | Promise<void>): Promise<void> => {
      lifetime.assertAlive();
      await how(this.replayOf(threadId));
    };
    return {
      resume: () => move((replay) => replay.resume()),
      step: (kind) => move((replay) => replay.step(kind)),
      continueTo: (spec) => move((replay) => replay.continueTo(spec)),
      stepBack: () => move((replay) => replay.stepBack()),
      reverseContinue: () => move((replay) => replay.reverseContinue()),
    };
  }

  /** Takes effect when the thread next runs the user's code. With none named or selected, that is whichever runs first. */
  pause(threadId = this.selection?.threadId): void {
    const { run, stops } = this.session;
    const chosen = this.target(threadId);
    const targets = threadId === undefined ? [...run.targets] : [chosen];
    let idle = 0;
    const onIdle = (): void => {
      if (++idle < targets.length) return;
      run.reporter.notice(
        `${targets.length > 1 ? 'The program' : chosen.name} is idle. It will stop when it next runs.`,
      );
      this.onIdle();
    };
    if (targets.length > 1)
      stops.once('stopped', () => targets.forEach(({ execution }) => execution.cancelPause()));
    for (const { id, execution } of targets) {
      this.onMove(id, 'step');
      execution.pause(onIdle);
    }
  }

  /** Undefined goes back to the usual choice. */
  select(selection: Selection | undefined): void {
    this.selection = selection;
  }

  get hasSelection(): boolean {
    return this.selection !== undefined;
  }

  /** For a client that names no frame itself. Undefined while the selected thread runs. */
  get selectedFrame(): FrameView | undefined {
    if (this.selection?.frame?.lifetime.alive) return this.selection.frame;
    const threadId = this.session.targets.find(({ id }) => id === this.selection?.threadId)?.id;
    return this.shown.findLast(({ thread }) => thread.id === (threadId ?? thread.id))?.frames[0];
  }

  /** The frame that an input goes to, when the client has sent it with `given`. */
  frameFor(given: FrameView | undefined): FrameView | undefined {
    // While the user looks at the past, an input without a frame must not reach the present.
    const isInPast = !given && this.session.replays.current !== undefined && this.selectedFrame?.isPast;
    return isInPast || (this.selection && this.selection.inPlaceOf === given) ? this.selectedFrame : given;
  }

  /** Without an id: the selected thread, else the one whose stop was shown last, else the oldest. */
  target(id?: number): Target {
    const { targets } = this.session.run;
    const withId = (wanted: number | undefined): Target | undefined =>
      targets.find((each) => each.id === wanted);
    const target =
      id === undefined
        ? (withId(this.selection?.threadId) ??
          withId(this.session.stops.shown.at(-1)?.threadId) ??
          targets[0])
        : withId(id);
    if (target) return target;
    if (this.session.replays.endedThread)
      throw new Error('The program has ended. Only its recording is left.');
    if (id === undefined && !this.session.isStarted)
      throw new Error('The program has not started yet. .continue starts it.');
    throw new Error(
      id === undefined
        ? 'The program has not started yet, or runs without the debugger.'
        : `There is no thread ${id}.`,
    );
  }
}
