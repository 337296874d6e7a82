import { EventEmitter } from 'node:events';
import type { Stop } from '../execution/stops/stop';
import type { Run } from '../run';
import type { PastScene } from './past-stop';
import { Replay, type ReplayParts } from './replay';
import type { Thread } from './stop-view';

/** A session's visit to the past. There is at most one, and all clients see it. */
export class Replays extends EventEmitter<{
  moved: [threadId: number, wasShown: boolean];
  end: [thread: Thread];
}> {
  /** Set while a thread is shown in the past. */
  current: Replay | undefined;
  /** Set once the program has ended: the thread that stands for its recording. */
  endedThread: Thread | undefined;

  constructor(private readonly breakpoints: ReplayParts['breakpoints']) {
    super();
  }

  sceneOf(threadId: number | undefined): PastScene | undefined {
    return this.current?.thread.id === threadId ? this.current?.scene : undefined;
  }

  /** A visit that starts at a live stop. It shows nothing until it is moved. */
  from(run: Run, thread: Thread, stop: Stop): Replay {
    const replay = this.create(run, {
      thread,
      present: run.history.presentOf(stop),
      finish: () => Promise.resolve(),
    });
    stop.lifetime.onEnd(() => this.current === replay && this.close());
    return replay;
  }

  /** Stops at the end of the recording of a program that has ended. */
  showEnd(run: Run, thread: Thread, finish: () => Promise<void>): void {
    this.endedThread = thread;
    this.emit('end', thread);
    this.create(run, { thread, present: undefined, finish }).goTo(undefined);
  }

  close(): void {
    this.current?.close();
    this.current = this.endedThread = undefined;
  }

  private create(
    { history, reporter }: Run,
    own: Pick<ReplayParts, 'thread' | 'present' | 'finish'>,
  ): Replay {
    const replay: Replay = new Replay({
      ...own,
      timeline: history.timeline,
      breakpoints: this.breakpoints,
      warn: (text) => reporter.warn(text),
      show: (scene) => {
        const wasShown = own.present !== undefined || this.current === replay;
        if (this.current !== replay) this.current?.goTo(undefined);
        this.current = scene && replay;
        this.emit('moved', own.thread.id, wasShown);
      },
    });
    return replay;
  }
}
