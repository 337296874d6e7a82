import type { Lifetime } from '../reading/lifetime';
import { groupValue, type Contents, type Indexed, type Variable } from '../value';

const GROUP_SIZE = 100;
/** A client that pages gets this many elements at once at most, and ranges beyond. */
const LARGEST_PAGE = 10_000;

export interface Page {
  only?: 'indexed' | 'named';
  start?: number;
  count?: number;
}

/** The children of a value. Unless a page is asked for, a long run of elements comes as ranges. */
export async function childrenOf(
  contents: Contents,
  { only, start = 0, count }: Page = {},
): Promise<Variable[]> {
  const { indexed, lifetime } = contents;
  lifetime.assertAlive();
  const elements = only === 'named' ? undefined : indexed;
  const length = Math.max(0, Math.min(count || Infinity, (elements?.count ?? 0) - start));
  const reachesNamed = only !== 'indexed' && (!count || length < count);
  const namedStart = Math.max(0, start - (elements?.count ?? 0));
  const lists = await Promise.all([
    elements ? pageOf(elements, start, count, lifetime) : [],
    reachesNamed ? namedPage(contents, namedStart, count && count - length) : [],
  ]).catch((error: unknown) => {
    // If the program has resumed meanwhile, that is the reason.
    lifetime.assertAlive();
    throw error;
  });
  return lists.flat();
}

function pageOf(
  all: Indexed,
  start: number,
  count: number | undefined,
  lifetime: Lifetime,
): Promise<Variable[]> {
  const length = Math.max(0, Math.min(count || Infinity, all.count - start));
  return count && length <= LARGEST_PAGE ? all.slice(start, length) : inRanges(all, start, length, lifetime);
}

async function namedPage(contents: Contents, start: number, count: number | undefined): Promise<Variable[]> {
  const many = start || count ? await contents.manyNamed?.() : undefined;
  if (many) return pageOf(many, start, count, contents.lifetime);
  return (await contents.named()).slice(start, count ? start + count : undefined);
}

export async function inRanges(
  indexed: Indexed,
  start: number,
  count: number,
  lifetime: Lifetime,
): Promise<Variable[]> {
  if (count <= GROUP_SIZE) return count > 0 ? indexed.slice(start, count) : [];
  let span = GROUP_SIZE;
  while (count > span * GROUP_SIZE) span *= GROUP_SIZE;
  return Array.from({ length: Math.ceil(count / span) }, (_, index) => {
    const first = start + index * span;
    const length = Math.min(span, start + count - first);
    const children = (): Promise<Variable[]> => inRanges(indexed, first, length, lifetime);
    return {
      name: `[${first}…${first + length - 1}]`,
      value: groupValue('', lifetime, children, indexed.edits),
    };
  });
}
