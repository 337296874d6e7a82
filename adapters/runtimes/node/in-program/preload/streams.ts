import { fstatSync, type Stats } from 'node:fs';
import { nativeBinding } from './binding';

interface Pipe {
  open: (this: Pipe, descriptor: number) => number;
  setBlocking(blocking: boolean): number;
}

/** A shell between the adapter and this process may have put a pipe or a file in the place of ours. */
function kindOf(descriptor: number): Stats | undefined {
  try {
    return fstatSync(descriptor);
  } catch {
    // The program has closed it.
    return undefined;
  }
}

/** Whether the standard input is the null device that the adapter gives. */
export function isEmptyInput(): boolean {
  return kindOf(0)?.isCharacterDevice() ?? false;
}

/**
 * Makes writes to these descriptors wait, as they do in a terminal. In a pipe Node queues them, and they
 * would be missing at a breakpoint and lost on `process.exit()`. Node opens its streams on their first
 * use, and so must we, or they would show among the program's active resources.
 */
export function blockWhenOpened(descriptors: number[]): void {
  const unopened = new Set(descriptors.filter((descriptor) => kindOf(descriptor)?.isSocket()));
  // There, Node does it by itself.
  if (unopened.size === 0 || process.platform === 'win32') return;
  const { prototype } = (nativeBinding('pipe_wrap') as { Pipe: { prototype: Pipe } }).Pipe;
  const { open } = prototype;
  prototype.open = function (descriptor) {
    const status = open.call(this, descriptor);
    if (unopened.delete(descriptor) && status === 0) this.setBlocking(true);
    if (unopened.size === 0) prototype.open = open;
    return status;
  };
}
