import * as v from 'valibot';

export type Shape = v.ObjectEntries;
export type Valid<S extends Shape> = v.InferOutput<v.ObjectSchema<S, undefined>>;

/** Names the key that is wrong, as a path from the checked object. */
export class InvalidKey extends Error {
  constructor(
    readonly path: (string | number)[],
    problem: string,
  ) {
    super(`"${path.join('.')}" ${problem}.`);
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isBlank(value: unknown): boolean {
  return value === false || (typeof value === 'object' && Object.keys(value ?? {}).length === 0);
}

/**
 * Clients spell "not set" in many ways: Emacs as `null` or `false`, and Lua's `[]` is its `{}` too.
 * Each counts as absent wherever it would otherwise be wrong.
 */
function withoutBlanks(shape: Shape, input: unknown): Record<string, unknown> {
  if (input !== undefined && !isRecord(input) && !isBlank(input))
    throw new Error(`Expected an object, but got ${JSON.stringify(input).slice(0, 80)}.`);
  return Object.fromEntries(
    Object.entries(isRecord(input) ? input : {}).filter(([key, value]) => {
      const schema = Object.hasOwn(shape, key) ? shape[key] : undefined;
      return schema && (!isBlank(value) || v.is(schema, value));
    }),
  );
}

/** The keys of `shape` from `input`, checked. Other keys are left out. */
export function validate<S extends Shape>(shape: S, input: unknown): Valid<S> {
  const result = v.safeParse(v.object(shape), withoutBlanks(shape, input), { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const path = (issue.path ?? []).map(({ key }) => key as string | number);
  if (issue.input === undefined) throw new InvalidKey(path, 'is missing');
  const expected = issue.message.startsWith('Invalid')
    ? (issue.expected ?? 'something else').toLowerCase()
    : issue.message;
  throw new InvalidKey(path, `must be ${expected}, not ${JSON.stringify(issue.input).slice(0, 80)}`);
}

/** An object inside a request, with the same leniency as the request itself. */
export function nested<S extends Shape>(shape: S): v.GenericSchema<unknown, Valid<S>> {
  return v.pipe(
    v.unknown(),
    v.transform((input) =>
      isRecord(input) || Array.isArray(input) ? withoutBlanks(shape, { ...input }) : input,
    ),
    v.object(shape, 'an object'),
  );
}

export const text = v.string('a string');
export const flag = v.boolean('true or false');
export const count = v.pipe(v.number('a number'), v.integer('a whole number'), v.minValue(0, 'zero or more'));
export { optional, array, picklist, unknown } from 'valibot';
