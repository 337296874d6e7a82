import { dirname, join } from 'node:path';
import type { Cdp } from '../../runtime/session';
import { fromCdp, toCdp, type Position } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import { once, remember } from '../../support/collections';
import { hasNode } from '../../support/syntax';
import { literal } from '../../support/text';
import { alignmentOf, type Alignment } from '../alignment/alignment';
import { writtenFrame } from '../alignment/frames';
import { wholeTreeOf } from '../alignment/generated-code';
import { covers } from '../alignment/outline';
import { ClassMembers } from './class-members';
import { Forms, importedName, type Binding, type Form } from './forms';
import { importedEnum, valuesOfEnum } from './inlined-enums';
import { javaScriptAt } from './language';
import { isMadeUp } from './made-up';
import { rewrite, type Replacement } from './rewrite';
import { scopesAt, scopesOf, type LexicalScope } from './scopes';
import { signalOf } from './signals';

/** A written variable that is read through a generated one, as imports and exports are. */
export interface Alias {
  written: string;
  /** The generated variable that `expression` starts from. Empty for a constant that was inlined. */
  root: string;
  expression: string;
}

/** The names that the user wrote, as seen from one position in generated code. */
export interface WrittenNames {
  /** Turns code in the language and names of the source into code that runs at the position. */
  toGenerated(code: string): Promise<string>;
  /** The written name of a variable of one of the frame's scopes. */
  writtenFor(generated: string, scope: Cdp.Debugger.Scope): string;
  /** Whether a compiler or a bundler has added this variable of one of the frame's scopes. */
  isMadeUp(generated: string, scope: Cdp.Debugger.Scope): boolean;
  readonly aliases: Alias[];
  /** Whether a template at the position reads `name` as the very variable that `other` sees. */
  sharesWithTemplate(name: string, other: WrittenNames): boolean;
  /** The code for `this`. */
  readonly self: string;
}

const UNCHANGED: Omit<WrittenNames, 'toGenerated'> = {
  writtenFor: (name) => name,
  isMadeUp: () => false,
  sharesWithTemplate: () => false,
  aliases: [],
  self: 'this',
};

const scopesOfScripts = new WeakMap<Script, Promise<LexicalScope>>();
const formsOfSources = new WeakMap<Alignment, Forms>();
const membersOfSources = new WeakMap<Forms, ClassMembers>();

/** `returning` is for a frame that is about to return. */
export async function writtenNamesAt(
  script: Script,
  position: Position,
  returning = false,
): Promise<WrittenNames> {
  const frame = await writtenFrame(script, { location: toCdp(script.id, position) });
  if (!frame) return { ...UNCHANGED, toGenerated: (code) => javaScriptAt(script, position, code) };
  const { alignment } = frame;
  const written = frame.claimed?.at ?? frame.nearestOffset;
  const { text } = alignment.code;
  const offset = text.offsetOf(position);
  // The place of a `return` lies just past it, and so outside a loop whose whole body it is.
  const inside = returning && text.content[offset - 1] === ';' ? offset - 1 : offset;
  return new NamesInFrame(await formsOf(alignment), written, inside);
}

async function formsOf(alignment: Alignment): Promise<Forms> {
  const { code } = alignment;
  const scopes = await remember(scopesOfScripts, code.script, async () => scopesOf(await wholeTreeOf(code)));
  return remember(formsOfSources, alignment, () => new Forms(alignment, scopes));
}

function specifierOf({ declaration }: Binding): unknown {
  return declaration.find((node) => node.type === 'ImportDeclaration')?.source.value;
}

function throwing(message: string): string {
  return `throw new globalThis.ReferenceError(${literal(message)});`;
}

class NamesInFrame implements WrittenNames {
  private readonly scopes: LexicalScope[];
  private readonly visible: Map<string, Binding>;
  private readonly members: ClassMembers;

  constructor(
    private readonly forms: Forms,
    private readonly written: number,
    private readonly generated: number,
  ) {
    this.scopes = scopesAt(forms.generatedScopes, generated);
    this.visible = forms.visibleAt(written);
    this.members = remember(membersOfSources, forms, () => new ClassMembers(forms));
  }

  get self(): string {
    return this.members.selfAt(this.written, this.generated);
  }

  get aliases(): Alias[] {
    return this.visibleForms().flatMap(({ binding, form }) => {
      const expression = signalOf(this.forms, binding, form)?.read ?? form.expression;
      return expression === form.root ? [] : { written: binding.name, root: form.root, expression };
    });
  }

  async toGenerated(typed: string): Promise<string> {
    const { script, text } = this.forms.alignment.code;
    const code = await javaScriptAt(script, text.positionOf(this.generated), typed);
    return rewrite(code, {
      variable: (name) => this.replacementOf(name),
      self: code.includes('this') ? this.self : undefined,
      privateField: (name, object) => this.members.privateField(name, object, this.written),
    });
  }

  writtenFor(name: string, { startLocation, endLocation }: Cdp.Debugger.Scope): string {
    const { script, text } = this.forms.alignment.code;
    if (startLocation?.scriptId !== script.id || !endLocation) return name;
    const [start, end] = [text.offsetOf(fromCdp(startLocation)), text.offsetOf(fromCdp(endLocation))];
    const scope = this.scopes.find(
      (each) => each.start <= start && end <= each.end && each.bindings.has(name),
    );
    if (!scope) return name;
    const neighbours = this.visibleForms().filter(
      ({ form }) => form.scope === scope && form.expression === form.root,
    );
    const own = neighbours.find(({ form }) => form.root === name);
    if (own) return own.binding.name;
    const declared = this.declaredName(scope, name);
    // A target without block variables puts those of all blocks into one scope.
    return neighbours.some(({ binding }) => binding.name === declared)
      ? `${declared} (of another block)`
      : declared;
  }

  sharesWithTemplate(name: string, other: WrittenNames): boolean {
    const binding = this.visible.get(name);
    const isShared =
      other instanceof NamesInFrame && binding?.topLevel && other.visible.get(name) === binding;
    return !!isShared && this.isInTemplate && this.memberOfContext(name) !== undefined;
  }

  private get isInTemplate(): boolean {
    return this.forms.alignment.written.statementAt(this.written)?.role === 'line';
  }

  isMadeUp(name: string, scope: Cdp.Debugger.Scope): boolean {
    const isOwn = scope.startLocation?.scriptId === this.forms.alignment.code.script.id;
    const declared = isOwn ? this.scopeOf(name)?.bindings.get(name) : undefined;
    return declared !== undefined && isMadeUp(this.forms, declared, name, this.writtenFor(name, scope));
  }

  private readonly visibleForms = once(() =>
    [...this.visible.values()].flatMap((binding) => {
      const form = this.formOf(this.forms, binding);
      return form ? { binding, form } : [];
    }),
  );

  private scopeOf(name: string): LexicalScope | undefined {
    return this.scopes.find(({ bindings }) => bindings.has(name));
  }

  private isInReach({ root, scope }: Form): boolean {
    return this.scopeOf(root) === scope;
  }

  private formOf(forms: Forms, binding: Binding): Form | undefined {
    const inReach = forms.of(binding).filter((form) => form.member === undefined && this.isInReach(form));
    if (binding.declaration[1]?.type !== 'ClassDeclaration') return inReach[0];
    // Inside a class its name may be a second variable, and V8 keeps only the one that is used there.
    const here = forms.alignment.code.outline.routineAt(this.generated);
    if (here.kind === 'program') return inReach[0];
    const isMappedHere = ({ usedAt }: Form): boolean => usedAt.some((offset) => covers(here, offset));
    const isNamedHere = ({ root }: Form): boolean =>
      hasNode(here.node, (node) => node.type === 'Identifier' && node.name === root);
    return inReach.find(isMappedHere) ?? inReach.find(isNamedHere) ?? inReach[0];
  }

  private async replacementOf(name: string): Promise<Replacement | undefined> {
    const binding = this.visible.get(name);
    const form = binding && this.formOf(this.forms, binding);
    if (form)
      return signalOf(this.forms, binding, form) ?? this.underWrittenName(name, form.expression, form.root);
    const shadow = this.scopeOf(name);
    const isOwn = shadow !== undefined && this.declaredName(shadow, name) === name;
    const isImport = binding && importedName(binding) !== undefined;
    const assembled = binding && (isImport || !isOwn) ? await this.assemble(binding) : undefined;
    if (assembled !== undefined) return { read: assembled };
    if (isOwn) return undefined;
    const inContext = this.memberOfContext(name);
    if (inContext) return inContext;
    const elsewhere = !binding || binding.topLevel ? this.declaredAs(name) : undefined;
    if (elsewhere !== undefined) return this.underWrittenName(name, elsewhere, elsewhere);
    // The minifier's `n` is not the user's: theirs, if it exists, is a global.
    if (!binding?.declaration.length) return shadow && { read: `globalThis.${name}` };
    const fail = `(() => { ${throwing(`${name} is not available here: the build has removed it`)} })()`;
    return { read: this.fromItsModule(binding, fail) ?? fail, write: () => fail };
  }

  /** For an import of which no use is mapped, if its declaration has become a variable for the whole module. */
  private fromItsModule(binding: Binding, otherwise: string): string | undefined {
    const { written, copies } = this.forms.alignment;
    const imported = importedName(binding);
    const declaration = written.statementAt(binding.declaration[0]?.start ?? -1);
    const node = declaration && copies.get(declaration)?.[0]?.[0]?.node;
    const [only, other] = node?.type === 'VariableDeclaration' ? node.declarations : [];
    if (imported === undefined || only?.id.type !== 'Identifier' || other) return undefined;
    const { name, start } = only.id;
    if (this.scopeOf(name) !== this.forms.scopeOf(name, start)) return undefined;
    const key = literal(imported);
    return imported === '*'
      ? name
      : `(${key} in globalThis.Object(${name}) ? ${name}[${key}] : ${otherwise})`;
  }

  /** A template can read every member of its component, also those that it does not use. */
  private memberOfContext(name: string): Replacement | undefined {
    if (!this.isInTemplate) return undefined;
    const roots = new Set(this.forms.contexts().flatMap((form) => (this.isInReach(form) ? form.root : [])));
    if (roots.size === 0) return undefined;
    // The owner is chosen, not the value, so that a call gets its `this` and an assignment its target.
    const owners = [...roots, 'globalThis'].map((root) => `${literal(name)} in ${root} ? ${root} : `);
    return { read: `(${owners.join('')}{ ${name} }).${name}` };
  }

  /** V8 keeps no variable that no closure uses, and would name the generated one in its error. */
  private underWrittenName(name: string, expression: string, root: string): Replacement | undefined {
    if (expression === name) return undefined;
    if (!root) return { read: expression };
    const read = `(() => { try { return ${root}; } catch { ${throwing(`${name} is not available here`)} } })()`;
    return { read: read + expression.slice(root.length), target: expression };
  }

  /** For an import that this file does not use as it is, or an object that a bundler has taken apart. */
  private async assemble(binding: Binding): Promise<string | undefined> {
    const imported = importedName(binding);
    const members = await this.exportsOfImported(binding);
    if (imported !== undefined && members.has(imported)) return members.get(imported);
    if (imported !== '*') members.clear();
    const values =
      imported === undefined
        ? valuesOfEnum(binding.declaration[1])
        : await importedEnum(this.forms.alignment.paired.entry.source.path, specifierOf(binding), imported);
    for (const [key, value] of values ?? []) members.set(key, literal(value));
    for (const form of this.forms.of(binding).toReversed())
      if (form.member !== undefined && this.isInReach(form)) members.set(form.member, form.expression);
    if (members.size === 0) return undefined;
    const copies = [...members].map(([key, value]) => `try { $all[${literal(key)}] = ${value}; } catch {}`);
    return `(($all) => { ${copies.join(' ')} return $all; })({})`;
  }

  /** What the module that `binding` is imported from exports, if this script holds that module too. */
  private async exportsOfImported(binding: Binding): Promise<Map<string, string>> {
    const { code, paired } = this.forms.alignment;
    const specifier = specifierOf(binding);
    const bare = (path: string): string => path.replace(/([\\/]index)?(\.[cm]?[jt]sx?)?$/, '');
    const wanted = typeof specifier === 'string' && bare(join(dirname(paired.entry.source.path), specifier));
    const entry = code.script.map?.entries.find(({ source }) => bare(source.path) === wanted);
    const alignment = await alignmentOf({ script: code.script, entry });
    if (!alignment) return new Map();
    const forms = await formsOf(alignment);
    const exported = [...forms.visibleAt(-1).values()].filter(({ declaration }) =>
      declaration.some(({ type }) => type === 'ExportNamedDeclaration'),
    );
    return new Map(
      exported.flatMap((each) => {
        const form = this.formOf(forms, each);
        return form ? [[each.name, form.expression]] : [];
      }),
    );
  }

  /** A generated variable in reach that the map gives this name, whichever source it is from. */
  private declaredAs(written: string): string | undefined {
    for (const scope of this.scopes)
      for (const name of scope.bindings.keys())
        if (this.declaredName(scope, name) === written && this.scopeOf(name) === scope) return name;
    return undefined;
  }

  private declaredName(scope: LexicalScope, name: string): string {
    const { paired, code } = this.forms.alignment;
    return paired.mappings.nameStartingAt(code.text.positionOf(scope.bindings.get(name) ?? 0)) ?? name;
  }
}
