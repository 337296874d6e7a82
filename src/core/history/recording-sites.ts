// Where a script's statements are recorded, and which variables at each.
import { alignmentOf } from '../compiled/alignment/alignment';
import { entryPointsOf, entryPointsOfGenerated, type EntryPoint } from '../compiled/alignment/entry-points';
import { writtenFrame } from '../compiled/alignment/frames';
import { GeneratedCode } from '../compiled/alignment/generated-code';
import { covers, type Outline, type Routine, type Span, type Statement } from '../compiled/alignment/outline';
import { preambleAt } from '../compiled/names/before-super';
import { scopesAt, scopesOf, variableUses, type VariableUse } from '../compiled/names/scopes';
import { writtenNamesAt } from '../compiled/names/written-names';
import type { Location } from '../sources/files/source';
import { toCdp, type Position } from '../sources/position';
import type { Origin } from '../sources/scripts/script';
import { remember } from '../support/collections';
import { hasNode } from '../support/syntax';
import { literal } from '../support/text';

const MOST_VARIABLES = 100;
const LOOP = /^(For|ForIn|ForOf|While|DoWhile)Statement$/;

export interface SiteVariable {
  name: string;
  /** `local` for a variable of the statement's own function, `closure` for one from around it. */
  scope: 'local' | 'closure';
  /** Tells it from other variables of that name: the offset of its declaration. */
  declaredAt: number;
  /** The statement assigns to it. */
  isAssigned: boolean;
}

/** One written statement. It holds no syntax tree, since it lasts for as long as the recording. */
export interface RecordingSite {
  location: Location;
  /** Equal for the statements of one written function. */
  routine: Span;
  functionName: string;
  variables: SiteVariable[];
  /** Offsets in the written text: of the statement, and of the outermost loop around it in its function. */
  start: number;
  loop: number | undefined;
  isFirstInFunction: boolean;
  /** A breakpoint on its line stops here. */
  isFirstOnLine: boolean;
  isReturn: boolean;
  /** Its call may be suspended in it, by `await` or `yield`. */
  mayWait: boolean;
  /** It has at some time run without being recorded. */
  wasThinned?: boolean;
}

/** Where a site lies in the script, and the code that records it there. */
export interface Placed {
  site: RecordingSite;
  position: Position;
  /** Its generated function's span in the script. */
  around: { start: Position; end: Position };
  isTopLevel: boolean;
  condition: (recorder: string, id: number) => string;
}

function isAssignment({ node, ancestors: [parent, ...outer] }: VariableUse): boolean {
  const target = [parent, ...outer].find(
    (each) => !/Pattern$|^(Property|RestElement)$/.test(each?.type ?? ''),
  );
  if (target?.type === 'UpdateExpression') return parent === target;
  const written =
    target &&
    ('left' in target && /^(Assignment|For)/.test(target.type)
      ? target.left
      : target.type === 'VariableDeclarator' && target.id);
  return !!written && covers(written, node.start);
}

/** What one text's syntax says of its statements. */
class SiteMaker {
  private readonly root;
  private readonly uses = new Map<Routine, VariableUse[]>();
  private readonly spans = new Map<Routine, Span>();

  constructor(private readonly outline: Outline) {
    this.root = scopesOf(outline.tree);
    for (const use of variableUses(outline.tree, this.root))
      remember(this.uses, outline.routineAt(use.node.start), () => []).push(use);
  }

  siteOf(statement: Statement, location: Location): RecordingSite {
    const { routine, node, ancestors, suspensions } = statement;
    const inside = [...ancestors.slice(ancestors.indexOf(routine.node) + 1), node];
    const isOnce =
      statement.role === 'subject' ||
      (inside.at(-2)?.type === 'ForStatement' && node.type === 'VariableDeclaration');
    const loops = inside.filter(({ type }) => LOOP.test(type)).slice(0, isOnce ? -1 : undefined);
    return {
      location,
      routine: remember(this.spans, routine, () => ({ start: routine.start, end: routine.end })),
      functionName: routine.name,
      variables: this.variablesAt(statement),
      start: statement.start,
      loop: loops[0]?.start,
      isFirstInFunction: false,
      isFirstOnLine: false,
      isReturn: statement.role === 'return',
      mayWait: suspensions.length > 0 || inside.some((each) => each.type === 'ForOfStatement' && each.await),
    };
  }

  /** The function's own variables, and those from around it that it uses. V8 does not keep the others. */
  private variablesAt(statement: Statement): SiteVariable[] {
    const { routine } = statement;
    const uses = this.uses.get(routine) ?? [];
    const assigned = uses
      .filter((use) => covers(statement, use.node.start) && isAssignment(use))
      .map(({ node }) => node.name);
    const found = new Map<string, SiteVariable>();
    for (const scope of scopesAt(this.root, statement.at)) {
      const isOwn = routine.kind === 'program' || (scope !== this.root && scope.start >= routine.node.start);
      for (const [name, declaredAt] of scope.bindings) {
        if (found.has(name) || !(isOwn || uses.some((use) => use.scope === scope && use.node.name === name)))
          continue;
        found.set(name, {
          name,
          scope: isOwn ? 'local' : 'closure',
          declaredAt,
          isAssigned: assigned.includes(name),
        });
      }
    }
    const variables = [...found.values()].slice(0, MOST_VARIABLES);
    const usesThis =
      routine.kind !== 'program' &&
      remember(this.usesThis, routine, () => hasNode(routine.node, ({ type }) => type === 'ThisExpression'));
    return usesThis
      ? [...variables, { name: 'this', scope: 'local', declaredAt: routine.start, isAssigned: false }]
      : variables;
  }

  private readonly usesThis = new Map<Routine, boolean>();
}

/** The arguments with which the recorder reads a variable. Undefined if only a call could read it. */
function argumentsFor(generated: string | undefined): string | undefined {
  const [, root, key] = /^([\p{ID_Continue}$]+)(?:\.([\p{ID_Continue}$]+))?$/u.exec(generated ?? '') ?? [];
  return key === undefined || /^\d/.test(key) ? root && generated : `${root},${literal(key)}`;
}

/** The sites of one source in a script. */
export async function placeSites(origin: Origin): Promise<Placed[]> {
  const { script, entry, source } = origin;
  const alignment = await alignmentOf(origin);
  const code = entry ? alignment?.code : await GeneratedCode.of(script);
  if (!code) return [];
  const outline = alignment?.written ?? code.outline;
  const maker = new SiteMaker(outline);
  const place = async (
    statement: Statement,
    site: RecordingSite,
    { offset, guard }: EntryPoint,
  ): Promise<Placed> => {
    const position = code.text.positionOf(offset);
    const [names, preamble] = await Promise.all([
      writtenNamesAt(script, position),
      preambleAt(script, position),
    ]);
    // As the target of an assignment, a written name becomes the bare variable or property that stands for it.
    const targetOf = async (name: string): Promise<string> =>
      (await names.toGenerated(`[${name}] = 0`)).slice(1, -'] = 0'.length);
    const reads = await Promise.all(
      site.variables.map(async ({ name }) =>
        argumentsFor(name === 'this' ? names.self : await targetOf(name)),
      ),
    );
    // The column is the one that a live stop there shows.
    const point =
      alignment &&
      (await (await writtenFrame(script, { location: toCdp(script.id, position) }))?.writtenPoint());
    if (point?.statement === statement && point.location.line0 === site.location.line0)
      site.location = point.location;
    const mayThrow = /^(Throw|Debugger)Statement$/.test(statement.node.type);
    const condition = (recorder: string, id: number): string => {
      // A variable that is not yet initialized throws, so each is read on its own.
      const notes = site.variables.map(({ name }, slot) =>
        reads[slot] ? `try{${recorder}.note(${slot},${literal(name)},${reads[slot]})}catch{}` : '',
      );
      const body = `${notes.join('')}globalThis.${recorder}?.send(${id},${position.line0 + 1},${position.column0 + 1},${mayThrow})`;
      return (preamble ? `void ${preamble};` : '') + (guard ? `if(${guard}){${body}}` : body);
    };
    const { start, end, kind } = code.outline.routineAt(offset);
    const around = {
      start: code.text.positionOf(start),
      end: code.text.positionOf(Math.min(end, code.text.content.length)),
    };
    return {
      site,
      position,
      around,
      isTopLevel: kind === 'program' || statement.routine.kind === 'program',
      condition,
    };
  };
  const statements = outline.statements.filter(({ role }) => role !== 'parameter' && role !== 'setup');
  const entryPoints = await Promise.all(
    statements.map((each) =>
      alignment ? entryPointsOf(alignment, each) : entryPointsOfGenerated(code, each),
    ),
  );
  const [begun, lines] = [new Set<Routine>(), new Set<number>()];
  const placed = statements.flatMap((statement, index) => {
    const points = entryPoints[index] ?? [];
    if (points.length === 0) return [];
    const site = maker.siteOf(
      statement,
      alignment?.locationOf(statement.at) ?? {
        ...code.text.positionOf(points[0]?.offset ?? statement.at),
        source,
      },
    );
    // The binding of a `for … of` stands first in the text, but its list is evaluated before it.
    if (statement.role !== 'binding') {
      site.isFirstInFunction = begun.size < begun.add(statement.routine).size;
      site.isFirstOnLine = lines.size < lines.add(site.location.line0).size;
    }
    return points.map((point) => place(statement, site, point));
  });
  return Promise.all(placed);
}
