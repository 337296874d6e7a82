import type { Cdp } from '../runtime/session';
import { lastAtMost } from '../support/collections';

/** Both numbers count from zero, as their names say. Heads convert to their client's base. */
export interface Position {
  line0: number;
  column0: number;
}

export function comparePositions(a: Position, b: Position): number {
  return a.line0 - b.line0 || a.column0 - b.column0;
}

/** `vm` lets a script start before zero, which test runners use to cancel out their wrapper. */
export function atLeastZero({ line0, column0 }: Position): Position {
  return line0 < 0 ? { line0: 0, column0: 0 } : { line0, column0: Math.max(column0, 0) };
}

export function fromCdp(location: { lineNumber: number; columnNumber?: number }): Position {
  return { line0: location.lineNumber, column0: location.columnNumber ?? 0 };
}

export function toCdp(scriptId: string, position: Position): Cdp.Debugger.Location {
  return { scriptId, lineNumber: position.line0, columnNumber: position.column0 };
}

export function locationKey(location: Cdp.Debugger.Location | undefined): string {
  return location ? `${location.scriptId}:${location.lineNumber}:${location.columnNumber ?? 0}` : '';
}

/** A script's text, addressed by offset or by position. An inline script starts in the middle of its page. */
export class ScriptText {
  private readonly lineStarts = [0];

  constructor(
    readonly content: string,
    private readonly start: Position,
  ) {
    for (const match of content.matchAll(/\r\n|[\n\r\u2028\u2029]/g)) {
      this.lineStarts.push(match.index + match[0].length);
    }
  }

  get lineCount(): number {
    return this.lineStarts.length;
  }

  lengthOfLine(line0: number): number {
    const line = line0 - this.start.line0;
    const [start = 0, next = this.content.length + 1] = this.lineStarts.slice(line, line + 2);
    return next - start - 1;
  }

  /** Whether the text reaches as far as `position`. */
  has(position: Position): boolean {
    const line = position.line0 - this.start.line0;
    const end = this.lineStarts[line + 1] ?? this.content.length + 1;
    return line >= 0 && line < this.lineCount && this.offsetOf(position) < end;
  }

  offsetOf({ line0, column0 }: Position): number {
    const line = line0 - this.start.line0;
    return (this.lineStarts[line] ?? this.content.length) + column0 - (line === 0 ? this.start.column0 : 0);
  }

  positionOf(offset: number): Position {
    const low = Math.max(lastAtMost(this.lineStarts, offset), 0);
    const column0 = offset - (this.lineStarts[low] ?? 0) + (low === 0 ? this.start.column0 : 0);
    return { line0: low + this.start.line0, column0 };
  }
}
