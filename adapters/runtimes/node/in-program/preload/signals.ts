// Runs in the relay. A paused thread cannot run its listeners, so a signal that they handle would have no effect.
import { constants } from 'node:os';
import { ENDING_SIGNALS } from './contract';

interface SignalHandle {
  onsignal: () => void;
  start(signal: number): number;
  close(): void;
}
type SignalClass = new () => SignalHandle;

/** Workers get no signals through `process`, and Node 24 hands this binding out only under `--expose-internals`. */
function signalClass(): SignalClass | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it may not be there
    const internals = require('internal/test/binding') as {
      internalBinding(name: string): { Signal?: SignalClass };
    };
    return internals.internalBinding('signal_wrap').Signal;
  } catch {
    // The signal then takes effect when the user resumes.
    return undefined;
  }
}

/**
 * Returns a function that turns the watching on and off. It may only be on while the main thread is paused:
 * a signal that is watched no longer ends the process, even after the program has dropped its own listener.
 */
export function signalWatcher(listeners: Int32Array, heard: (name: string) => void): (isOn: boolean) => void {
  const handles = new Map<string, SignalHandle>();
  return (isOn) =>
    ENDING_SIGNALS.forEach((name, index) => {
      if (!isOn || !Atomics.load(listeners, index)) {
        handles.get(name)?.close();
        return void handles.delete(name);
      }
      // Node aborts if a handle is started twice.
      const Signal = handles.has(name) ? undefined : signalClass();
      if (!Signal) return;
      const handle = Object.assign(new Signal(), { onsignal: () => heard(name) });
      handles.set(name, handle);
      handle.start(constants.signals[name]);
    });
}
