// Says where a breakpoint is bound, or why it is not and what to do.
import { isFile, readIfThere } from '../sources/files/disk';
import {
  differingHeads,
  hasScheme,
  isAbsolutePath,
  isDependency,
  isScriptName,
  sharedTail,
  withoutQuery,
} from '../sources/files/paths';
import { comparePositions } from '../sources/position';
import type { Origin, Script } from '../sources/scripts/script';
import type { Scripts } from '../sources/scripts/scripts';
import type { Mismatch } from '../sources/scripts/staleness';
import type { Source } from '../sources/files/source';
import { remember } from '../support/collections';
import { splitLines } from '../support/text';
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
  mismatch?: Mismatch;
  refusal?: string;
  /** The script and the source could not be aligned, so nothing is known of the line. */
  isUnreadable?: boolean;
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
  /** The names of function breakpoints that have turned out to be the runtime's own functions. */
  builtIns: ReadonlySet<string>;
  bindingOf(breakpoint: Breakpoint): Binding | undefined;
}

export function initialStatus(spec: LocationSpec): BreakpointStatus {
  if (spec.kind === 'line' && spec.source.onDisk && !isFile(spec.source.path)) {
    const reason = `Not loaded yet: there is no file ${spec.source.path}. Check the path. The breakpoint binds if the program makes that file and loads it.`;
    return { bound: false, reason, tentative: true };
  }
  const reason =
    spec.kind === 'line'
      ? `Not loaded yet: no script so far is ${spec.source.name}, or has a map that leads to it. The breakpoint binds when one does; if that should have happened, check that the file is imported.`
      : `Not loaded yet: no script so far defines ${describeSpec(spec)}, apart from any that are skipped or built into the runtime. The breakpoint binds when one does.`;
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
  if (spec.kind === 'function' && targets.some(({ builtIns }) => builtIns.has(spec.name))) {
    const reason = `${spec.name} is built into the runtime, and has no code of the program's to stop in. Set a breakpoint on a line that calls it.`;
    return { bound: false, reason };
  }
  const knowsSomething = targets.some(({ scripts }) => scripts.find(() => true));
  if (spec.kind !== 'line' || !breakpoint.status.tentative || !knowsSomething) return undefined;
  const known = remember(reasons, targets, () => new Map<string, BreakpointStatus['reason'][]>());
  const [reason] = remember(known, spec.source.key, () => [whyNotFound(spec.source, targets)]);
  return reason === undefined ? initialStatus(spec) : { bound: false, reason, tentative: true };
}

function whyNotPlaced({ source, line0 }: LineSpec, placements: Placement[]): string | undefined {
  if (placements.length === 0) return undefined;
  const differing = placements.find(({ mismatch }) => mismatch);
  if (differing) return whyDifferent(source, line0, differing);
  const broken = placements.find(
    ({ script }) => script.mapProblem && !script.source.name.startsWith(source.name),
  );
  if (broken) return unusableMap(broken.script.source, broken.script.mapProblem);
  const refusal = placements.find((placement) => placement.refusal)?.refusal;
  if (refusal)
    return `The runtime refused a breakpoint here (${refusal}). It binds when ${source.name} is loaded again.`;
  const text = source.onDisk ? readIfThere(source.path) : undefined;
  const lineCount = text === undefined ? Infinity : splitLines(text.trimEnd()).length;
  if (line0 >= lineCount)
    return `No code on line ${line0 + 1} of ${source.name}: the file has only ${lineCount} lines.`;
  if (placements.every(({ isUnreadable }) => isUnreadable))
    return `The source map cannot be followed: ${placements[0]?.script.source.path ?? ''} names ${source.name}, but the map does not fit the code, or one of the two cannot be read. Build again, or set the breakpoint in the built file.`;
  if (!isScriptName(source.name))
    return `No code on line ${line0 + 1} of ${source.name} has been loaded: nothing there runs, its script is still to come, or it runs elsewhere. One part of a component may run on the server, and another in the page.`;
  return `No code on line ${line0 + 1} of ${source.name}: nothing there runs, or the build has removed it or merged it into other code. Move the breakpoint to a statement.`;
}

function whyDifferent({ name, key }: Source, line0: number, { script, mismatch }: Placement): string {
  if (script.source.key === key && script.isInline && mismatch === 'different')
    return `No script of the page so far has line ${line0 + 1} of ${name}: the server has changed that line, or its script is still to come.`;
  // A file that is compiled as it loads has no build to make anew.
  if (script.source.key === key || (script.namesake?.source.key === key && mismatch === 'edited'))
    return mismatch === 'edited'
      ? `The running code is older than its source: ${name} has changed since it was loaded. Restart or reload.`
      : `The running text differs from the file: line ${line0 + 1} of ${name} was not found in ${script.url}. Check that this file is the one that is served or loaded.`;
  return mismatch === 'different'
    ? `The source map has another text: line ${line0 + 1} of ${name} is not what ${script.source.path} was made from. Either the build is out of date, or a tool changed the text and made no map of that.`
    : `The build is older than its source: ${name} has changed since ${script.source.path} was made from it. Rebuild, then restart or reload.`;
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
  if (source.onDisk && !isFile(source.path)) {
    const meant = namesakes.find(
      (origin) => origin.source.name === source.name && origin.source.onDisk,
    )?.source;
    if (meant) return `There is no file ${source.path}. The program has loaded ${meant.path}.`;
    if (!nearest) return undefined;
  }
  if (nearest && !nearest.source.onDisk) return pointsElsewhere(nearest, source);
  const mapless = whyNoMap(source, namesakes, targets);
  if (mapless || !nearest) return mapless;
  return `Not loaded yet: the program has loaded another ${source.name}, ${nearest.source.path}. If that is a copy of this file, set ${overrideFor(nearest, source)}.`;
}

function whyNoMap(source: Source, namesakes: Origin[], targets: TargetBindings[]): string | undefined {
  // No build leads to a text that we have made ourselves.
  if (/^(wasm|formatted):/.test(source.path)) return undefined;
  const compiled = !/\.([cm]?js|html?)$/.test(source.name);
  if (compiled && targets.some(({ readsMaps }) => !readsMaps)) {
    return `No source map is read, because "sourceMaps" is false. Remove that setting to stop in ${source.name}.`;
  }
  const lacksMap = ({ source: own, mapProblem, isMapExcluded }: Script): string =>
    mapProblem
      ? unusableMap(own, mapProblem)
      : isMapExcluded
        ? `No source map is read for ${own.path}, because "sourceMaps" or "resolveSourceMapLocations" rules it out. Change that setting to stop in ${source.name}.`
        : `No source map: ${own.path} is loaded, but names no map that could lead to ${source.name}. Turn on source maps in the build (for tsc, "sourceMap": true).`;
  const isOwn = ({ url }: Script): boolean => !isDependency(url) || isDependency(source.path);
  const looksBuilt = ({ url, mapProblem, isMapExcluded }: Script): boolean =>
    mapProblem !== undefined || isMapExcluded || /[\\/](dist|build|out)[\\/]|\.min\.|bundle/.test(url);
  const couldBeBuild = (script: Script): boolean =>
    !script.map &&
    isOwn(script) &&
    (looksBuilt(script) || (compiled && /\.[cm]?js$/.test(script.source.name)));
  const namesake = namesakes.map(({ script }) => script).find(couldBeBuild);
  if (namesake) return lacksMap(namesake);
  // A bundle may have any name, but one without a map is only a suspect where no map works at all.
  const firstOwn = (test: (script: Script) => boolean): Script | undefined =>
    targets.map(({ scripts }) => scripts.find((script) => isOwn(script) && test(script))).find(Boolean);
  const suspect = firstOwn(({ map }) => map !== undefined)
    ? firstOwn(({ mapProblem }) => mapProblem !== undefined)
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
