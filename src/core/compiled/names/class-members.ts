// What `this` and private fields have become, in a build for a target that lacks arrow functions or such fields.
import { once } from '../../support/collections';
import { isFunction, walk, type AnyNode } from '../../support/syntax';
import { covers, type Class, type Outline, type Routine } from '../alignment/outline';
import type { Forms } from './forms';
import type { Replacement } from './rewrite';

type Member = Extract<AnyNode, { type: 'MemberExpression' }>;
type Call = Extract<AnyNode, { type: 'CallExpression' }>;

/** The function, or the field's initializer, whose `this` is in force at `offset`. */
function ownerOfThis(outline: Outline, offset: number): Routine | undefined {
  return outline
    .regionsAt(offset)
    .findLast(
      (region): region is Routine => 'kind' in region && region.node.type !== 'ArrowFunctionExpression',
    );
}

export class ClassMembers {
  constructor(private readonly forms: Forms) {}

  private readonly uses = once(() => {
    const [selves, privates] = [[] as AnyNode[], [] as { node: Member; parent: AnyNode | undefined }[]];
    walk(this.forms.alignment.written.tree, (node, ancestors) => {
      if (node.type === 'ThisExpression') selves.push(node);
      if (node.type === 'MemberExpression' && node.property.type === 'PrivateIdentifier')
        privates.push({ node, parent: ancestors.at(-1) });
      return true;
    });
    return { selves, privates };
  });

  /** What stands for `this` at a written offset, which runs at a generated one. */
  selfAt(written: number, generated: number): string {
    const { forms } = this;
    const { outline } = forms.alignment.code;
    const owner = ownerOfThis(forms.alignment.written, written);
    const nodes = this.uses()
      .selves.filter(
        ({ start }) => owner && covers(owner, start) && ownerOfThis(forms.alignment.written, start) === owner,
      )
      .flatMap(({ start }) => forms.generatedAt(start))
      .flatMap(([node, parent]) =>
        node && !(parent && 'callee' in parent && parent.callee === node) ? node : [],
      );
    const isInReach = ({ name, start }: { name: string; start: number }): boolean => {
      const scope = forms.scopeOf(name, start);
      return (
        scope !== undefined && scope !== forms.generatedScopes && scope === forms.scopeOf(name, generated)
      );
    };
    // Other temporaries may be mapped to a `this` once, but its copy is mapped to nearly all.
    const names = nodes.flatMap((node) => (node.type === 'Identifier' && isInReach(node) ? node.name : []));
    const countOf = (name: string): number => names.filter((other) => other === name).length;
    const [copy] = [...new Set(names)].sort((a, b) => countOf(b) - countOf(a));
    const here = ownerOfThis(outline, generated);
    const isKept = nodes.some(
      ({ type, start }) => type === 'ThisExpression' && ownerOfThis(outline, start) === here,
    );
    return copy !== undefined && !isKept ? copy : 'this';
  }

  /** `object.#name`, in the class around a written offset. */
  privateField(name: string, object: string, written: number): Replacement | undefined {
    const { forms } = this;
    const isNamed = (key: AnyNode): boolean => key.type === 'PrivateIdentifier' && key.name === name;
    const keysOf = ({ node }: Class): AnyNode[] =>
      node.body.body.flatMap((each) => ('key' in each ? each.key : []));
    const owner = forms.alignment.written.classes.findLast(
      (each) => covers(each, written) && keysOf(each).some(isNamed),
    );
    if (!owner) return undefined;
    const uses = this.uses().privates.filter(
      ({ node }) => covers(owner, node.start) && isNamed(node.property),
    );
    const kept = [...keysOf(owner).filter(isNamed), ...uses.map(({ node }) => node.property)]
      .flatMap(({ start }) => forms.generatedAt(start))
      .find(([node]) => node?.type === 'PrivateIdentifier')?.[0];
    if (kept) return { read: `(${object}).${forms.textOf(kept)}` };
    const isWrite = ({ node, parent }: (typeof uses)[number]): boolean =>
      parent?.type === 'UpdateExpression' ||
      (parent?.type === 'AssignmentExpression' && parent.left === node);
    const [getter] = uses.filter((use) => !isWrite(use)).flatMap(({ node }) => this.helperCall(node) ?? []);
    const [setter] = uses
      .filter(isWrite)
      .flatMap(
        ({ node, parent }) =>
          (parent?.type === 'AssignmentExpression' && parent.operator === '=' && this.helperCall(node)) || [],
      );
    // Without a read to copy, the field's WeakMap is the other variable that its setter is given.
    const store = setter?.call.arguments.find((each) => each !== setter.object && each.type === 'Identifier');
    const read = getter
      ? this.callWith(getter.call, new Map([[getter.object, object]]))
      : store && `${forms.textOf(store)}.get(${object})`;
    const value = setter?.call.arguments[2];
    const write =
      setter &&
      value &&
      ((text: string): string =>
        this.callWith(
          setter.call,
          new Map([
            [setter.object, object],
            [value, text],
          ]),
        ));
    return read === undefined ? undefined : { read, write };
  }

  /** The helper's call that a use has become, and which of its arguments is the object. */
  private helperCall({ start, object }: Member): { call: Call; object: AnyNode } | undefined {
    const text = this.forms.alignment.paired.written.text.content.slice(object.start, object.end);
    const tokens = this.forms.generatedAt(start);
    for (const nodes of tokens) {
      const call = nodes.find((node) => node.type === 'CallExpression' || isFunction(node));
      if (call?.type !== 'CallExpression' || call.arguments.length < 2) continue;
      const candidates = call.arguments.slice(0, 2);
      const found =
        candidates.find((each) => this.forms.textOf(each) === text) ??
        candidates.find((each) => text === 'this' && /^_this\d*$/.test(this.forms.textOf(each))) ??
        // A compiler may put an underscore before the name of a class.
        candidates.find((each) => this.forms.textOf(each) === `_${text}`) ??
        candidates.find((each) => tokens.some(([node]) => node === each));
      if (found) return { call, object: found };
    }
    return undefined;
  }

  private callWith(call: Call, replaced: Map<AnyNode, string>): string {
    const texts = call.arguments.map((each) => replaced.get(each) ?? this.forms.textOf(each));
    return `(${this.forms.textOf(call.callee)})(${texts.join(', ')})`;
  }
}
