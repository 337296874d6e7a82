// JavaScriptCore's scope objects are live: a property of one is the variable itself, until the program resumes.

type Scope = Record<string, unknown>;

/** `scopes` are innermost first. `unlisted` are variables that the outermost has, but does not list. */
export function copyScopes(unlisted: string[], ...scopes: Scope[]): Scope {
  const copy = Object.create(null) as Scope;
  for (const [index, scope] of scopes.reverse().entries())
    for (const name of [...Object.getOwnPropertyNames(scope), ...(index === 0 ? unlisted : [])]) {
      try {
        copy[name] = scope[name];
      } catch {
        // Its declaration has yet to run.
        copy[name] = undefined;
      }
    }
  return copy;
}

/** Returns whether the variable has taken the value. */
export function assignIn(this: Scope, name: string, value: unknown, ...outer: Scope[]): boolean {
  const scope =
    [this, ...outer].find((each) => Object.getOwnPropertyNames(each).includes(name)) ?? outer.at(-1) ?? this;
  scope[name] = value;
  return Object.is(scope[name], value);
}
