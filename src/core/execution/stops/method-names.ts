// The frame of a method is named with its class, as in `Cart.total`.
import type { WrittenFrame } from '../../compiled/alignment/frames';
import type { CallFrame } from '../../runtime/session';
import { fromCdp } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import { unlessRefused } from '../../support/errors';

/** The text of a longer script is not fetched only for a name. */
const LONGEST_SCRIPT = 300_000;
const HEAD_LENGTH = 200;

/** The class of `this`, or for a static method `this` itself. An object literal has none. */
function classOfReceiver({ this: self }: CallFrame): string | undefined {
  if (self.type === 'function')
    return /^class ([\p{ID_Continue}$]+)(?<! extends)/u.exec(self.description ?? '')?.[1];
  return self.type === 'object' && self.className !== 'Object' ? self.className : undefined;
}

function withClass(owner: string, name: string): string {
  return name.replace(/^([gs]et )?/, (accessor) => `${accessor}${owner}.`);
}

/** In code that runs as it was written. As in V8's own stacks, the class is that of `this`. */
export async function plainMethodName(script: Script, frame: CallFrame): Promise<string> {
  const { functionName: name, functionLocation } = frame;
  const owner = classOfReceiver(frame);
  const isReadable =
    !script.skips() && !script.isWasm && !script.map && (script.length ?? 0) <= LONGEST_SCRIPT;
  const text = owner && name && isReadable ? await script.text().catch(unlessRefused) : undefined;
  if (!owner || !text || !functionLocation) return name;
  // A function's location is that of its parameters. Only before those of a method stands its bare name.
  const offset = text.offsetOf(fromCdp(functionLocation));
  const head = text.content.slice(Math.max(offset - HEAD_LENGTH, 0), offset).trimEnd();
  const isMethod = head.endsWith(name) && !/\bfunction[\s*]*$/.test(head.slice(0, -name.length));
  return isMethod ? withClass(owner, name) : name;
}

/** In built code, where the class may run under another name. Undefined unless the function is a method of a class. */
export function writtenMethodName({ part, alignment }: WrittenFrame): string | undefined {
  const { name, paths, node } = part.written;
  const path = paths.find((each) => each.length > 1);
  const isMethod = alignment.written
    .classAt(node.start)
    ?.node.body.body.some(
      (member) =>
        member.type === 'MethodDefinition' && member.kind !== 'constructor' && member.value === node,
    );
  const owner = isMethod ? path?.at(-2) : undefined;
  return owner ? withClass(owner, name) : undefined;
}
