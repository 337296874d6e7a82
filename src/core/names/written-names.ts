import type { Cdp } from '../runtime/session';
import type { Mappings, Original } from '../sources/mappings';
import { fromCdp, type Position, type ScriptText } from '../sources/position';
import type { Script } from '../sources/script';
import type { MapEntry } from '../sources/source-map';
import { remember } from '../support/collections';
import { parseIfValid } from '../support/syntax';
import { escapeRegExp, identifierAt } from '../support/text';
import { aliasAt, isKeyword, type Alias } from './aliases';
import { replaceVariables } from './rewrite';
import { scopesAt, scopesOf, type LexicalScope } from './scopes';

/** Variables that a CommonJS script has without declaring them. */
const MODULE_VARIABLES = new Set(['exports', 'module']);

/** The names that the user wrote, as seen from one position in generated code. */
export interface WrittenNames {
  /** Turns code that uses written names into code that runs at the position. */
  toGenerated(code: string): Promise<string>;
  /** The written name of a variable of one of the frame's scopes. */
  writtenFor(generated: string, scope: Cdp.Debugger.Scope): string;
  /** Imports and exports that live as properties of a generated variable. */
  aliases: Alias[];
}

const UNCHANGED: WrittenNames = {
  toGenerated: (code) => Promise.resolve(code),
  writtenFor: (name) => name,
  aliases: [],
};

const analyses = new WeakMap<Script, Promise<NameAnalysis | undefined>>();

export async function writtenNamesAt(script: Script, position: Position): Promise<WrittenNames> {
  const { entry } = await script.place(position);
  const analysis = entry && (await remember(analyses, script, () => NameAnalysis.of(script)));
  return entry && analysis ? analysis.at(position, entry) : UNCHANGED;
}

/** The mapping that starts exactly at `position`, as opposed to one that merely covers it. */
export function mappingStartingAt(mappings: Mappings, position: Position): Original | undefined {
  const here = mappings.originalAt(position);
  const before =
    position.column0 > 0 ? mappings.originalAt({ ...position, column0: position.column0 - 1 }) : undefined;
  const continues =
    before?.line0 === here?.line0 && before?.column0 === here?.column0 && before?.name === here?.name;
  return continues ? undefined : here;
}

/** A property's name may be mapped to a string too, but no constant is declared or imported by it. */
function declaresConstant(lines: string[], name: string): boolean {
  const word = escapeRegExp(name);
  return new RegExp(`\\bconst\\s+${word}\\b|\\bimport\\b[^;'"]*\\b${word}\\b`).test(lines.join('\n'));
}

interface Declared {
  written: string;
  entry: MapEntry | undefined;
}

interface ScopedAlias extends Alias {
  scope: LexicalScope | undefined;
}

class NameAnalysis {
  private readonly aliasesByEntry = new Map<MapEntry, ScopedAlias[]>();
  private readonly lines = new Map<MapEntry, string[]>();

  private constructor(
    private readonly script: Script,
    private readonly mappings: Mappings,
    private readonly text: ScriptText,
    private readonly root: LexicalScope,
  ) {}

  static async of(script: Script): Promise<NameAnalysis | undefined> {
    const [mappings, text] = await Promise.all([script.mappings(), script.text()]);
    const program = await parseIfValid(text.content);
    return mappings && program && new NameAnalysis(script, mappings, text, scopesOf(program));
  }

  async at(position: Position, entry: MapEntry): Promise<WrittenNames> {
    this.lines.set(entry, (await this.script.linesOf({ source: entry.source, entry })) ?? []);
    const scopes = scopesAt(this.root, this.text.offsetOf(position));
    const scopeOf = (name: string): LexicalScope | undefined =>
      scopes.find(({ bindings }) => bindings.has(name));
    const aliases = remember(this.aliasesByEntry, entry, () => this.findAliases(entry)).filter(
      ({ root, scope }) => scopeOf(root) === scope,
    );
    const generatedFor = (written: string): string | undefined => {
      let elsewhere: string | undefined;
      for (const scope of scopes) {
        for (const name of scope.bindings.keys()) {
          const declared = this.declared(scope, name);
          if (declared.written !== written || scopeOf(name) !== scope) continue;
          if (declared.entry === entry) return name;
          elsewhere ??= name;
        }
      }
      const shadow = scopeOf(written);
      // The minifier's `n` is not the user's: theirs, if it exists, is a global.
      const isMinifiers =
        shadow !== undefined && written.length <= 2 && this.declared(shadow, written).written !== written;
      return (
        aliases.find((alias) => alias.written === written)?.expression ??
        elsewhere ??
        (isMinifiers ? `globalThis.${written}` : undefined)
      );
    };
    return {
      aliases: aliases.filter(({ written, expression }) => generatedFor(written) === expression),
      toGenerated: (code) => replaceVariables(code, generatedFor),
      writtenFor: (name, { startLocation, endLocation }) => {
        if (startLocation?.scriptId !== this.script.id || !endLocation) return name;
        const start = this.text.offsetOf(fromCdp(startLocation));
        const end = this.text.offsetOf(fromCdp(endLocation));
        const scope = scopes.find(
          (around) => around.start <= start && end <= around.end && around.bindings.has(name),
        );
        return scope ? this.declared(scope, name).written : name;
      },
    };
  }

  private declared(scope: LexicalScope, name: string): Declared {
    const position = this.text.positionOf(scope.bindings.get(name) ?? 0);
    const covering = this.mappings.originalAt(position);
    const entry = covering && this.script.map?.entries[covering.sourceIndex];
    const exact = mappingStartingAt(this.mappings, position);
    if (!exact || !entry) return { written: name, entry };
    if (exact.name !== undefined) return { written: exact.name, entry };
    // Without a name in the map, only trust a decoration of the original word, such as `total$1`.
    const word = identifierAt(this.lines.get(entry)?.[exact.line0] ?? '', exact.column0);
    return { written: word && !isKeyword(word) && name.includes(word) ? word : name, entry };
  }

  private findAliases(entry: MapEntry): ScopedAlias[] {
    const lines = this.lines.get(entry) ?? [];
    const sourceIndex = this.script.map?.entries.indexOf(entry);
    const found = new Map<string, ScopedAlias>();
    this.mappings.each(({ generated, original }) => {
      if (!original || original.sourceIndex !== sourceIndex) return;
      const offset = this.text.offsetOf(generated);
      const alias = aliasAt(lines[original.line0] ?? '', original.column0, this.text.content, offset);
      if (!alias) return;
      const scope = scopesAt(this.root, offset).find(({ bindings }) => bindings.has(alias.root));
      const declared = scope && this.declared(scope, alias.root);
      const isMember = alias.expression !== alias.root;
      // A plain variable of this same source is a rename, which its declaration already tells.
      const plausible = declared
        ? declared.written !== alias.written && (isMember || declared.entry !== entry)
        : isMember &&
          (MODULE_VARIABLES.has(alias.root) || (!alias.root && declaresConstant(lines, alias.written)));
      const namesItself = alias.expression.endsWith(`.${alias.written}`);
      if (plausible && (namesItself || !found.has(alias.written)))
        found.set(alias.written, { ...alias, scope });
    });
    return [...found.values()];
  }
}
