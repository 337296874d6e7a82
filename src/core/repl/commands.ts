// The one table of commands. Every head, completion, `.help` and the manual's list read it.
import { nearest } from '../support/nearest';
import { textValue } from '../values/value';
import { BREAKPOINT_COMMANDS } from './breakpoint-commands';
import { nameOf, parseArguments, type Command, type CommandContext, type Reply } from './command';
import { DIAGNOSIS_COMMANDS } from './diagnosis-commands';
import { HISTORY_COMMANDS } from './history-commands';
import { MOTION_COMMANDS } from './motion-commands';
import { PAGE_COMMANDS } from './page-commands';
import { PROFILE_COMMANDS } from './profile-commands';
import { STOP_COMMANDS } from './stop-commands';

const HELP: Command = {
  usage: '.help',
  short: '.h',
  summary: 'lists these commands',
  run() {
    const heading = ({ usage, short }: Command): string => (short ? `${usage} (${short})` : usage);
    const width = Math.max(...COMMANDS.map((command) => heading(command).length));
    return COMMANDS.map((command) => `${heading(command).padEnd(width)}  ${command.summary}`).join('\n');
  },
};

export const COMMANDS: Command[] = [
  HELP,
  ...BREAKPOINT_COMMANDS,
  ...MOTION_COMMANDS,
  ...STOP_COMMANDS,
  ...HISTORY_COMMANDS,
  ...DIAGNOSIS_COMMANDS,
  ...PROFILE_COMMANDS,
  ...PAGE_COMMANDS,
];

/** A command may start with two dots, which gets it past an editor that keeps the name for itself. */
function split(input: string): { name: string; rest: string } {
  const [, word = '', rest = ''] = /^\s*\.+(\S*)(.*)$/s.exec(input) ?? [];
  return { name: `.${word}`, rest };
}

export function commandIn(input: string): Command | undefined {
  const { name } = split(input);
  return COMMANDS.find((command) => nameOf(command) === name || command.short === name);
}

export async function runCommand(context: CommandContext, input: string): Promise<Reply> {
  const { name, rest } = split(input);
  const command = commandIn(input);
  if (!command) {
    const meant = nearest(name, COMMANDS.map(nameOf));
    throw new Error(
      `There is no command ${name}. ${meant ? `Did you mean ${meant}? ` : ''}.help lists the commands.`,
    );
  }
  const result = await command.run(context, ...parseArguments(command, rest));
  const reply =
    typeof result === 'object' && 'moves' in result
      ? result
      : { value: typeof result === 'string' ? textValue(result) : result };
  return { threw: false, repeats: command.repeats, ...reply };
}

/** The word at the end of `text` and what it may become, if `text` is the start of a command. */
export function completeCommand(text: string): { word: string; names: string[] } | undefined {
  const [, name, argument] = /^\s*\.?(\.(?:[a-z]\w*)?)(?:\s+(\w*))?$/i.exec(text) ?? [];
  if (name === undefined) return undefined;
  if (argument === undefined) return { word: name, names: COMMANDS.map(nameOf) };
  return { word: argument, names: commandIn(name)?.choices ?? [] };
}
