// Whether a descriptor leads straight to the adapter. A shell or a parent may have put a pipe or a file
// of its own in the place of ours, and that must get the program's bytes as they are.
import { fstatSync, type BigIntStats } from 'node:fs';
import type { PreloadOptions } from '../preload/contract';
import { MARK_BYTES, pipeId, type OutputPipes } from './packets';

/** Only another program's two-way pipe gives no answer. The output then goes out plain. */
const PROBE_MS = 5000;
/** Prints what it can read from its descriptors 3 and 4. */
const PROBE = `for (const descriptor of [3, 4]) {
  const bytes = Buffer.alloc(${MARK_BYTES});
  try { require('fs').readSync(descriptor, bytes); } catch {}
  require('fs').writeSync(1, bytes.toString('hex') + ' ');
}`;

function statusOf(descriptor: number): BigIntStats | undefined {
  try {
    return fstatSync(descriptor, { bigint: true });
  } catch {
    // The program has closed it.
    return undefined;
  }
}

/** Whether the standard input is the null device that the adapter gives. */
export function isEmptyInput(): boolean {
  return statusOf(0)?.isCharacterDevice() ?? false;
}

/**
 * On Windows the adapter's pipes run both ways, and it has filled the way back with its mark. Another
 * process does the reading, because a read that blocks can only be ended by ending its process.
 */
function holdingMark(descriptors: number[], mark: string, node: string): number[] {
  const { stdout } = process.getBuiltinModule('child_process').spawnSync(node, ['-e', PROBE], {
    stdio: ['ignore', 'pipe', 'ignore', descriptors[0] ?? 'ignore', descriptors[1] ?? 'ignore'],
    env: { ELECTRON_RUN_AS_NODE: '1' },
    timeout: PROBE_MS,
    windowsHide: true,
  });
  const read = String(stdout).split(' ');
  return descriptors.filter((_, index) => read[index] === mark);
}

/** Those of stdout and stderr that do. */
export function descriptorsToAdapter({ ids, mark, windows }: OutputPipes, options: PreloadOptions): number[] {
  const open = [1, 2].flatMap((descriptor) => {
    const status = statusOf(descriptor);
    return status ? { descriptor, status } : [];
  });
  if (!windows)
    return open.flatMap(({ descriptor, status }) => (ids.includes(pipeId(status)) ? descriptor : []));
  const inherited = open.flatMap(({ descriptor, status }) =>
    options.streams.includes(descriptor) && !status.isFile() && !status.isCharacterDevice() ? descriptor : [],
  );
  const isDirect = [windows.parentPid, options.capturedParent].includes(process.ppid);
  return isDirect || inherited.length === 0 ? inherited : holdingMark(inherited, mark, windows.node);
}
