// Says where a breakpoint is bound, or why it is not and what to do.
import { hasScheme, isAbsolutePath, isDependency, withoutQuery } from '../sources/files/paths';
import { comparePositions } from '../sources/position';
import type { Origin, Script } from '../sources/scripts/script';
import type { Scripts } from '../sources/scripts/scripts';
import type { Source } from '../sources/files/source';
import { remember } from '../support/collections';
import {
  describeSpec,
  type Breakpoint,
  type BreakpointStatus,
  type LineSpec,
  type LocationSpec,
} from './breakpoint';
import type { Site } from './sites/site';

/** What became of one breakpoint in one script. */
export interface Placement {
  script: Script;
  sites: (Site & { condition: string })[];
  stale?: boolean;
  refusal?: string;
}

/** What became of one breakpoint in one target. */
export interface Binding {
  placements: Placement[];
  invalid?: string;
}

/** What one target can tell of the breakpoints. */
export interface TargetBindings {
  scripts: Scripts;
  /** False if the configuration has turned source maps off. */
  readsMaps: boolean;
  bindingOf(breakpoint: Breakpoint): Binding | undefined;
}

export function initialStatus(spec: LocationSpec): BreakpointStatus {
  const reason =
    spec.kind === 'line'
      ? `Not loaded yet: the program has not loaded ${spec.source.name}. The breakpoint binds when it does; if that should have happened, check that the file is imported.`
      : `Not loaded yet: no script so far defines ${describeSpec(spec)}. The breakpoint binds when one does.`;
  return { bound: false, reason, tentative: true };
}

/** All breakpoints of a source have the same reason, as long as they are asked about with one list of targets. */
const reasons = new WeakMap<TargetBindings[], Map<string, BreakpointStatus['reason'][]>>();

/** Undefined when the targets know nothing about the breakpoint. */
export function statusOf(breakpoint: Breakpoint, targets: TargetBindings[]): BreakpointStatus | undefined {
  const bindings = targets.flatMap((target) => target.bindingOf(breakpoint) ?? []);
  const placements = bindings.flatMap((binding) => binding.placements);
  const [location] = placements
    .flatMap(({ sites }) => sites.map((site) => site.location))
    .sort(comparePositions);
  if (location) return { bound: true, location };
  const { spec } = breakpoint;
  const certain =
    bindings.find(({ invalid }) => invalid)?.invalid ??
    (spec.kind === 'line' ? whyNotPlaced(spec, placements) : undefined);
  if (certain !== undefined) return { bound: false, reason: certain };
  const knowsSomething = targets.some(({ scripts }) => scripts.find(() => true));
  if (spec.kind !== 'line' || !breakpoint.status.tentative || !knowsSomething) return undefined;
  const known = remember(reasons, targets, () => new Map<string, BreakpointStatus['reason'][]>());
  const [reason] = remember(known, spec.source.key, () => [whyNotFound(spec.source, targets)]);
  return reason === undefined ? initialStatus(spec) : { bound: false, reason, tentative: true };
}

function whyNotPlaced({ source, line0 }: LineSpec, placements: Placement[]): string | undefined {
  if (placements.length === 0) return undefined;
  const stale = placements.find((placement) => placement.stale);
  if (stale?.script.source.key === source.key)
    return `The running code is older than its source: ${source.name} has changed since it was loaded. Restart or reload.`;
  if (stale) {
    return `The build is older than its source: ${source.name} has changed since ${stale.script.source.path} was made from it. Rebuild, then restart or reload.`;
  }
  const broken = placements.find(
    ({ script }) => script.mapProblem && !script.source.name.startsWith(source.name),
  );
  if (broken) return unusableMap(broken.script.source, broken.script.mapProblem);
  const refusal = placements.find((placement) => placement.refusal)?.refusal;
  if (refusal)
    return `The runtime refused a breakpoint here (${refusal}). It binds when ${source.name} is loaded again.`;
  return `No code on line ${line0 + 1} of ${source.name}: nothing there runs, or the build has removed it or merged it into other code. Move the breakpoint to a statement.`;
}

function unusableMap(script: Source, problem: string | undefined): string {
  return `No usable source map for ${script.path}: ${problem ?? ''}. Build again with source maps, and keep the map where the script names it.`;
}

function whyNotFound(source: Source, targets: TargetBindings[]): string | undefined {
  const namesakes = targets.flatMap((target) => target.scripts.namesakesOf(source.name));
  // The binder has yet to reach a script that holds the very file.
  if (namesakes.some((origin) => origin.source.key === source.key)) return undefined;
  const [nearest] = namesakes
    .filter(
      (origin) =>
        origin.source.name === source.name &&
        (!origin.source.onDisk || origin.entry) &&
        !isDependency(origin.source.path),
    )
    .sort((a, b) => sharedTail(b.source.path, source.path) - sharedTail(a.source.path, source.path));
  if (nearest && !nearest.source.onDisk) return pointsElsewhere(nearest, source);
  const mapless = whyNoMap(source, namesakes, targets);
  if (mapless || !nearest) return mapless;
  return `Not loaded yet: the program has only loaded another ${source.name}, ${nearest.source.path}. If that is a copy of this file, set ${overrideFor(nearest, source)}.`;
}

function whyNoMap(source: Source, namesakes: Origin[], targets: TargetBindings[]): string | undefined {
  // No build leads to a text that we have made ourselves.
  if (/^(wasm|formatted):/.test(source.path)) return undefined;
  const compiled = !/\.([cm]?js|html?)$/.test(source.name);
  if (compiled && targets.some(({ readsMaps }) => !readsMaps)) {
    return `No source map is read, because "sourceMaps" is false. Remove that setting to stop in ${source.name}.`;
  }
  const lacksMap = ({ source: own, mapProblem }: Script): string =>
    mapProblem
      ? unusableMap(own, mapProblem)
      : `No source map: ${own.path} is loaded, but names no map that could lead to ${source.name}. Turn on source maps in the build (for tsc, "sourceMap": true).`;
  const isOwn = ({ url }: Script): boolean => !isDependency(url) || isDependency(source.path);
  const looksBuilt = ({ url, mapProblem }: Script): boolean =>
    mapProblem !== undefined || /[\\/](dist|build|out)[\\/]|\.min\.|bundle/.test(url);
  const couldBeBuild = (script: Script): boolean =>
    !script.map &&
    isOwn(script) &&
    (looksBuilt(script) || (compiled && /\.[cm]?js$/.test(script.source.name)));
  const namesake = namesakes.map(({ script }) => script).find(couldBeBuild);
  if (namesake) return lacksMap(namesake);
  // A bundle may have any name, but it is only a suspect where no map works at all.
  const firstOwn = (test: (script: Script) => boolean): Script | undefined =>
    targets.map(({ scripts }) => scripts.find((script) => isOwn(script) && test(script))).find(Boolean);
  const suspect = firstOwn(({ map }) => map !== undefined)
    ? undefined
    : (firstOwn(looksBuilt) ?? firstOwn(couldBeBuild));
  return suspect && `Not loaded yet, or part of a bundle. ${lacksMap(suspect)}`;
}

function pointsElsewhere(origin: Origin, source: Source): string {
  const found = origin.source.path;
  if (origin.entry)
    return `The source map points elsewhere: the nearest candidate is ${found}, which is not on disk. If that is this file, set ${overrideFor(origin, source)}.`;
  const [theirs, ours] = differingHeads(hasScheme(found) ? withoutQuery(found) : found, source.path);
  const setting =
    isAbsolutePath(found) || found.startsWith('file:')
      ? `"remoteRoot": ${JSON.stringify(theirs.replace('file://', ''))} and "localRoot": ${JSON.stringify(ours)} ("root" in .indium.json)`
      : `"webRoot", or "pathMapping": ${JSON.stringify({ [theirs]: ours })}`;
  return `The script's path points elsewhere: the nearest candidate is ${found}, which is not on disk. If that is this file, set ${setting}.`;
}

function overrideFor({ entry }: Origin, source: Source): string {
  const [theirs, ours] = differingHeads(entry?.name ?? '', source.path);
  return `"sourceMapPathOverrides": ${JSON.stringify({ [`${theirs}*`]: `${ours}*` })} (in .indium.json, as a regular expression)`;
}

function sharedTail(a: string, b: string): number {
  const [first, second] = [a.split(/[\\/]/).reverse(), b.split(/[\\/]/).reverse()];
  const differs = first.findIndex((segment, index) => segment !== second[index] || !segment);
  return differs < 0 ? first.length : differs;
}

/** What is left of two paths without the segments that they end in alike. */
function differingHeads(a: string, b: string): [string, string] {
  const tail = new RegExp(`([^\\\\/]+[\\\\/]?){${sharedTail(a, b)}}$`);
  return [a.replace(tail, ''), b.replace(tail, '')];
}
