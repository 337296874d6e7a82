import { describeSpec, type Breakpoint } from '../breakpoints/breakpoint';
import type { Breakpoints } from '../breakpoints/breakpoints';
import { AGENT_KEY, AGENT_PREFIX } from '../runtime/agent';
import type { PrintedCall, StreamName } from '../runtime/runtime';
import type { Cdp } from '../runtime/session';
import { atMost } from '../support/async';
import { once } from '../support/collections';
import type { Reporter } from '../support/reporter';
import type { Target } from '../target';
import { previewOf } from '../values/formatting/preview';
import type { Remote } from '../values/reading/remote';
import { KeptObjects } from './kept-objects';
import { consoleMessage, type ConsoleCall } from './console-message';
import { formatLogpoint } from './format';
import { keptValue } from './logged-values';
import type { OutputMessage, OutputQueue } from './output';
import { mapPrintedStacks, PrintedCalls } from './printed-calls';

const FIRST_ANSWER_MS = 2000;

type CallEvent = Cdp.Runtime.ConsoleAPICalledEvent;

export interface ThreadConsoleParts {
  queue: OutputQueue;
  breakpoints: Pick<Breakpoints, 'all'>;
  reporter: Reporter;
}

/** Turns what one thread's inspector tells of its console, and of what it fails to catch, into messages. */
export class ThreadConsole {
  private readonly kept: KeptObjects;
  private readonly printed: PrintedCalls;

  constructor(
    private readonly target: Target,
    private readonly parts: ThreadConsoleParts,
  ) {
    const { session, spec } = target;
    this.kept = new KeptObjects(spec, parts.reporter);
    this.printed = new PrintedCalls(target);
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

  /** For a call whose text the thread has written itself. */
  showPrinted(channel: StreamName, text: string, call: PrintedCall): void {
    const { queue } = this.parts;
    if (!call.logpoint) return void queue.add(() => this.printed.message(channel, text, call), text.length);
    const [id, json] = call.logpoint;
    const location = this.breakpointOf(id)?.status.location;
    const describe = async (): Promise<OutputMessage> => {
      const message = await mapPrintedStacks(formatLogpoint(json), [this.target]);
      const value = call.kept && keptValue(this.target.realms, message, call.kept);
      return { channel: 'stdout', level: 'log', text: `${message}\n`, isString: true, location, value };
    };
    queue.add(describe, json.length);
  }

  private onCall(call: CallEvent): void {
    const { scripts, spec } = this.target;
    const isInner = scripts.traits.ownConsole?.test(call.stackTrace?.callFrames[0]?.url ?? '') ?? false;
    this.kept.note(call.args);
    if (call.context?.startsWith(`${AGENT_KEY}#`)) this.fromAgent(call);
    // Where we read the streams, they hold all that is printed.
    else if (spec.printing || isInner || call.context?.startsWith(AGENT_PREFIX) || call.type === 'clear')
      this.kept.release(call.args);
    else this.show(call);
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

  private breakpointOf(id: unknown): Breakpoint | undefined {
    return this.parts.breakpoints.all().find((breakpoint) => breakpoint.id === id);
  }

  private fromAgent({ type, args: [id, ...args] }: CallEvent): void {
    const { reporter } = this.parts;
    const breakpoint = this.breakpointOf(id?.value);
    if (type === 'log') this.show({ type: 'logpoint', args }, { location: breakpoint?.status.location });
    else if (breakpoint && args[0]) {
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
