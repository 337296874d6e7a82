import type { Stop } from '../execution/stops/stop';
import type { Session } from '../session';
import { remember } from '../support/collections';
import type { Target } from '../target';
import { LiveStop, type MoveKind } from '../view/live-stop';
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
  private readonly views = new WeakMap<Stop, LiveStop>();
  private selection: Selection | undefined;

  constructor(
    private readonly session: Session,
    private readonly onMove: (threadId: number, kind: MoveKind) => void,
  ) {}

  /** In the order in which they were shown. */
  get shown(): StopView[] {
    return this.session.stops.shown.map((stop) => this.viewOf(stop));
  }

  viewOf(stop: Stop): StopView {
    const onMove = (kind: MoveKind): void => this.onMove(stop.threadId, kind);
    return remember(this.views, stop, () => new LiveStop(this.target(stop.threadId), stop, onMove));
  }

  /** Throws unless the thread is paused. */
  of(threadId?: number): StopView {
    return this.viewOf(this.target(threadId).execution.shownStop());
  }

  /** Takes effect when the thread next runs the user's code. */
  pause(threadId?: number): void {
    const target = this.target(threadId);
    this.onMove(target.id, 'step');
    target.execution.pause();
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
    return this.selection && this.selection.inPlaceOf === given ? this.selectedFrame : given;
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
    if (id === undefined && !this.session.isStarted)
      throw new Error('The program has not started yet. .continue starts it.');
    throw new Error(
      id === undefined
        ? 'The program has not started yet, or runs without the debugger.'
        : `There is no thread ${id}.`,
    );
  }
}
