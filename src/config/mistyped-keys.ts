import { nearest } from '../core/adapter-kit';
import { LAUNCH_KEYS, PROJECT_KEYS } from './keys';

/** Reading an entry adds the last two. */
const KNOWN = new Set([...Object.keys({ ...PROJECT_KEYS, ...LAUNCH_KEYS }), 'projectFile', 'resolvedRoot']);

/** An entry of `.indium.json` may have keys of the user's own, so only one that is near a key of ours gets a remark. */
export function mistypedKeys(entry: object): string[] {
  const absent = Object.keys(PROJECT_KEYS).filter((key) => !(key in entry));
  return Object.keys(entry).flatMap((key) => {
    const meant = KNOWN.has(key) ? undefined : nearest(key, absent);
    return meant ? `The key "${key}" in .indium.json has no effect. Did you mean "${meant}"?` : [];
  });
}
