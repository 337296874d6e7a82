import { describeSpot } from '../breakpoints/breakpoint';
import type { Breakpoints } from '../breakpoints/breakpoints';
import { AGENT_KEY, AGENT_PREFIX } from '../runtime/agent';
import type { CapturedCall } from '../runtime/runtime';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Scripts } from '../sources/scripts';
import type { Location } from '../sources/source';
import { findScript, mapStackText, scriptsNamedIn } from '../sources/stack-text';
import { atMost } from '../support/async';
import { remember } from '../support/collections';
import { unlessGone } from '../support/errors';
import type { Reporter } from '../support/reporter';
import type { Target } from '../target';
import { previewOf } from '../values/preview';
import type { Remote } from '../values/remote';
import { ConsoleGroup } from './console-group';
import { consoleMessage, GROUPS, LEVELS, type ConsoleCall } from './console-message';
import { capturedValue } from './logged-values';
import { noticeMessage, OutputQueue, type OutputMessage } from './output';

/** How long output waits for a runtime to tell of a script that the output names. */
const CATCH_UP_MS = 500;
const UNKNOWN_SCRIPTS_KEPT = 1000;

/** Turns everything that a program prints, logs or fails to catch into output messages. */
export class ProgramConsole {
  private readonly queue: OutputQueue;
  private readonly kept = new WeakMap<CdpSession, ConsoleGroup>();
  private readonly reportedConditions = new Set<number>();
  private readonly unknownScripts = new Set<string>();

  /** `targets` includes those that have just ended, since output can arrive after its target is gone. */
  constructor(
    emit: (message: OutputMessage) => void,
    private readonly breakpoints: Breakpoints,
    private readonly reporter: Reporter,
    private readonly targets: () => Target[],
  ) {
    this.queue = new OutputQueue(emit);
  }

  flush(): Promise<void> {
    return this.queue.flush();
  }

  notice(text: string): void {
    this.queue.add(() => noticeMessage(text), text.length);
  }

  write(channel: 'stdout' | 'stderr', text: string): void {
    const level = channel === 'stdout' ? 'log' : 'error';
    this.queue.add(
      async () => ({ channel, level, text: await this.mapped(text, this.targets()) }),
      text.length,
    );
  }

  captured(call: CapturedCall): void {
    this.queue.add(async () => {
      const target = this.targets().find(({ session }) => session === call.session);
      const targets = target ? [target] : this.targets();
      const text = await this.mapped(call.text, targets, call.site?.url);
      const location = call.site
        ? await findScript(call.site.url, scriptsOf(targets))?.place(call.site)
        : this.logpointLocation(call.logpoint);
      const value =
        target && call.argumentsSource !== undefined
          ? capturedValue(target.realms, text, call.argumentsSource)
          : undefined;
      return {
        channel: call.stream,
        level: LEVELS[call.method] ?? 'log',
        group: GROUPS[call.method],
        text,
        location,
        value,
      };
    }, call.text.length);
  }

  listenTo(target: Target): void {
    const { session, spec } = target;
    session.on('Runtime.consoleAPICalled', (call) => {
      if (call.context?.startsWith(`${AGENT_KEY}#`)) this.fromAgent(target, call);
      else if (spec.outputCaptured || call.context?.startsWith(AGENT_PREFIX) || call.type === 'clear')
        this.keptBy(target).release(call.args);
      else this.addCall(target, call);
    });
    session.on('Runtime.exceptionThrown', ({ exceptionDetails: { exception, text, stackTrace } }) => {
      if (spec.outputCaptured) return this.keptBy(target).release(exception ? [exception] : []);
      const label = text.includes('(in promise)') ? 'Uncaught (in promise)' : 'Uncaught';
      const args: Remote[] = exception
        ? [{ type: 'string', value: label }, exception]
        : [{ type: 'string', value: text }];
      this.addCall(target, { type: 'error', args, stackTrace });
    });
    session.on('Log.entryAdded', ({ entry: { level, text, url, source, stackTrace } }) => {
      // Workers are targets of their own, and their messages come from there.
      if (level === 'verbose' || source === 'worker') return;
      const args = [
        { type: 'string' as const, value: url && !text.includes(url) ? `${text} (${url})` : text },
      ];
      this.addCall(target, { type: level, args, stackTrace });
    });
  }

  private keptBy({ session }: Target): ConsoleGroup {
    return remember(this.kept, session, () => new ConsoleGroup(session, this.reporter));
  }

  private addCall(target: Target, call: ConsoleCall, overrides?: Partial<OutputMessage>): void {
    const describe = async (): Promise<OutputMessage> => ({
      ...(await consoleMessage(target, this.keptBy(target), call)),
      ...overrides,
    });
    if (!this.queue.add(describe, lengthOf(call.args))) this.keptBy(target).release(call.args);
  }

  private fromAgent(target: Target, { type, args: [id, ...args] }: Cdp.Runtime.ConsoleAPICalledEvent): void {
    const breakpoint = this.breakpoints.all().find((candidate) => candidate.id === id?.value);
    if (type === 'log') {
      this.addCall(target, { type: 'logpoint', args }, { location: breakpoint?.status.location });
    } else if (breakpoint && args[0] && !this.reportedConditions.has(breakpoint.id)) {
      this.reportedConditions.add(breakpoint.id);
      this.notice(
        `The condition "${breakpoint.condition ?? ''}" at ${describeSpot(breakpoint.spot)} threw ${previewOf(args[0])}. Hits for which it throws do not stop.`,
      );
    }
  }

  private logpointLocation(id: number | undefined): Location | undefined {
    return id === undefined
      ? undefined
      : this.breakpoints.all().find((breakpoint) => breakpoint.id === id)?.status.location;
  }

  /** The program's streams can overtake the inspector, which has yet to announce the scripts that they name. */
  private async mapped(text: string, targets: Target[], site?: string): Promise<string> {
    const named = [...scriptsNamedIn(text), ...(site ? [site] : [])];
    const unknown = named.filter(
      (url) => !this.unknownScripts.has(url) && !findScript(url, scriptsOf(targets)),
    );
    if (unknown.length > 0) {
      await atMost(
        CATCH_UP_MS,
        Promise.all(targets.map(({ session }) => session.send('Runtime.getIsolateId').catch(unlessGone))),
      );
      if (this.unknownScripts.size > UNKNOWN_SCRIPTS_KEPT) this.unknownScripts.clear();
      for (const url of unknown) if (!findScript(url, scriptsOf(targets))) this.unknownScripts.add(url);
    }
    return mapStackText(text, scriptsOf(targets));
  }
}

function scriptsOf(targets: Target[]): Scripts[] {
  return targets.map(({ scripts }) => scripts);
}

function lengthOf(args: Remote[]): number {
  return args.reduce(
    (sum, { value, preview }) => sum + (typeof value === 'string' ? value.length : 0) + (preview ? 500 : 0),
    0,
  );
}
