import { runCode, type Realm } from '../values/reading/realm';
import type { Value } from '../values/value';

export function stringValue(text: string): Value {
  return { text: JSON.stringify(text), type: 'string' };
}

/** People type attribute values and texts with quotes and without. */
export async function textFrom(realm: Realm, input: string): Promise<string> {
  if (!/^\s*['"`]/.test(input)) return input;
  const { result } = await runCode(realm, input, { throwOnSideEffect: true });
  return result.type === 'string' ? (result.value as string) : input;
}
