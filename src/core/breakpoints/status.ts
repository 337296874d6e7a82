// Says where a breakpoint is bound, or why it is not and what to do.
import { hasScheme, isAbsolutePath, isDependency, withoutQuery } from '../sources/paths';
import { comparePositions } from '../sources/position';
import type { Origin } from '../sources/script';
import type { Source } from '../sources/source';
import type { Target } from '../targets/target';
import type { Placement } from './binder';
import { describeSpot, type Breakpoint, type BreakpointStatus, type LineSpot, type Spot } from './breakpoint';

export function initialStatus(spot: Spot): BreakpointStatus {
  const reason =
    spot.kind === 'line'
      ? `Not loaded yet: the program has not loaded ${spot.source.name}. The breakpoint binds when it does; if that should have happened, check that the file is imported.`
      : `Not loaded yet: no script so far defines ${describeSpot(spot)}. The breakpoint binds when one does.`;
  return { bound: false, reason };
}

/** Undefined when the targets know nothing about the breakpoint. */
export function statusOf(breakpoint: Breakpoint, targets: Target[]): BreakpointStatus | undefined {
  const bindings = targets.flatMap((target) => target.binder.bindingOf(breakpoint) ?? []);
  const placements = bindings.flatMap((binding) => binding.placements);
  const [location] = placements
    .flatMap(({ sites }) => sites.map((site) => site.location))
    .sort(comparePositions);
  if (location) return { bound: true, location };
  const { spot } = breakpoint;
  const reason =
    bindings.find(({ invalid }) => invalid)?.invalid ??
    (spot.kind === 'line'
      ? (whyNotPlaced(spot, placements) ??
        (breakpoint.status.bound ? undefined : whyNotFound(spot.source, targets)))
      : undefined);
  return reason === undefined ? undefined : { bound: false, reason };
}

function whyNotPlaced({ source, line0 }: LineSpot, placements: Placement[]): string | undefined {
  if (placements.length === 0) return undefined;
  const stale = placements.find((placement) => placement.stale);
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
  return `No code on line ${line0 + 1} of ${source.name}: nothing there runs, or the compiler removed it. Move the breakpoint to a statement.`;
}

function unusableMap(script: Source, problem: string | undefined): string {
  return `No usable source map for ${script.path}: ${problem ?? ''}. Build again with source maps, and keep the map where the script names it.`;
}

function whyNotFound(source: Source, targets: Target[]): string | undefined {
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

function whyNoMap(source: Source, namesakes: Origin[], targets: Target[]): string | undefined {
  if (
    targets.some(({ environment }) => !environment.settings.sourceMaps) &&
    !/\.([cm]?js|html?)$/.test(source.name)
  ) {
    return `No source map is read, because "sourceMaps" is false. Remove that setting to stop in ${source.name}.`;
  }
  const own = targets
    .flatMap((target) => target.scripts.list())
    .filter((script) => script.origins.length > 0 && !isDependency(script.source.path));
  const likelyBuilds = namesakes
    .filter(
      ({ entry, script }) =>
        !entry && !script.map && (!isDependency(script.source.path) || isDependency(source.path)),
    )
    .map(({ script }) => script);
  const broken = [...likelyBuilds, ...own].find((script) => script.mapProblem);
  if (broken) return unusableMap(broken.source, broken.mapProblem);
  const compiled = !/\.([cm]?js|html?)$/.test(source.name);
  const build = compiled
    ? (likelyBuilds[0] ??
      (own.some((script) => script.map || !/\.[cm]?js$/.test(script.source.name)) ? undefined : own[0]))
    : likelyBuilds.find((script) => /[\\/](dist|build|out)[\\/]|\.min\./.test(script.source.path));
  return (
    build &&
    `No source map: ${build.source.path} is loaded, but names no map that could lead to ${source.name}. Turn on source maps in the build (for tsc, "sourceMap": true).`
  );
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
