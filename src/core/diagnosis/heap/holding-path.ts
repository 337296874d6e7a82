// The way from a variable to an object, in the names that the user wrote.
import { writtenFunctionName } from '../../compiled/names/function-name';
import { writtenNamesAt } from '../../compiled/names/written-names';
import { fromCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { isIdentifier, shorten } from '../../support/text';
import { classOf, isDictionary } from './census';
import type { Heap } from './heap';
import type { HoldingTree } from './holding-tree';

/** Of a longer way, this many nodes at each end are shown. */
const STEPS_SHOWN = 10;
const LONGEST_KEY = 40;

/** Such as `app.tickets → Map → Ticket`. A class is left out where the name of a property says enough. */
export async function holdingPath(tree: HoldingTree, scripts: Scripts, object: number): Promise<string> {
  const { heap, parents, edges } = tree;
  const nodes: number[] = [];
  for (let node = object; node >= 0; node = parents[node] ?? -1) nodes.push(node);
  nodes.reverse();
  const variable = tree.variables.get(nodes[0] ?? 0);
  const parts = [
    variable ? await writtenVariable(heap, scripts, variable.name, variable.closure) : '(the runtime)',
  ];
  /** The class of the last object, until it is known whether it must be said. */
  let unsaid: string | undefined;
  let isNamed = variable !== undefined;
  let closure: number | undefined;
  const say = (part: string | undefined): void => void (part !== undefined && parts.push(part));
  for (const [index, node] of nodes.entries()) {
    if (index >= STEPS_SHOWN && index < nodes.length - STEPS_SHOWN) {
      if (index === STEPS_SHOWN) say('…');
      [unsaid, isNamed] = [undefined, false];
      continue;
    }
    const [parent = -1, edge = 0] = [parents[node], edges[node]];
    const way = parent < 0 ? undefined : heap.edgeType(edge);
    if (way === 'property') {
      if (!isNamed) say(unsaid);
      parts.push(
        (parts.pop() ?? '') + (isDictionary(tree, parent) ? '[…]' : accessorOf(heap.edgeName(edge))),
      );
    } else if (way) {
      say(unsaid);
      if (way === 'context') say(await writtenVariable(heap, scripts, heap.edgeName(edge), closure));
      if (heap.edgeNameHas(edge, 'pair in WeakMap')) say('(its value in a WeakMap)');
    }
    if (way) isNamed = way === 'property' || way === 'context';
    if (heap.type(node) === 'closure') closure = node;
    unsaid = await writtenClass(heap, scripts, node);
  }
  say(unsaid);
  // The links of a list are said once.
  return parts.map((part) => part.replace(/(\.[^.]+)\1{2,}/g, '$1$1…')).join(' → ');
}

function accessorOf(key: string): string {
  return isIdentifier(key.replace(/^#/, ''))
    ? `.${key}`
    : `[${shorten(key.replace(/^<symbol (.*)>$/, '$1'), LONGEST_KEY)}]`;
}

export async function writtenClass(heap: Heap, scripts: Scripts, node: number): Promise<string | undefined> {
  const [shown, at] = [classOf(heap, node), heap.location(node)];
  if (!shown || !at || !scripts.has(at.scriptId)) return shown;
  const name = heap.name(node);
  const written = await writtenFunctionName(scripts.get(at.scriptId), name, fromCdp(at));
  return shown.endsWith(name) ? shown.slice(0, shown.length - name.length) + written : shown;
}

async function writtenVariable(
  heap: Heap,
  scripts: Scripts,
  name: string,
  closure: number | undefined,
): Promise<string> {
  const at = closure === undefined ? undefined : heap.location(closure);
  if (!at || !scripts.has(at.scriptId)) return name;
  const names = await writtenNamesAt(scripts.get(at.scriptId), fromCdp(at));
  return names.writtenFor(name, {
    type: 'closure',
    object: { type: 'object' },
    startLocation: at,
    endLocation: at,
  });
}
