import { resolve } from 'node:path';
import type { ClientBreakpoints } from '../client-state/client-breakpoints';
import type { ClientStops } from '../client-state/client-stops';
import type { Run } from '../run';
import { withHome } from '../sources/files/disk';
import type { Session } from '../session';
import type { Progress } from '../support/reporter';
import type { Target } from '../target';
import type { Realm } from '../values/reading/realm';
import type { Value } from '../values/value';
import type { FrameView, StopView } from '../view/stop-view';

export interface CommandContext {
  run: Run;
  session: Session;
  breakpoints: ClientBreakpoints;
  stops: ClientStops;
  progress: (title: string) => Progress;
  /** The frame that the user has selected. */
  frame: FrameView | undefined;
  /** The target and the realm in which an expression, typed instead of the command, would have been evaluated. */
  target: () => Target;
  realm: () => Realm;
}

export interface Command {
  /** Such as `.type SELECTOR TEXT`. Brackets mark what may be left out; `TEXT` takes the rest of the line. */
  usage: string;
  summary: string;
  /** What the first argument may be, for completion. */
  choices?: string[];
  /** It shows its progress and may take long, so it is not taken for a runaway. */
  slow?: boolean;
  run(context: CommandContext, ...args: string[]): Promise<Value | string> | Value | string;
}

export function nameOf({ usage }: Command): string {
  return usage.split(' ', 1)[0] ?? usage;
}

/** A dot and a letter: `.5 + 1` is JavaScript. */
export function isCommand(input: string): boolean {
  return /^\s*\.[a-z]/i.test(input);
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
export function stopOf({ stops, target }: CommandContext): StopView {
  return stops.of(target().id);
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
