// Fetches maps and their sources. A script waits for its map so that its breakpoints are set before it runs,
// but a server that never answers must not hold up the program.
import type { TargetSpec } from '../../runtime/runtime';
import { orFail } from '../../support/async';
import { keepNewest, remember } from '../../support/collections';
import { LIMITS } from '../../support/limits';

const MOST_KEPT = 1000;

/** Calls `onOverdue` when it is no longer worth waiting for the text, which may still come later. */
export type Download = (url: string, onOverdue: () => void) => Promise<string>;

interface Server {
  answers: number;
  /** The requests that have become overdue since its last answer. Each halves the wait for the next. */
  misses: number;
}

/** Remembers for a whole run which servers have kept it waiting. */
export class Downloads {
  private readonly servers = new Map<string, Server>();
  /** The URLs that are not waited for again, each with its request if that is still open. */
  private readonly overdue = new Map<string, Promise<string> | undefined>();
  /** The URLs that were overdue but came after all. They are only slow, so the next load waits for them. */
  private readonly slow = new Set<string>();

  async read(url: string, readUrl: TargetSpec['readUrl'], onOverdue: () => void): Promise<string> {
    const isPatient = !this.overdue.has(url);
    if (!isPatient) onOverdue();
    const open = this.overdue.get(url);
    if (open) return open;
    const server = remember(this.servers, URL.canParse(url) ? new URL(url).host : '', () => ({
      answers: 0,
      misses: 0,
    }));
    keepNewest(this.servers, MOST_KEPT);
    const giveUp = (): void => {
      server.misses++;
      keepNewest(this.overdue.set(url, text), MOST_KEPT);
      onOverdue();
    };
    const stopWatch = isPatient && !this.slow.has(url) ? whenSilent(server, giveUp) : undefined;
    const answered = (): void => {
      stopWatch?.();
      server.answers++;
      server.misses = 0;
      if (this.overdue.delete(url)) this.slow.add(url);
    };
    const text = orFail(LIMITS.downloadSeconds * 1000, readUrl(url, answered), `${url} did not answer`);
    try {
      await text;
      answered();
      return await text;
    } finally {
      stopWatch?.();
      if (this.overdue.has(url)) this.overdue.set(url, undefined);
    }
  }
}

/** A server that is working through many requests is not silent. Returns a function that ends the watch. */
function whenSilent(server: Server, then: () => void): () => void {
  let [{ answers }, isOver] = [server, false];
  const check = (): void => {
    if (isOver) return;
    if (server.answers === answers) return then();
    answers = server.answers;
    timer.refresh();
  };
  // If we were busy ourselves, an answer may be waiting to be read.
  const timer = setTimeout(
    () => setImmediate(check),
    (LIMITS.mapWaitSeconds * 1000) / 2 ** server.misses,
  ).unref();
  return () => {
    isOver = true;
    clearTimeout(timer);
  };
}
