// One pass over the text that has come from a program's streams, and the calls that may have printed it.
import type { StreamName } from '../runtime/runtime';
import { findPrinted, type PrintedForm, type Span } from './printed-form';

const STREAMS = ['stdout', 'stderr'] as const;

export interface PendingCall {
  stream: StreamName;
  /** Absent for a call that prints nothing, and only takes its turn among the others. */
  form: PrintedForm | undefined;
  /** Without `text`, it has to be shown from its arguments. */
  show(text?: string): void;
  drop(): void;
}

export interface Entry extends PendingCall {
  /** Its place among the calls of all threads. */
  turn: number;
  /** It has been shown ahead of its text, which is then left out. */
  shown?: boolean;
}

/** The part of a stream's text that belongs to a call. */
interface Claim {
  start: number;
  end: number;
  call: Entry;
}

export class MatchingRound {
  /** The calls that this round has shown, or given up on. */
  readonly finished = new Set<Entry>();
  /** Some text or call is held back for another that is still on its way. */
  isWaiting = false;
  /** How much of each text may be shown now. */
  readonly limits: Record<StreamName, number>;
  private readonly claims: Record<StreamName, Claim[]> = { stdout: [], stderr: [] };

  /** `mayWait` is false once what was on its way is overdue. */
  constructor(
    private readonly texts: Record<StreamName, string>,
    private readonly mayWait: boolean,
  ) {
    this.limits = { stdout: texts.stdout.length, stderr: texts.stderr.length };
  }

  /** Finds the texts of one thread's calls. `isRead` tells whether a call's text would have been read by now. */
  claim(calls: Entry[], isRead: (index: number) => boolean): void {
    const taken = { stdout: [...this.claims.stdout], stderr: [...this.claims.stderr] };
    const from = { stdout: 0, stderr: 0 };
    const missing: Record<StreamName, Entry[]> = { stdout: [], stderr: [] };
    let isBehind = false;
    for (const [index, call] of calls.entries()) {
      const { stream } = call;
      const span = this.find(call, from[stream], taken[stream]);
      if (!span) {
        if (isRead(index)) this.giveUp(call);
        else missing[stream].push(call);
        isBehind ||= !isRead(index) && !call.shown;
        continue;
      }
      const end = (from[stream] = span.end ?? this.texts[stream].length);
      isBehind ||= span.end === undefined || (!!span.isGuess && !isRead(index));
      if (isBehind && this.mayWait) {
        const heldFrom = span.isGuess ? this.texts[stream].lastIndexOf('\n', span.start - 1) + 1 : span.start;
        this.limits[stream] = Math.min(this.limits[stream], heldFrom);
        this.isWaiting = true;
        continue;
      }
      this.claims[stream].push({ call, start: span.start, end });
      // A stream keeps its order, so what has been overtaken in it has gone elsewhere.
      if (call.form) for (const overtaken of missing[stream].splice(0)) this.giveUp(overtaken);
    }
  }

  /** Shows the calls in their order, each after the direct writes that precede it in its stream. */
  deliver(showText: (stream: StreamName, text: string) => void): void {
    const shown = { stdout: 0, stderr: 0 };
    const showUpTo = (stream: StreamName, end: number): void => {
      if (end > shown[stream]) showText(stream, this.texts[stream].slice(shown[stream], end));
    };
    const [out, err] = STREAMS.map((stream) =>
      this.claims[stream]
        .filter(({ end }) => end <= this.limits[stream])
        .sort((a, b) => b.end - a.end || b.call.turn - a.call.turn),
    ) as [Claim[], Claim[]];
    const nextTurnOf = (claims: Claim[]): number => claims.at(-1)?.call.turn ?? Infinity;
    const take = (): Claim | undefined => (nextTurnOf(out) < nextTurnOf(err) ? out : err).pop();
    for (let claim = take(); claim; claim = take()) {
      const { call, start, end } = claim;
      showUpTo(call.stream, start);
      if (!call.shown) call.show(this.texts[call.stream].slice(start, end));
      shown[call.stream] = end;
      this.finished.add(call);
    }
    for (const stream of STREAMS) showUpTo(stream, this.limits[stream]);
  }

  private giveUp(call: Entry): void {
    if (!call.shown) call.drop();
    this.finished.add(call);
  }

  /** `taken` is what other threads have claimed. */
  private find(call: Entry, from: number, taken: Claim[]): Span | undefined {
    const { stream, form } = call;
    const span = form ? findPrinted(this.texts[stream], from, form) : { start: from, end: from };
    const other = span && taken.find(({ start, end }) => start < (span.end ?? Infinity) && span.start < end);
    return other ? this.find(call, other.end, taken) : span;
  }
}
