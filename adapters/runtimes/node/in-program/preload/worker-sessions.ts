// Node 20 to 26 keep the sessions with workers when the main one ends. A paused worker would then stay paused, and
// the process could never exit. So whoever ends the main session, the relay or the adapter, ends those first.

export interface WorkerEvent {
  sessionId: string;
  message?: string;
}

export type WorkerCommand =
  ['NodeWorker.sendMessageToWorker', Required<WorkerEvent>] | ['NodeWorker.detach', WorkerEvent];

/** Its id is above any of the adapter's. */
const EXIT = JSON.stringify({
  id: 2 ** 31 - 1,
  method: 'Runtime.evaluate',
  params: { expression: 'process.reallyExit(1)', disableBreaks: true },
});

export class WorkerSessions {
  /** Whether each is paused. */
  private readonly sessions = new Map<string, boolean>();

  heard(method: string, { sessionId, message = '' }: WorkerEvent): void {
    const state = /^{"method":"Debugger\.(paused|resumed)"/.exec(message)?.[1];
    if (method === 'NodeWorker.detachedFromWorker') this.sessions.delete(sessionId);
    else if (state || method === 'NodeWorker.attachedToWorker')
      this.sessions.set(sessionId, state === 'paused');
  }

  /** The commands that end them all. If the process is exiting, a paused worker must not run on. */
  release(isExiting: boolean): WorkerCommand[] {
    const commands: WorkerCommand[] = [];
    for (const [sessionId, isPaused] of this.sessions) {
      if (isExiting && isPaused)
        commands.push(['NodeWorker.sendMessageToWorker', { sessionId, message: EXIT }]);
      commands.push(['NodeWorker.detach', { sessionId }]);
    }
    this.sessions.clear();
    return commands;
  }
}
