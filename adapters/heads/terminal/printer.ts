// Events as text for a person, or as JSON lines for a program.
import { isAbsolute, relative, sep } from 'node:path';
import { assignments, numbered, type StopReason } from '../../../src/core';
import { wellFormedJson } from '../shared/outbox';
import type { Place, StopEvent, TerminalEvent } from './events';

const STYLES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  cyan: [36, 39],
};
const MOST_VALUES = 40;

const REASONS: Record<StopReason, string> = {
  breakpoint: 'breakpoint',
  function: 'breakpoint',
  data: 'data breakpoint',
  page: 'breakpoint',
  debugger: 'debugger statement',
  exception: 'exception',
  step: 'step',
  pause: 'pause',
  entry: 'entry',
  goto: 'place reached',
  restart: 'frame restarted',
};

export type Write = (text: string, stream: 'stdout' | 'stderr') => void;

export const writeToProcess: Write = (text, stream) => void process[stream].write(text);

export function wantsColour(): boolean {
  return process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

/** A file below the working folder is named from there, so that it can be typed after `.stop`. */
function describePlace({ file, line }: Place): string {
  const way = isAbsolute(file) ? relative(process.cwd(), file) : file;
  return `${way.split(sep)[0] === '..' ? file : way}:${line}`;
}

export class Printer {
  /** Whether the program has left a line unfinished. What the debugger says starts on a line of its own. */
  private isInLine = false;

  constructor(
    private readonly options: { json?: boolean; colour?: boolean },
    private readonly write: Write = writeToProcess,
  ) {}

  readonly print = (event: TerminalEvent): void => {
    if (event.event === 'running' || (event.event === 'output' && !event.text)) return;
    if (this.options.json) return this.write(`${wellFormedJson(event)}\n`, 'stdout');
    if (event.event === 'output' && event.stream !== 'debugger') {
      this.isInLine = !event.text.endsWith('\n');
      return this.write(event.text, event.stream);
    }
    const isAside = event.event === 'output' || event.event === 'error' || event.event === 'timeout';
    this.write(
      `${this.isInLine ? '\n' : ''}${this.linesOf(event).join('\n')}\n`,
      isAside ? 'stderr' : 'stdout',
    );
    this.isInLine = false;
  };

  /** The user has pressed Enter, which ends the line that the program had begun. */
  lineEnded(): void {
    this.isInLine = false;
  }

  private linesOf(event: Exclude<TerminalEvent, { event: 'running' }>): string[] {
    switch (event.event) {
      case 'output':
        return [this.styled('yellow', event.text.trimEnd())];
      case 'result':
        return [event.text];
      case 'error':
        return [this.styled('red', event.message)];
      case 'stop':
        return this.stopLines(event);
      case 'hit':
        return [
          `${this.styled('bold', describePlace(event))} in ${event.function}, ${event.thread}`,
          ...(event.exception === undefined ? [] : [`  ${this.styled('red', event.exception)}`]),
          ...(event.stack ?? []).map((line) => this.styled('dim', `    at ${line}`)),
          ...this.valueLines(event.values),
        ];
      case 'unhit':
        return [`${this.styled('yellow', `${describePlace(event)} was never hit:`)} ${event.why}`];
      case 'timeout':
        return [this.styled('yellow', `Timed out after ${event.milliseconds} ms.`)];
      case 'exit':
        return [
          event.code === null ? 'The session has ended.' : `The program has exited with code ${event.code}.`,
        ];
    }
  }

  private stopLines(stop: StopEvent): string[] {
    const reason = stop.past ? 'past' : REASONS[stop.reason];
    return [
      `${this.styled('bold', describePlace(stop))} in ${stop.function} ${this.styled('dim', `(${reason}, ${stop.thread})`)}`,
      ...(stop.description ? [this.styled(stop.past ? 'yellow' : 'red', stop.description)] : []),
      ...numbered(stop.source, stop.line).map((line) =>
        this.styled(line.startsWith('>') ? 'green' : 'dim', line),
      ),
      ...this.valueLines(stop.values),
      ...this.valueLines(stop.displays),
    ];
  }

  private valueLines(values: Record<string, string>): string[] {
    const entries = Object.entries(values);
    const shown = entries
      .slice(0, MOST_VALUES)
      .map(([name, text]): [string, string] => [this.styled('cyan', name), text]);
    const more = entries.length > MOST_VALUES ? [`… and ${entries.length - MOST_VALUES} more`] : [];
    return [...assignments(Object.fromEntries(shown)), ...more].map((line) => `  ${line}`);
  }

  private styled(style: keyof typeof STYLES, text: string): string {
    const [on, off] = STYLES[style];
    return this.options.colour ? `\x1b[${on}m${text}\x1b[${off}m` : text;
  }
}
