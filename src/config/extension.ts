// An unpacked browser extension.
import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { isFile } from '../core/adapter-kit';
import type { Extension } from './configuration';
import { readTextFile } from './text-file';
import { isRecord } from './validate';

/** The id is worked out as Chrome does it, because the extension already runs when the browser tells it. */
export function extensionAt(path: string): Extension {
  const file = join(path, 'manifest.json');
  if (!isFile(file))
    throw new Error(
      `There is no manifest.json in ${path}. Set "extensionPath" to the folder that has it, and build the extension if it needs that.`,
    );
  const folder = realpathSync.native(path);
  // A mistake in the manifest is left to the browser, which explains it.
  const manifest: unknown = parse(readTextFile(file));
  const identity =
    isRecord(manifest) && typeof manifest.key === 'string'
      ? Buffer.from(manifest.key.replace(/-----[A-Z ]+-----/g, ''), 'base64')
      : Buffer.from(folder, process.platform === 'win32' ? 'utf16le' : 'utf8');
  const id = createHash('sha256')
    .update(identity)
    .digest('hex')
    .slice(0, 32)
    .replace(/./g, (digit) => 'abcdefghijklmnop'.charAt(parseInt(digit, 16)));
  return { folder, url: `chrome-extension://${id}/` };
}
