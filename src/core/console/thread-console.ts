import { describeSpec } from '../breakpoints/breakpoint';
import type { Breakpoints } from '../breakpoints/breakpoints';
import { AGENT_KEY, AGENT_PREFIX } from '../runtime/agent';
import type { Printing, StreamName } from '../runtime/runtime';
import type { Cdp } from '../runtime/session';
import { mapStackText } from '../sources/scripts/stack-text';
import { atMost } from '../support/async';
import { once } from '../support/collections';
import type { Reporter } from '../support/reporter';
import type { Target } from '../target';
import { previewOf } from '../values/formatting/preview';
import type { Remote } from '../values/reading/remote';
import { KeptObjects } from './kept-objects';
import { consoleMessage, GROUPS, LEVELS, type ConsoleCall } from './console-message';
import { loggedValue } from './logged-values';
import type { OutputMessage, OutputQueue } from './output';
import type { PrintedCalls } from './printed-calls';
import { printedForm } from './printed-form';

const FIRST_ANSWER_MS = 2000;
const GROUP_INDENT = '  ';
/** The methods whose text a runtime's own console prints by calling another. */
const PRINT_THROUGH_OTHERS = [
  'count',
  'table',
  'timeEnd',
  'trace',
  'assert',
  'startGroup',
  'startGroupCollapsed',
];

type CallEvent = Cdp.Runtime.ConsoleAPICalledEvent;

export interface ThreadConsoleParts {
  queue: OutputQueue;
  printed: PrintedCalls;
  breakpoints: Pick<Breakpoints, 'all'>;
  reporter: Reporter;
}

/** Turns what one thread's inspector tells of its console, and of what it fails to catch, into messages. */
export class ThreadConsole {
  private readonly kept: KeptObjects;
  private readonly printing: Printing | undefined;
  /** The program's latest call, if its text is still to be printed by another. */
  private outer: CallEvent | undefined;
  private depth = 0;

  constructor(
    private readonly target: Target,
    private readonly parts: ThreadConsoleParts,
  ) {
    const { session, spec } = target;
    this.kept = new KeptObjects(spec, parts.reporter);
    this.printing = spec.printing;
    if (spec.printing) parts.printed.follow(spec.printing, session.closed);
    session.on('Runtime.consoleAPICalled', (call) => this.onCall(call));
    session.on('Runtime.exceptionThrown', ({ exceptionDetails: { exception, text, stackTrace } }) => {
      if (spec.printing) return this.kept.release(exception ? [exception] : []);
      const label = text.includes('(in promise)') ? 'Uncaught (in promise)' : 'Uncaught';
      const args: Remote[] = exception
        ? [{ type: 'string', value: label }, exception]
        : [{ type: 'string', value: text }];
      this.show({ type: 'error', args, stackTrace });
    });
    session.on('Log.entryAdded', ({ entry: { level, text, url, source, stackTrace } }) => {
      // Workers are targets of their own, and their messages come from there.
      if (level === 'verbose' || source === 'worker') return;
      const value = url && !text.includes(url) ? `${text} (${url})` : text;
      this.show({ type: level, args: [{ type: 'string', value }], stackTrace });
    });
  }

  private onCall(call: CallEvent): void {
    const { scripts } = this.target;
    const isInner = scripts.traits.ownConsole?.test(call.stackTrace?.callFrames[0]?.url ?? '') ?? false;
    this.kept.note(call.args);
    if (call.context?.startsWith(`${AGENT_KEY}#`)) this.fromAgent(call);
    else if (call.context?.startsWith(AGENT_PREFIX) || call.type === 'clear') this.kept.release(call.args);
    else if (!this.printing && !isInner) this.show(call);
    // The console of a sandbox is V8's own, which prints nothing.
    else if (!this.printing || scripts.sandboxes.has(call.executionContextId)) this.kept.release(call.args);
    else this.expect(this.printing, call, isInner);
  }

  /** Has the call shown once its text has come. */
  private expect(printing: Printing, event: CallEvent, isInner: boolean): void {
    const call = (isInner && this.outer) || event;
    if (!isInner) this.kept.release(this.outer?.args ?? []);
    const group = GROUPS[call.type];
    const printsNothing =
      group === 'end' ||
      (group && call.args.length === 1 && /^console\.group/.test(String(call.args[0]?.value)));
    this.outer = !isInner && !printsNothing && PRINT_THROUGH_OTHERS.includes(call.type) ? call : undefined;
    if (this.outer) return;
    if (group === 'end') this.depth = Math.max(this.depth - 1, 0);
    const { depth } = this;
    if (group && group !== 'end') this.depth++;
    const stream = LEVELS[event.type] ? 'stderr' : 'stdout';
    const drop = (): void => this.kept.release(call.args);
    if (!printing.streams.includes(stream)) return drop();
    const form = printsNothing ? undefined : printedForm(event.args);
    const show = (text?: string): void =>
      text === undefined ? this.show(call) : this.showPrinted(call, stream, text, depth);
    this.parts.printed.add(printing, { stream, form, show, drop });
  }

  private showPrinted(call: ConsoleCall, channel: StreamName, printed: string, depth: number): void {
    const { scripts, realms } = this.target;
    // The heads indent by themselves.
    const indent = GROUP_INDENT.repeat(depth);
    const isIndented = depth > 0 && printed.startsWith(indent);
    const describe = async (): Promise<OutputMessage> => {
      const text = await mapStackText(
        isIndented ? printed.replace(new RegExp(`^${indent}(?=.)`, 'gm'), '') : printed,
        [scripts],
      );
      const caller = call.stackTrace?.callFrames.find((frame) => !scripts.isInternal(frame));
      return {
        channel,
        level: LEVELS[call.type] ?? 'log',
        group: GROUPS[call.type],
        depth: isIndented ? depth : 0,
        text,
        location: caller && (await scripts.placeOf(caller)),
        value: loggedValue(realms, this.kept, text.trimEnd(), call.args),
      };
    };
    if (!this.parts.queue.add(describe, printed.length + lengthOf(call.args))) this.kept.release(call.args);
  }

  private show(call: ConsoleCall, overrides?: Partial<OutputMessage>): void {
    const describe = async (): Promise<OutputMessage> => {
      await this.scriptKnown(call);
      return {
        ...(await consoleMessage(this.target, this.kept, call)),
        ...overrides,
      };
    };
    if (!this.parts.queue.add(describe, lengthOf(call.args))) this.kept.release(call.args);
  }

  /** On attaching, a runtime repeats its earlier calls before it tells of their scripts. */
  private async scriptKnown({ stackTrace }: ConsoleCall): Promise<void> {
    const [top] = stackTrace?.callFrames ?? [];
    if (top?.url && !this.target.scripts.has(top.scriptId)) await this.firstAnswer();
  }

  private readonly firstAnswer = once(() =>
    atMost(FIRST_ANSWER_MS, Promise.allSettled([this.target.session.send('Runtime.getIsolateId')])),
  );

  private fromAgent({ type, args: [id, ...args] }: CallEvent): void {
    const { breakpoints, printed, reporter } = this.parts;
    const breakpoint = breakpoints.all().find((candidate) => candidate.id === id?.value);
    if (type === 'log') {
      const show = (): void =>
        this.show({ type: 'logpoint', args }, { location: breakpoint?.status.location });
      // It takes its turn among the calls that still wait for their text.
      if (this.printing) printed.add(this.printing, { stream: 'stdout', form: undefined, show, drop: show });
      else show();
    } else if (breakpoint && args[0]) {
      const where = `The condition "${breakpoint.condition ?? ''}" at ${describeSpec(breakpoint.spec)}`;
      reporter.warn(`${where} threw ${previewOf(args[0])}. Hits for which it throws do not stop.`, where);
    }
  }
}

function lengthOf(args: Remote[]): number {
  return args.reduce(
    (sum, { value, preview }) => sum + (typeof value === 'string' ? value.length : 0) + (preview ? 500 : 0),
    0,
  );
}
