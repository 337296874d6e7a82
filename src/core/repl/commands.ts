import { describeSpec } from '../breakpoints/breakpoint';
import { describeLocation } from '../sources/files/source';
import { textValue, type Value } from '../values/value';
import { nameOf, parseArguments, type Command, type CommandContext } from './command';
import { DEBUG_COMMANDS } from './debug-commands';
import { PAGE_COMMANDS } from './page-commands';
import { PROFILE_COMMANDS } from './profile-commands';

const COMMANDS: Command[] = [
  {
    usage: '.help',
    summary: 'lists these commands',
    run() {
      const width = Math.max(...COMMANDS.map(({ usage }) => usage.length));
      return COMMANDS.map(({ usage, summary }) => `${usage.padEnd(width)}  ${summary}`).join('\n');
    },
  },
  {
    usage: '.why',
    summary: 'tells for each breakpoint where it is bound, or why it is not',
    async run({ session: { breakpoints } }) {
      await breakpoints.apply();
      const lines = breakpoints
        .all()
        .filter(({ temporary }) => !temporary)
        .map(
          ({ spec, status: { location, reason } }) =>
            `${describeSpec(spec)}: ${location ? `bound at ${describeLocation(location)}` : (reason ?? '')}`,
        );
      return lines.join('\n') || 'There are no breakpoints.';
    },
  },
  ...DEBUG_COMMANDS,
  ...PROFILE_COMMANDS,
  ...PAGE_COMMANDS,
];

function commandNamed(name: string | undefined): Command | undefined {
  return COMMANDS.find((command) => nameOf(command) === name);
}

export function isSlow(input: string): boolean {
  return commandNamed(/\S+/.exec(input)?.[0])?.slow ?? false;
}

export async function runCommand(context: CommandContext, input: string): Promise<Value> {
  const [, name = '', rest = ''] = /^\s*(\S+)(.*)$/s.exec(input) ?? [];
  const command = commandNamed(name);
  if (!command) throw new Error(`There is no command ${name}. .help lists the commands.`);
  const result = await command.run(context, ...parseArguments(command, rest));
  return typeof result === 'string' ? textValue(result) : result;
}

/** The word at the end of `text` and what it may become, if `text` is the start of a command. */
export function completeCommand(text: string): { word: string; names: string[] } | undefined {
  const [, name, argument] = /^\s*(\.(?:[a-z]\w*)?)(?:\s+(\w*))?$/i.exec(text) ?? [];
  if (name === undefined) return undefined;
  if (argument === undefined) return { word: name, names: COMMANDS.map(nameOf) };
  return { word: argument, names: commandNamed(name)?.choices ?? [] };
}
