// A hover means the variable at the place that is pointed at, which need not be the one that the frame sees.
import type { Frame } from '../execution/stops/frame';
import { replaceVariables } from '../compiled/names/rewrite';
import { scopesAt, scopesOf, variableUses, type LexicalScope } from '../compiled/names/scopes';
import { writtenNamesAt } from '../compiled/names/written-names';
import { fromCdp, type Position } from '../sources/position';
import type { Script } from '../sources/scripts/script';
import type { Location } from '../sources/files/source';
import { remember } from '../support/collections';
import { parseIfValid, toJavaScript, type AnyNode } from '../support/syntax';
import { identifierAt } from '../support/text';
import { inFrame, typedCode } from '../values/reading/quick-evaluation';
import { listProperties } from '../values/reading/properties';
import { hold, type Realm } from '../values/reading/realm';
import type { Remote } from '../values/reading/remote';
import { LONGEST_PARSED } from '../compiled/alignment/written-source';

const scopeTrees = new WeakMap<Script, LexicalScope>();

/** Whether `input` only reads a variable and its properties, as `order.items[index].name` does. */
export async function isPlainChain(input: string): Promise<boolean> {
  const isChain = (node: AnyNode): boolean => {
    if (node.type === 'ChainExpression') return isChain(node.expression);
    if (node.type === 'MemberExpression') return isChain(node.object) && isChain(node.property);
    return ['Identifier', 'PrivateIdentifier', 'ThisExpression', 'Literal'].includes(node.type);
  };
  const [only, ...others] = (await parseIfValid(await toJavaScript(input, false)))?.body ?? [];
  return only?.type === 'ExpressionStatement' && others.length === 0 && isChain(only.expression);
}

/** The code for `input` as it reads at `place`, and the realm to run it in. `frames` are in order of preference. */
export async function hoverCode(
  input: string,
  place: Location,
  frames: Frame[],
): Promise<{ realm: Realm; code: string } | undefined> {
  let missing: string | undefined;
  for (const frame of frames) {
    const { script, realm } = frame;
    const position = await generatedPosition(script, place);
    const program = position && (await script.syntax());
    if (!position || !program) continue;
    const [text, names] = await Promise.all([script.text(), writtenNamesAt(script, position)]);
    // A template runs apart from its component's script, but shares that script's variables.
    if ((await frame.names()).sharesWithTemplate(identifierAt(input, 0) ?? '', names))
      return { realm, code: await inFrame(realm, await typedCode(realm, input)) };
    const root = remember(scopeTrees, script, () => scopesOf(program));
    const there = scopesAt(root, text.offsetOf(position));
    const here = scopesAt(root, text.offsetOf(fromCdp(frame.callFrame.location)));
    const code = await names.toGenerated(input);
    const parsed = await parseIfValid(code);
    const free = parsed
      ? variableUses(parsed).flatMap(({ node, declared }) => (declared ? [] : node.name))
      : [];
    const owner = (scopes: LexicalScope[], name: string): LexicalScope | undefined =>
      scopes.find(({ bindings }) => bindings.has(name));
    const differing = free.filter((name) => owner(there, name) !== owner(here, name));
    if (differing.length === 0 && (there[0] === here[0] || free.length === 0))
      return { realm, code: await inFrame(realm, await typedCode(realm, input)) };
    missing = differing.find((name) => !here.includes(owner(there, name) ?? root));
    if (missing !== undefined) continue;
    const sources = new Map<string, string>();
    for (const [index, name] of differing.entries()) {
      const meant = owner(there, name);
      const hiding = here
        .slice(0, meant && here.indexOf(meant))
        .findLast(({ bindings }) => bindings.has(name));
      const value = hiding && (await valueOutside(frame, name, hiding));
      if (!value && meant)
        throw new Error(`${input} is hidden by an inner variable, and V8 has not kept it.`);
      sources.set(name, value ? await hold(realm, `hover ${index}`, value) : `globalThis.${name}`);
    }
    return { realm, code: await replaceVariables(code, (name) => sources.get(name)) };
  }
  if (missing !== undefined) throw new Error(`${input} belongs to code that is not running at this stop.`);
  return undefined;
}

/** The variable of this name in the nearest scope around `hiding`. */
async function valueOutside(
  { script, realm, callFrame }: Frame,
  name: string,
  hiding: LexicalScope,
): Promise<Remote | undefined> {
  const text = await script.text();
  for (const { type, object, startLocation, endLocation } of callFrame.scopeChain) {
    const [start = 0, end = Infinity] = [startLocation, endLocation].map(
      (at) => at && text.offsetOf(fromCdp(at)),
    );
    if (type === 'global' || (hiding.start <= start && end <= hiding.end)) continue;
    const variable = (await listProperties(realm, object)).find((property) => property.name === name);
    if (variable) return variable.value;
  }
  return undefined;
}

/** Where `place` is in the script, if the script holds its source. */
async function generatedPosition(script: Script, place: Location): Promise<Position | undefined> {
  // Parsing a longer script would take longer than a hover may.
  if (script.isWasm || (script.isFormatted && (script.length ?? 0) > LONGEST_PARSED)) return undefined;
  if (place.source.key === script.listed.source.key) return (await script.listing())?.toScript(place);
  const mappings = await script.mappings();
  const sourceIndex = script.map?.entries.findIndex(({ source }) => source.key === place.source.key) ?? -1;
  if (!mappings || sourceIndex < 0) return script.ownPositionOf(place);
  const distance = (generated: Position): number => {
    const before = place.column0 - (mappings.originalAt(generated)?.column0 ?? Infinity);
    // The token that starts before the place holds it, however near the next one is.
    return before >= 0 ? before : Number.MAX_SAFE_INTEGER / 2 - before;
  };
  return mappings.generatedFor(sourceIndex, place.line0).toSorted((a, b) => distance(a) - distance(b))[0];
}
