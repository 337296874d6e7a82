import { fileURLToPath, pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { flag, optional, text, type Valid } from '../../../src/config/validate';
import {
  groupValue,
  indented,
  remember,
  type BreakpointStatus,
  type StepInTarget,
  type Contents,
  type Client,
  type Location,
  type Memory,
  type OutputMessage,
  type Scope,
  type Source,
  type StackLine,
  type StopView,
  type Value,
  type Variable,
} from '../../../src/core';
import { Handles, SourceHandles } from '../shared/handles';

export const CLIENT_KEYS = {
  clientID: optional(text),
  linesStartAt1: optional(flag),
  columnsStartAt1: optional(flag),
  pathFormat: optional(text),
  supportsVariablePaging: optional(flag),
  supportsRunInTerminalRequest: optional(flag),
  supportsProgressReporting: optional(flag),
  supportsANSIStyling: optional(flag),
};

export type Editor = Valid<typeof CLIENT_KEYS>;

type Presented = Omit<DebugProtocol.Variable, 'name'>;

/** Between the core's objects and DAP's numbers, bases and shapes. */
export class Translator {
  editor: Editor = {};
  readonly frames = new Handles<StackLine>('frame');
  readonly contents = new Handles<Contents>('variables reference');
  readonly memories = new Handles<Memory>('memory reference');
  readonly locations = new Handles<() => Promise<Location | undefined>>('location reference');
  readonly calls = new Handles<StepInTarget>('step target');
  readonly sources = new SourceHandles();
  /** The editor's own numbers for its breakpoints. They do not depend on what other clients have set. */
  private readonly breakpointIds = new Map<number, number>();
  private readonly frameIds = new WeakMap<object, number>();

  constructor(private readonly core: Client) {}

  /** VS Code and its kin show several stops at once, and nest console groups themselves. */
  get isVsCode(): boolean {
    return /^(vscode|code|cursor|windsurf|theia)/i.test(this.editor.clientID ?? '');
  }

  private get firstLine(): number {
    return this.editor.linesStartAt1 === false ? 0 : 1;
  }

  private get firstColumn(): number {
    return this.editor.columnsStartAt1 === false ? 0 : 1;
  }

  line0(line: number): number {
    if (line < this.firstLine)
      throw new Error(`There is no line ${line}: lines count from ${this.firstLine}.`);
    return line - this.firstLine;
  }

  column0(column: number): number {
    return Math.max(0, column - this.firstColumn);
  }

  position({ line0, column0 }: Pick<Location, 'line0' | 'column0'>): { line: number; column: number } {
    return { line: line0 + this.firstLine, column: column0 + this.firstColumn };
  }

  location(location: Location): { source: DebugProtocol.Source; line: number; column: number } {
    return { source: this.source(location.source), ...this.position(location) };
  }

  range(range: Awaited<ReturnType<Scope['range']>>): Partial<DebugProtocol.Scope> {
    if (!range) return {};
    const { line: endLine, column: endColumn } = this.position(range.end);
    return { ...this.location(range.start), endLine, endColumn };
  }

  source(source: Source): DebugProtocol.Source {
    const { name, path } = source;
    if (!source.onDisk) return { name, path, sourceReference: this.sources.of(source) };
    return { name, path: this.editor.pathFormat === 'uri' ? pathToFileURL(path).href : path };
  }

  sourceFrom({ path, sourceReference }: { path?: string; sourceReference?: number }): Source {
    // Editors keep breakpoints from earlier sessions, with references that now mean something else.
    const referenced = sourceReference ? this.sources.find(sourceReference) : undefined;
    if (referenced && (path === undefined || path === referenced.path)) return referenced;
    if (path === undefined)
      throw new Error(
        sourceReference
          ? `There is no source with the reference ${sourceReference}.`
          : '"source" needs a "path" or a "sourceReference".',
      );
    return this.core.sourceAt(path.startsWith('file:') ? fileURLToPath(path) : path);
  }

  breakpoint(
    id: number,
    { bound, location, reason }: BreakpointStatus,
    requested?: Location,
  ): DebugProtocol.Breakpoint {
    const shown = location ?? requested;
    return {
      id: this.breakpointId(id),
      verified: bound,
      message: reason,
      ...(shown && this.location(shown)),
      ...(!location && { column: undefined }),
    };
  }

  breakpointId(id: number): number {
    return remember(this.breakpointIds, id, () => this.breakpointIds.size + 1);
  }

  knownBreakpoints(ids: number[]): number[] {
    return ids.flatMap((id) => this.breakpointIds.get(id) ?? []);
  }

  frame(entry: StackLine, stop: StopView): DebugProtocol.StackFrame {
    const { name, location, skipped, frame } = entry;
    const id = remember(this.frameIds, entry, () => this.frames.add(entry, stop.lifetime));
    if (!location) return { id, name, line: 0, column: 0, presentationHint: 'label' };
    const { source, ...position } = this.location(location);
    return {
      id,
      name: name || '<anonymous>',
      source: skipped ? { ...source, presentationHint: 'deemphasize' } : source,
      ...position,
      presentationHint: skipped ? 'subtle' : 'normal',
      canRestart: frame?.canRestart ?? false,
    };
  }

  reference(contents: Contents): number {
    return this.contents.add(contents, contents.lifetime);
  }

  value({ text, type, integer, contents, lazy, memory, location }: Value, hex = false): Presented {
    const indexed = this.editor.supportsVariablePaging ? contents?.indexed?.count : undefined;
    return {
      value: hex && integer !== undefined ? hexadecimal(integer) + (type === 'bigint' ? 'n' : '') : text,
      type,
      variablesReference: contents ? this.reference(contents) : 0,
      indexedVariables: indexed,
      memoryReference: memory && String(this.memories.add(memory, memory.lifetime)),
      presentationHint: lazy ? { lazy } : undefined,
      valueLocationReference: location && this.locations.add(location.find, location.lifetime),
    };
  }

  variable({ name, value, path, kind }: Variable, hex = false): DebugProtocol.Variable {
    const presented = this.value(value, hex);
    return {
      ...presented,
      name,
      evaluateName: path,
      presentationHint: kind
        ? { ...presented.presentationHint, visibility: kind }
        : presented.presentationHint,
    };
  }

  output(message: OutputMessage): DebugProtocol.OutputEvent['body'] {
    const { channel, location, value, group } = message;
    const keepsStyles = this.editor.supportsANSIStyling || !message.text.includes('\x1b');
    const text = keepsStyles ? message.text : stripVTControlCharacters(message.text);
    // VS Code shows an event's children in place of its text, so the text is the one child.
    const whole =
      value?.contents &&
      groupValue('', value.contents.lifetime, () =>
        Promise.resolve([{ name: '', value: { ...value, text: text.trimEnd() } }]),
      );
    return {
      category: channel === 'notice' ? 'console' : channel,
      output: this.isVsCode ? text : indented({ ...message, text }),
      group,
      variablesReference: whole?.contents && this.reference(whole.contents),
      ...(location && this.location(location)),
    };
  }
}

function hexadecimal(integer: bigint): string {
  return integer < 0 ? `-0x${(-integer).toString(16)}` : `0x${integer.toString(16)}`;
}
