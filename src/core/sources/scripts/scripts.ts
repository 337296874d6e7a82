import { EventEmitter } from 'node:events';
import { OWN_SCHEME } from '../../runtime/agent';
import type { Traits } from '../../runtime/runtime';
import type { Cdp } from '../../runtime/session';
import { keepNewest, remember } from '../../support/collections';
import { unlessGone, unlessRefused } from '../../support/errors';
import { pathOfUrl, stemOf, withoutQuery } from '../files/paths';
import { fromCdp } from '../position';
import { ReadingQueue } from '../maps/reading-queue';
import { Script, type Origin, type Place, type ScriptEnvironment, type ScriptFacts } from './script';
import { isCarriedBy } from '../listings/wasm';

/** Every evaluation compiles a nameless script, so those are only kept once a frame has shown them. */
const NAMELESS_KEPT = 200;
/** Hot reloading compiles the same file again and again, and V8 does not tell when a script has gone. */
const VERSIONS_KEPT = 200;
/** A program has only so many files, but it can make up code under new names for ever. */
const MADE_UP_KEPT = 20_000;

interface Events {
  /** One of the user's scripts, once its sources are known, and once more if its map comes late. */
  ready: [script: Script];
  dropped: [scripts: Script[]];
}

/** The scripts of one target. */
export class Scripts extends EventEmitter<Events> {
  /** The contexts that `vm` has made, and the like. They lack the runtime's globals. */
  readonly sandboxes = new Set<number>();
  private readonly byId = new Map<string, Script>();
  private readonly byAddress = new Map<string, Script>();
  private readonly byStem = new Map<string, Set<Origin>>();
  private readonly indexed = new WeakMap<Script, [stem: string, origin: Origin][]>();
  private readonly versions = new Map<string, Set<Script>>();
  private readonly nameless = new Map<string, Script>();
  private readonly madeUp = new Set<Script>();
  private readonly unread = new ReadingQueue((script: Script) => this.index(script));

  constructor(
    private readonly environment: ScriptEnvironment,
    readonly traits: Traits,
  ) {
    super();
    const { session } = environment;
    session.on('Debugger.scriptParsed', (facts) => this.add(facts));
    session.on('Runtime.executionContextCreated', ({ context }) => {
      if ((context.auxData as { isDefault?: boolean } | undefined)?.isDefault === false)
        this.sandboxes.add(context.id);
    });
    session.on('Runtime.executionContextDestroyed', ({ executionContextId }) => {
      if (this.sandboxes.delete(executionContextId) || !traits.outlivesMainContext)
        this.drop(executionContextId);
    });
    session.on('Runtime.executionContextsCleared', () => this.drop());
  }

  private add(facts: ScriptFacts): void {
    if ((!facts.url && !facts.sourceMapURL) || this.byId.has(facts.scriptId)) return;
    const script = new Script(facts, this.environment);
    // The REPL compiles one of these for each input that it must be able to interrupt.
    if (facts.url === `${OWN_SCHEME}repl`)
      return keepNewest(this.nameless.set(script.id, script), NAMELESS_KEPT);
    this.byId.set(script.id, script);
    this.byAddress.set(addressOf(script.url), script);
    this.dropOldMadeUp(script);
    // Known at once only of a module that was compiled without waiting.
    const [compiler] = facts.stackTrace?.callFrames ?? [];
    if (script.isWasm && compiler) script.internal ||= this.isInternal(compiler);
    if (script.internal) return;
    this.dropOldVersions(script);
    this.unread.add(script);
  }

  get(scriptId: string): Script {
    const script =
      this.byId.get(scriptId) ??
      remember(this.nameless, scriptId, () => new Script({ scriptId, url: '' }, this.environment));
    keepNewest(this.nameless, NAMELESS_KEPT);
    return script;
  }

  /** Lists a nameless script like any other. */
  keep(script: Script): void {
    if (!this.nameless.delete(script.id)) return;
    this.byId.set(script.id, script);
    this.dropOldMadeUp(script);
    this.unread.add(script);
  }

  /** For text that is no JavaScript but has a file and a map in the same way, such as a style sheet. */
  unlisted(facts: ScriptFacts): Script {
    const sheet = new Script(facts, this.environment);
    // A script with such a URL is only made from the file, but a sheet is the file.
    const isCss = withoutQuery(facts.url).endsWith('.css');
    const file = isCss && this.environment.resolver.mapSource([facts.url], facts.url, undefined).file;
    if (file) sheet.source = file;
    return sheet;
  }

  /** What a location of the runtime's is to the user. */
  placeOf(location: Cdp.Debugger.Location): Promise<Place> {
    return this.get(location.scriptId).place(fromCdp(location));
  }

  /** Whether a location lies in the runtime's own code, or in ours. */
  isInternal({ scriptId }: { scriptId: string }): boolean {
    return this.get(scriptId).internal;
  }

  has(scriptId: string): boolean {
    return this.byId.has(scriptId);
  }

  /** The latest script with this URL or path. */
  at(urlOrPath: string): Script | undefined {
    return this.byAddress.get(addressOf(urlOrPath));
  }

  withInternal(): Script[] {
    return [...this.byId.values()];
  }

  /** All but the runtime's own. */
  list(): Script[] {
    return [...this.byId.values()].filter((script) => !script.internal);
  }

  /** The first of the user's scripts that passes `test`. */
  find(test: (script: Script) => boolean): Script | undefined {
    for (const script of this.byId.values())
      if (script.origins.length > 0 && !script.internal && test(script)) return script;
    return undefined;
  }

  /** The sources that are named like `path`, whatever their folder and extension. Oldest first. */
  namesakesOf(path: string): Origin[] {
    return [...(this.byStem.get(stemOf(path)) ?? [])];
  }

  /** Resolves when the maps of the given scripts, or of all so far, have been read. */
  settled(scriptIds?: string[]): Promise<void> {
    return this.unread.finish(scriptIds?.map((scriptId) => this.get(scriptId)));
  }

  /** Forgets the scripts of one context, or all. */
  drop(contextId?: number): void {
    const dropped = [...this.byId.values()].filter(
      (script) => contextId === undefined || script.contextId === contextId,
    );
    if (contextId === undefined) this.nameless.clear();
    this.forget(dropped);
  }

  private async index(script: Script): Promise<void> {
    if (this.byId.get(script.id) !== script) return;
    if (script.isWasm)
      script.internal = (await this.isRuntimesModule(script).catch(unlessRefused).catch(unlessGone)) ?? false;
    await script.ready();
    this.announce(script);
    void script.lateMap?.then(() => this.announce(script));
  }

  private announce(script: Script): void {
    if (this.byId.get(script.id) !== script || script.internal) return;
    this.removeOrigins(script);
    const stems = script.origins.map((origin): [string, Origin] => [stemOf(origin.source.name), origin]);
    for (const [stem, origin] of stems) remember(this.byStem, stem, () => new Set()).add(origin);
    this.indexed.set(script, stems);
    this.emit('ready', script);
  }

  private removeOrigins(script: Script): void {
    for (const [stem, origin] of this.indexed.get(script) ?? []) {
      this.byStem.get(stem)?.delete(origin);
      if (this.byStem.get(stem)?.size === 0) this.byStem.delete(stem);
    }
  }

  private isRuntimesModule({ id, length = 0 }: Script): Promise<boolean> {
    const carriers = [...this.byId.values()].filter(
      (other) => other.internal && !other.isWasm && (other.length ?? 0) > length,
    );
    const carrierIds = carriers.map((carrier) => carrier.id);
    return isCarriedBy(this.environment.session, id, carrierIds);
  }

  private dropOldVersions(script: Script): void {
    const versions = remember(this.versions, withoutQuery(script.url), () => new Set()).add(script);
    const [oldest] = versions;
    if (oldest && script.url && versions.size > VERSIONS_KEPT) this.forget([oldest]);
  }

  private dropOldMadeUp(script: Script): void {
    if (/^(https?|node):/.test(script.url) || pathOfUrl(script.url) !== undefined) return;
    const [oldest] = this.madeUp.add(script);
    if (oldest && this.madeUp.size > MADE_UP_KEPT) this.forget([oldest]);
  }

  private forget(dropped: Script[]): void {
    for (const script of dropped) {
      this.byId.delete(script.id);
      this.madeUp.delete(script);
      const versions = this.versions.get(withoutQuery(script.url));
      if (versions?.delete(script) && versions.size === 0) this.versions.delete(withoutQuery(script.url));
      if (this.at(script.url) === script) this.byAddress.delete(addressOf(script.url));
      this.removeOrigins(script);
    }
    for (const script of dropped) void script.map?.destroy();
    this.emit('dropped', dropped);
  }
}

function addressOf(urlOrPath: string): string {
  return pathOfUrl(urlOrPath) ?? urlOrPath;
}

/** Whether `later` is a new version of the same script, as a hot update or a reloaded module makes. */
export function replaces(later: Script, earlier: Script): boolean {
  return (
    later.hash !== earlier.hash &&
    later.start.line0 === earlier.start.line0 &&
    later.start.column0 === earlier.start.column0 &&
    withoutQuery(later.url) === withoutQuery(earlier.url)
  );
}
