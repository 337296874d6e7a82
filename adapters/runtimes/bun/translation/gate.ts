// Bun has no pause before a script runs. A breakpoint by URL on line 0 stands in for one: JavaScriptCore moves it to
// the first statement of each script that it compiles.
import {
  coalesced,
  escapeRegExp,
  nameOf,
  type Cdp,
  type Hold,
  type LoadGate,
  type WantedScripts,
} from '../../../../src/core/adapter-kit';
import { callForJson } from '../evaluate';
import { linesIfFunctionFirst } from '../in-program/process';
import type { Inspector } from '../transport/inspector';
import type { Location } from '../transport/protocol';
import { nativeKey } from './code';
import type { Frame } from './frames';

const FILE = String.raw`(/|[A-Za-z]:[\\/])`;
const DEPENDENCY = String.raw`.*[\\/]node_modules[\\/]`;

export class BunGate implements LoadGate {
  /** Called when the places that the gate occupies have changed. */
  onChange: () => Promise<unknown> = () => Promise.resolve();
  private wanted: WantedScripts | undefined;
  /** By the JSON of the request that has set it. */
  private readonly installed = new Map<string, string>();
  /** For each of those breakpoints, where it lies in the scripts so far. */
  private readonly places = new Map<string, Set<string>>();
  private readonly lineCounts = new Map<string, number>();
  /** The files in which a breakpoint of the gate would be hit again and again. */
  private readonly passed = new Set<string>();
  private readonly heldScripts = new Set<string>();
  private readonly update = coalesced(() => this.reconcile());

  constructor(private readonly inspector: Inspector) {
    inspector.on('Debugger.breakpointResolved', ({ breakpointId, location }) =>
      this.places.get(breakpointId)?.add(nativeKey(location)),
    );
  }

  get isWatching(): boolean {
    return this.wanted !== undefined;
  }

  watch(wanted: WantedScripts): Promise<void> {
    this.wanted = wanted.all || wanted.files.length + wanted.words.length > 0 ? wanted : undefined;
    return this.update();
  }

  claim({ reason }: Cdp.Debugger.PausedEvent): Hold | undefined {
    return reason === 'instrumentation' ? {} : undefined;
  }

  release(): Promise<void> {
    return Promise.resolve();
  }

  remove(): Promise<void> {
    this.wanted = undefined;
    return this.update();
  }

  occupies(location: Location): boolean {
    const key = nativeKey(location);
    return [...this.places.values()].some((places) => places.has(key));
  }

  /** For a pause at one of the gate's breakpoints. Returns whether its script has yet to get its breakpoints. */
  async arrived({ script, routine }: Frame): Promise<boolean> {
    const isNew = !this.heldScripts.has(script.facts.scriptId);
    this.heldScripts.add(script.facts.scriptId);
    if (routine?.kind === 'program' && isNew && !this.lineCounts.get(script.url)) return true;
    this.passed.add(script.url);
    await this.update();
    return isNew;
  }

  private async reconcile(): Promise<void> {
    const { inspector, installed, places } = this;
    const requests = new Map((await this.requests()).map((request) => [JSON.stringify(request), request]));
    const changes: Promise<unknown>[] = [];
    for (const [key, breakpointId] of installed) {
      if (requests.delete(key)) continue;
      installed.delete(key);
      places.delete(breakpointId);
      changes.push(inspector.send('Debugger.removeBreakpoint', { breakpointId }));
    }
    const install = async ([key, request]: [
      string,
      { urlRegex: string; lineNumber: number },
    ]): Promise<void> => {
      const { breakpointId, locations } = await inspector.send('Debugger.setBreakpointByUrl', request);
      installed.set(key, breakpointId);
      places.set(breakpointId, new Set(locations.map(nativeKey)));
    };
    if ((await Promise.all([...changes, ...[...requests].map(install)])).length > 0) await this.onChange();
  }

  private async requests(): Promise<{ urlRegex: string; lineNumber: number }[]> {
    const { wanted, passed, lineCounts } = this;
    if (!wanted) return [];
    const unread = wanted.files.filter((file) => !lineCounts.has(file));
    const counts = unread.length > 0 ? await callForJson(this.inspector, linesIfFunctionFirst, unread) : [];
    unread.forEach((file, index) => lineCounts.set(file, counts[index] ?? 0));
    // Any of the project's files may hold a wanted one through its map. A package is held only if it may be meant.
    const wantsPackages =
      wanted.all || wanted.words.length > 0 || wanted.files.some((file) => new RegExp(DEPENDENCY).test(file));
    const names = wanted.files.map((file) => `.*${escapeRegExp(nameOf(file))}$`);
    const excluded = [...passed].map((url) => `(?!${escapeRegExp(url)}$)`).join('');
    const urlRegex = `^${excluded}(${[wantsPackages ? FILE : `(?!${DEPENDENCY})${FILE}`, ...names].join('|')})`;
    // If a function starts on line 0, that breakpoint moves into it. Then every line gets one, until the first is hit.
    const ladders = wanted.files.flatMap((file) =>
      Array.from({ length: passed.has(file) ? 0 : (lineCounts.get(file) ?? 0) }, (_, line0) => ({
        urlRegex: `^${escapeRegExp(file)}$`,
        lineNumber: line0 + 1,
      })),
    );
    return [{ urlRegex, lineNumber: 0 }, ...ladders];
  }
}
