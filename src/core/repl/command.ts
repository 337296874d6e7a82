import { resolve } from 'node:path';
import type { LocationSpec } from '../breakpoints/breakpoint';
import type { ClientBreakpoints } from '../client-state/client-breakpoints';
import type { ClientStops } from '../client-state/client-stops';
import type { Evaluation } from '../evaluation/evaluate';
import type { Run } from '../run';
import { isFile, withHome } from '../sources/files/disk';
import { hasScheme } from '../sources/files/paths';
import type { Session } from '../session';
import type { Progress } from '../support/reporter';
import type { Target } from '../target';
import type { Realm } from '../values/reading/realm';
import { textValue, type Value } from '../values/value';
import type { FrameView, StopView, Thread } from '../view/stop-view';

export interface CommandContext {
  run: Run;
  session: Session;
  breakpoints: ClientBreakpoints;
  stops: ClientStops;
  /** The expressions that this client is shown at every stop. */
  displays: Set<string>;
  quit: () => Promise<void>;
  /** The folder of the client's user, if it has one of its own. */
  folder: string | undefined;
  progress: (title: string, cancel?: () => void) => Progress;
  /** Tells when the user has cancelled the command. */
  signal: AbortSignal | undefined;
  /** The frame that the user has selected. */
  frame: FrameView | undefined;
  /** The target and the realm in which an expression, typed instead of the command, would have been evaluated. */
  target: () => Target;
  realm: () => Realm;
  /** Chooses where the next inputs go. */
  select: (thread: Thread, frame: FrameView | undefined) => void;
}

/** What an input gives. */
export interface Reply extends Evaluation {
  /** The program is on its way, and its next stop or its end is the real answer. */
  moves?: boolean;
  /** It makes sense to give the same input again and again, as with a step. */
  repeats?: boolean;
}

type Result = Value | string | { value: Value; moves: true };

export interface Command {
  /** Such as `.type SELECTOR TEXT`. Brackets mark what may be left out; `TEXT` takes the rest of the line. */
  usage: string;
  /** A shorter name, such as `.n`. */
  short?: string;
  summary: string;
  /** What the first argument may be, for completion. */
  choices?: string[];
  /** It shows its progress and may take long, so it is not taken for a runaway. */
  slow?: boolean;
  repeats?: boolean;
  run(context: CommandContext, ...args: string[]): Promise<Result> | Result;
}

/** The result of a command that has set the program going. */
export function moving(text: string): Result {
  return { value: textValue(text), moves: true };
}

export function nameOf({ usage }: Command): string {
  return usage.split(' ', 1)[0] ?? usage;
}

/** One or two dots and a letter: `.5 + 1` is JavaScript. */
export function isCommand(input: string): boolean {
  return /^\s*\.\.?[a-z]/i.test(input);
}

export function parseArguments({ usage }: Command, text: string): string[] {
  const parameters = usage.split(' ').slice(1);
  const args: string[] = [];
  let rest = text.trim();
  for (const parameter of parameters) {
    if (!rest) break;
    // Only a quote that starts an argument groups it, so `[name="a"]` needs none. A file's line may follow it.
    const quoted = /^(["'])((?:\\.|(?!\1).)*)\1(:\d+)?(?=\s|$)/s.exec(rest);
    const takesRest = parameter.includes('TEXT') && quoted?.[0] !== rest;
    if (!quoted && !takesRest && /^["']/.test(rest)) throw new Error(`The quote in ${rest} is not closed.`);
    const taken = takesRest ? rest : (quoted?.[0] ?? rest.split(/\s/, 1)[0] ?? '');
    args.push(
      quoted && !takesRest
        ? (quoted[2] ?? '').replaceAll(`\\${quoted[1] ?? ''}`, quoted[1] ?? '') + (quoted[3] ?? '')
        : taken,
    );
    rest = rest.slice(taken.length).trimStart();
  }
  if (rest) throw new Error(`Too many arguments; put one that has spaces in quotes. Usage: ${usage}`);
  if (args.length < parameters.filter((parameter) => !parameter.startsWith('[')).length)
    throw new Error(`An argument is missing. Usage: ${usage}`);
  return args;
}

/** The stop of the thread that the command is for. Throws unless that is paused. */
export function stopOf({ stops, frame }: CommandContext): StopView {
  return stops.of(frame?.thread.id);
}

export function frameOf(context: CommandContext): FrameView {
  const frame = context.frame ?? stopOf(context).frames[0];
  if (!frame) throw new Error('There is no frame here.');
  return frame;
}

/** The file that an argument names. */
export function pathOf(run: Run, file: string): string {
  return resolve(run.settings.cwd, withHome(file));
}

/** The place that an argument names: `FILE:LINE`, a line of the selected frame's file, or a function. */
export async function specOf(
  { run, session, folder, frame }: CommandContext,
  where: string,
): Promise<LocationSpec> {
  const [, file, line] = /^(?:(.+):)?([1-9]\d*)$/.exec(where) ?? [];
  if (line === undefined) return { kind: 'function', name: where };
  const line0 = Number(line) - 1;
  if (file === undefined) {
    const source = (await frame?.describe())?.location?.source;
    if (!source) throw new Error(`Say which file: FILE:${line}.`);
    return { kind: 'line', source, line0 };
  }
  const nearby = folder === undefined ? undefined : resolve(folder, file);
  const path = hasScheme(file) ? file : nearby && isFile(nearby) ? nearby : pathOf(run, file);
  return { kind: 'line', source: session.sources.at(path), line0 };
}
