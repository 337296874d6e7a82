import type { Stop } from '../execution/stops/stop';
import type { Session } from '../session';
import { remember } from '../support/collections';
import type { Target } from '../target';
import { LiveStop, type MoveKind } from '../view/live-stop';
import type { StopView } from '../view/stop-view';

/** The session's stops as one client sees and moves them, and the thread that it has selected. */
export class ClientStops {
  private readonly views = new WeakMap<Stop, LiveStop>();
  private selectedThread: number | undefined;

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
  selectThread(threadId: number | undefined): void {
    this.selectedThread = threadId;
  }

  /** Without an id: the selected thread, else the one whose stop was shown last, else the oldest. */
  target(id?: number): Target {
    const { targets } = this.session.run;
    const withId = (wanted: number | undefined): Target | undefined =>
      targets.find((each) => each.id === wanted);
    const target =
      id === undefined
        ? (withId(this.selectedThread) ?? withId(this.session.stops.shown.at(-1)?.threadId) ?? targets[0])
        : withId(id);
    if (target) return target;
    throw new Error(
      id === undefined
        ? 'The program has not started yet, or runs without the debugger.'
        : `There is no thread ${id}.`,
    );
  }
}
