// `indium probe`: runs a target, prints values at some places, and lets it go on.
import { resolve } from 'node:path';
import type { Configuration } from '../../../src/config/configuration';
import { Client, deferred, describeLocation, describeStatus, messageOf, Session } from '../../../src/core';
import type { Breakpoint, ExceptionFilter, Plan, StopView } from '../../../src/core';
import { onEndingSignal } from '../shared/signals';
import { frameFacts, noticeEvent, outputEvent, type Place } from './events';
import { Printer, wantsColour } from './printer';
import { TIMED_OUT } from './send';

const CALLERS_SHOWN = 10;

export interface ProbePlace extends Place {
  expressions: string[];
  condition?: string;
}

export interface ProbeOptions {
  places: ProbePlace[];
  filters: ExceptionFilter['kind'][];
  maxHits?: number;
  timeout?: number;
  json: boolean;
}

export class Probe {
  private readonly client = new Client(new Session());
  private readonly printer: Printer;
  private readonly ended = deferred<number | undefined>();
  private breakpoints: Breakpoint[] = [];
  private readonly hitIds = new Set<number>();
  private hits = 0;
  private reporting = Promise.resolve();
  /** Set if we end the run ourselves. */
  private ownExitCode: number | undefined;

  constructor(
    private readonly options: ProbeOptions,
    private readonly configuration: Configuration,
  ) {
    const { client } = this;
    this.printer = new Printer({ json: options.json, colour: wantsColour() });
    client.abilities.programInput = 'inherit';
    client.abilities.showsSeveralStops = true;
    client.on('output', (message) => this.printer.print(outputEvent(message)));
    client.on('stopped', (stop) => void (this.reporting = this.reporting.then(() => this.pass(stop))));
    client.on('ended', this.ended.resolve);
  }

  /** Resolves with the exit code. */
  async run(plan: Plan): Promise<number> {
    const { client, options, printer } = this;
    await this.setBreakpoints();
    onEndingSignal((code) => this.end(code, () => client.terminate()));
    const { timeout } = options;
    const timer = timeout === undefined ? undefined : setTimeout(() => this.timeOut(timeout), timeout);
    try {
      await Promise.all([client.configurationDone(), client.start(Promise.resolve(plan))]);
    } catch (error) {
      if (this.ownExitCode === undefined) throw error;
      this.ended.resolve(undefined);
    }
    const programCode = await this.ended.promise;
    clearTimeout(timer);
    await this.reporting;
    this.reportUnhit();
    // A command that has no exit code could not be started.
    const code =
      this.ownExitCode ?? programCode ?? (this.configuration.runtime.kind === 'node-launch' ? 1 : 0);
    if (options.json) printer.print({ event: 'exit', code });
    return code;
  }

  private async setBreakpoints(): Promise<void> {
    const { client, options } = this;
    this.breakpoints = client.breakpoints.set(
      'probe',
      options.places.map(({ file, line, condition }) => ({
        spec: { kind: 'line', source: client.sourceAt(this.pathOf(file)), line0: line - 1 },
        condition,
      })),
    );
    for (const problem of await Promise.all(this.breakpoints.map(({ problem }) => problem)))
      if (problem) throw new Error(problem);
    await client.breakpoints.setExceptionFilters(options.filters.map((kind) => ({ kind })));
  }

  private pathOf(file: string): string {
    return /^\w{2,}:\/\//.test(file) ? file : resolve(file);
  }

  private get isFull(): boolean {
    return this.hits >= (this.options.maxHits ?? Infinity);
  }

  /** Any other stop, such as at a `debugger` statement, is passed in silence. */
  private async pass(stop: StopView): Promise<void> {
    try {
      const wasFull = this.isFull;
      if (stop.reason === 'exception') await this.reportHit(stop, []);
      for (const [index, { id }] of this.breakpoints.entries()) {
        if (!stop.breakpointIds.includes(id) || this.isFull) continue;
        this.hitIds.add(id);
        await this.reportHit(stop, this.options.places[index]?.expressions ?? []);
      }
      if (this.isFull && !wasFull) await this.finishProbing();
    } catch (error) {
      if (stop.lifetime.alive)
        this.printer.print(noticeEvent(`A hit could not be read: ${messageOf(error)}`));
    }
    // This fails only if the thread has ended meanwhile, or has been let go.
    if (stop.lifetime.alive && this.ownExitCode === undefined) await Promise.allSettled([stop.resume()]);
  }

  private async reportHit(stop: StopView, expressions: string[]): Promise<void> {
    if (this.isFull) return;
    // An error from a library is best understood in the code that has called it.
    const lines =
      stop.reason === 'exception' ? (await stop.stack()).filter(({ skipped }) => !skipped) : undefined;
    const facts = await frameFacts(stop, lines?.[0]?.frame ?? stop.frames[0], expressions);
    const stack = lines
      ?.flatMap(({ name, location }) =>
        location ? `${name || '<anonymous>'} (${describeLocation(location)})` : [],
      )
      .slice(0, CALLERS_SHOWN);
    await this.client.outputSettled();
    this.hits++;
    this.printer.print({ event: 'hit', ...facts, stack });
  }

  /** A command runs to its end. A page, or a program that was there before us, has no end to wait for. */
  private async finishProbing(): Promise<void> {
    const { client } = this;
    const { runtime, browser } = this.configuration;
    if (runtime.kind !== 'node-launch' || browser) return this.end(0, () => client.disconnect());
    await client.breakpoints.removeAll();
  }

  private timeOut(milliseconds: number): void {
    if (this.ownExitCode !== undefined) return;
    this.printer.print(noticeEvent(`Timed out after ${milliseconds} ms.`));
    this.end(TIMED_OUT, () => this.client.disconnect());
  }

  private end(code: number, leave: () => Promise<void>): void {
    this.ownExitCode ??= code;
    leave().catch(this.ended.reject);
  }

  private reportUnhit(): void {
    for (const [index, { id, status, condition }] of this.breakpoints.entries()) {
      const place = this.options.places[index];
      if (!place || this.hitIds.has(id)) continue;
      const missed = condition ? `its condition was never true` : 'the program did not get there';
      const limit = this.isFull ? ' before the last hit that --max-hit allows' : '';
      const why = describeStatus(status) + (status.bound ? `, but ${missed}${limit}.` : '');
      this.printer.print({ event: 'unhit', file: this.pathOf(place.file), line: place.line, why });
    }
  }
}
