// What has grown in a heap since a mark, and what holds it.
import type { Target } from '../target';
import { takeCensus, type Amount, type Census, type Holding } from './heap/census';
import { holdingPath, writtenClass } from './heap/holding-path';
import { HoldingTree, isUsersScript } from './heap/holding-tree';
import { takeSnapshot, type Job } from './heap/take-snapshot';
import { plural, shortPlace } from './places';

const CLASSES_SHOWN = 12;
const HOLDERS_SHOWN = 3;
/** A holder is shown if it has this share of its class's growth. */
const LEAST_SHARE = 0.05;
/** A runtime always makes a few things of its own. Such growth is listed from this much on. */
const NOTABLE: Amount = { count: 20, bytes: 20_000 };

const marks = new WeakMap<Target, Census>();

interface Growth extends Amount {
  key: string;
  isUsersClass: boolean;
  /** The holders that have grown, by how much, the most first. */
  holdings: Holding[];
}

export async function reportLeaks(
  target: Target,
  job: Job,
  folder: string,
  isNewMark: boolean,
): Promise<string> {
  const { session, scripts, name } = target;
  const heap = await takeSnapshot(session, job);
  job.progress.update(0.8);
  const tree = await HoldingTree.of(heap, scripts, job);
  job.progress.update(0.9);
  const census = await takeCensus(tree, job);
  const mark = isNewMark ? undefined : marks.get(target);
  if (!mark) {
    marks.set(target, census);
    const { count, bytes } = sum([...census.values()].flatMap((holdings) => [...holdings.values()]));
    return `Marked ${plural(count, 'object')} (${sizeText(bytes)}) in ${name}. Repeat what may leak, then give .leaks again.`;
  }
  const grown = [...census]
    .map(([key, holdings]) => growthOf(target, tree, key, holdings, mark.get(key)))
    .filter((growth) => isNotable(growth))
    .sort((a, b) => Number(b.isUsersClass) - Number(a.isUsersClass) || b.bytes - a.bytes);
  if (grown.length === 0) return `Nothing has grown in ${name} since the mark.`;
  const lines = [`Grown in ${name} since the mark:`];
  for (const growth of grown.slice(0, CLASSES_SHOWN))
    lines.push(...(await linesOf(target, tree, growth, folder)));
  if (grown.length > CLASSES_SHOWN) lines.push(`… and ${grown.length - CLASSES_SHOWN} more`);
  return lines.join('\n');
}

function sum(amounts: Iterable<Amount>): Amount {
  const total = { count: 0, bytes: 0 };
  for (const { count, bytes } of amounts)
    [total.count, total.bytes] = [total.count + count, total.bytes + bytes];
  return total;
}

function minus(now: Amount, before: Amount | undefined): Amount {
  return { count: now.count - (before?.count ?? 0), bytes: now.bytes - (before?.bytes ?? 0) };
}

/** Each holder is compared with itself, so a cache that only replaces its objects is not blamed for another's. */
function growthOf(
  { scripts }: Target,
  { heap }: HoldingTree,
  key: string,
  now: Map<string, Holding>,
  before = new Map<string, Holding>(),
): Growth {
  const total = minus(sum(now.values()), sum(before.values()));
  const holdings = [...now]
    .map(([holder, holding]) => ({ ...holding, ...minus(holding, before.get(holder)) }))
    .filter(({ bytes }) => bytes > 0 && bytes >= LEAST_SHARE * total.bytes)
    .sort((a, b) => b.bytes - a.bytes);
  const [any] = now.values();
  const scriptId = any && heap.location(any.newest)?.scriptId;
  return {
    key,
    ...total,
    holdings,
    isUsersClass: scriptId !== undefined && isUsersScript(scripts, scriptId),
  };
}

function isNotable({ count, bytes, isUsersClass, holdings: [first] }: Growth): boolean {
  if (bytes <= 0) return false;
  return (
    count >= NOTABLE.count ||
    bytes >= NOTABLE.bytes ||
    (count > 0 && (isUsersClass || first?.isUsers === true))
  );
}

async function linesOf(
  { scripts }: Target,
  tree: HoldingTree,
  growth: Growth,
  folder: string,
): Promise<string[]> {
  const { heap } = tree;
  const holdings = growth.holdings.slice(0, HOLDERS_SHOWN);
  const exampleOf = ({ count, newest, largest }: Holding): number => (count > 0 ? newest : largest);
  const [example] = holdings.map(exampleOf);
  const [listed = ''] = growth.key.split('\n');
  const at = example === undefined ? undefined : heap.location(example);
  const name = (at && example !== undefined && (await writtenClass(heap, scripts, example))) || listed;
  const isPlaced = at && scripts.has(at.scriptId) && !scripts.isInternal(at);
  const place = isPlaced ? `  ${shortPlace(await scripts.placeOf(at), folder)}` : '';
  const lines = [`${name}  ${amountText(growth)}${place}`];
  for (const holding of holdings) {
    const share = holdings.length > 1 ? `  (${amountText(holding)})` : '';
    lines.push(`    ${await holdingPath(tree, scripts, exampleOf(holding))}${share}`);
  }
  return lines;
}

function amountText({ count, bytes }: Amount): string {
  return `${count < 0 ? '' : '+'}${count.toLocaleString('en')}  +${sizeText(bytes)}`;
}

function sizeText(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}
