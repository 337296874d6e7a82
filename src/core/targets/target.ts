import { Binder } from '../breakpoints/binder';
import type { Breakpoints } from '../breakpoints/breakpoints';
import { ConsoleGroup } from '../console/console-group';
import { Execution, type PauseJudge } from '../execution/execution';
import type { ExceptionFilters } from '../execution/exceptions';
import type { StopQueue } from '../execution/stop-queue';
import type { CdpSession, TargetSpec } from '../runtime';
import type { Settings } from '../settings';
import type { EarlyMap } from '../sources/early-map';
import type { PathTest } from '../sources/globs';
import { HeadStart } from '../sources/head-start';
import { Resolver } from '../sources/resolver';
import type { Script, ScriptEnvironment } from '../sources/script';
import { Scripts } from '../sources/scripts';
import type { Spellings } from '../sources/source';
import { RollingLifetimes } from '../values/lifetime';
import { AGENT_KEY, OWN_SCHEME } from './agent';

const ASYNC_STACK_DEPTH = 32;
/** V8 keeps the text of collected scripts for a debugger, without limit unless told. */
const COLLECTED_SCRIPT_BYTES = 1_000_000;

/** What all targets of a run share. */
export interface TargetEnvironment {
  settings: Settings;
  spellings: Spellings;
  earlyMap: EarlyMap;
  breakpoints: Breakpoints;
  stops: StopQueue;
  judges: PauseJudge[];
  isSkipped: PathTest;
  usesMap: PathTest;
  exceptionFilters(): ExceptionFilters;
  /** Applies the breakpoints to every target. */
  applyBreakpoints(): Promise<void>;
  /** Resolves when the changes that the user has made so far are in place. */
  breakpointsSettled(): Promise<unknown>;
  scriptReady(script: Script): void;
  scriptsDropped(scripts: Script[]): void;
  /** Tells the user, once for each text. */
  warn(text: string): void;
  background(work: Promise<unknown>): void;
}

/** One thread of JavaScript: a process, a worker, a page or a frame. */
export class Target {
  readonly name: string;
  readonly session: CdpSession;
  readonly scripts: Scripts;
  readonly binder: Binder;
  readonly execution: Execution;
  /** For values that outlive a stop, or are made without one. */
  readonly lasting: RollingLifetimes;
  readonly logged = new ConsoleGroup(this);
  /** Resolves when the target answers, with its breakpoints in place. */
  readonly started: Promise<void>;
  /** The latest change of breakpoints, which may outlast the request that made it. Its caller gets its errors. */
  applying: Promise<unknown> = Promise.resolve();
  /** Contexts that `vm` made, and the like: they lack the runtime's globals. */
  readonly sandboxes = new Set<number>();

  constructor(
    readonly id: number,
    readonly spec: TargetSpec,
    readonly environment: TargetEnvironment,
  ) {
    this.name = spec.name;
    this.session = spec.session;
    const scriptEnvironment = this.scriptEnvironment();
    this.scripts = new Scripts(
      scriptEnvironment,
      (script) => this.onScriptReady(script),
      (dropping) => this.afterDrop(dropping),
    );
    this.binder = new Binder(this);
    this.execution = new Execution(this);
    this.lasting = new RollingLifetimes(this);
    this.started = this.start().then(() => {
      const { mainFile } = spec;
      const worthIt =
        mainFile !== undefined &&
        environment.breakpoints.all().length > 0 &&
        environment.usesMap(mainFile) &&
        !this.scripts.at(mainFile);
      // Only once the adapter has let the target run.
      if (worthIt) setImmediate(() => scriptEnvironment.headStart.begin(mainFile, scriptEnvironment));
    });
  }

  background(work: Promise<unknown>): void {
    this.environment.background(work);
  }

  /** Makes the runtime hold what the user has asked for: first for scripts to come, then for those that are there. */
  applyBreakpoints(): Promise<void> {
    const applied = this.applyNow();
    this.applying = Promise.allSettled([applied]);
    return applied;
  }

  private async applyNow(): Promise<void> {
    await Promise.all([this.execution.exceptions.applyWithGate(), this.binder.sync()]);
    await this.scripts.settled();
    await this.binder.sync();
  }

  updateGate(): Promise<void> {
    const { breakpoints, settings } = this.environment;
    return this.spec.gate.watch({
      ...breakpoints.wanted(),
      exactPaths: !settings.remote && settings.overrides.length === 0,
      modules: this.execution.exceptions.awaitsModule,
    });
  }

  /** Takes out of the program what we put into it. */
  async leave(): Promise<void> {
    await Promise.all([
      this.spec.gate.remove(),
      this.session.send('Runtime.evaluate', {
        expression: `delete globalThis.${AGENT_KEY}`,
        disableBreaks: true,
      }),
    ]);
  }

  private async start(): Promise<void> {
    const { session } = this;
    session.on('Debugger.scriptParsed', (facts) => this.scripts.add(facts));
    session.on('Runtime.executionContextCreated', ({ context }) => {
      if ((context.auxData as { isDefault?: boolean } | undefined)?.isDefault === false)
        this.sandboxes.add(context.id);
    });
    session.on('Runtime.executionContextDestroyed', ({ executionContextId }) => {
      // Node ends its main context before the last of its output, which still needs the maps.
      if (this.sandboxes.delete(executionContextId) || this.spec.kind !== 'node')
        this.afterDrop(this.scripts.drop(executionContextId));
    });
    session.on('Runtime.executionContextsCleared', () => {
      this.lasting.endAll();
      this.afterDrop(this.scripts.drop());
    });
    await Promise.all([
      session.send('Runtime.enable'),
      session.send('Debugger.enable', { maxScriptsCacheSize: COLLECTED_SCRIPT_BYTES }),
      this.environment.settings.asyncStacks &&
        session.send('Debugger.setAsyncCallStackDepth', { maxDepth: ASYNC_STACK_DEPTH }),

      this.applyBreakpoints(),
    ]);
  }

  private onScriptReady(script: Script): void {
    this.execution.skipping.consider(script);
    if (this.environment.breakpoints.concern(script)) this.background(this.binder.sync());
    this.environment.scriptReady(script);
  }

  private afterDrop(dropping: Promise<Script[]>): void {
    this.background(
      dropping.then((dropped) => {
        this.execution.skipping.forget(dropped);
        this.environment.scriptsDropped(dropped);
        return this.binder.sync();
      }),
    );
  }

  private scriptEnvironment(): ScriptEnvironment {
    const { environment, spec } = this;
    const internal = new RegExp([`^${OWN_SCHEME}`, ...spec.internalUrls].join('|'));
    return {
      session: spec.session,
      earlyMap: environment.earlyMap,
      headStart: new HeadStart(),
      resolver: new Resolver(environment.settings, environment.spellings, spec.kind !== 'node'),
      remoteFiles: spec.kind === 'node' && environment.settings.remote !== undefined,
      readUrl: (url) => spec.readUrl(url),
      isInternal: (url) => internal.test(url),
      isSkipped: environment.isSkipped,
      usesMap: environment.usesMap,
      reportBroken: (script, cause) =>
        environment.warn(
          `Cannot use the source map of ${script}: ${cause}. Debugging goes on in the generated code.`,
        ),
    };
  }
}
