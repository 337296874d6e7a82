export type EnvironmentChanges = Record<string, string | null | undefined>;

/** A copy of `base` with changes, of which `null` removes. On Windows, `Path` replaces `PATH`. */
export function withChanges(base: NodeJS.ProcessEnv, changes: EnvironmentChanges): NodeJS.ProcessEnv {
  const variables = new Map<string, [string, string | null | undefined]>();
  for (const [name, value] of [...Object.entries(base), ...Object.entries(changes)]) {
    const key = process.platform === 'win32' ? name.toUpperCase() : name;
    // We read these two by name ourselves.
    variables.set(key, [key === 'PATH' || key === 'NODE_OPTIONS' ? key : name, value]);
  }
  return Object.fromEntries(
    [...variables.values()].filter((pair): pair is [string, string] => typeof pair[1] === 'string'),
  );
}
