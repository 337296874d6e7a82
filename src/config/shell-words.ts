import { windowsWords } from './windows-words';

/** Whether a line has a redirection, a pipe or the like. */
export async function needsShell(line: string): Promise<boolean> {
  return (await import('shell-quote'))
    .parse(line)
    .some((word) => typeof word !== 'string' && 'op' in word && word.op !== 'glob');
}

/** Splits a command line as a shell would. What only a shell could do is refused. */
export async function shellWords(
  line: string,
  key: string,
  variables: Record<string, string | null> = {},
): Promise<string[]> {
  const { parse } = await import('shell-quote');
  const valueOf = (name: string): string | undefined => variables[name] ?? process.env[name];
  if (process.platform === 'win32' && !(await needsShell(line))) return windowsWords(line, valueOf);
  return parse(line, (name) => valueOf(name) ?? '').flatMap((word) => {
    if (typeof word === 'string') return word;
    if ('pattern' in word) return word.pattern;
    if ('comment' in word) return [];
    throw new Error(
      `"${key}" uses the shell operator ${word.op}. Use "command" for a line that needs a shell.`,
    );
  });
}
