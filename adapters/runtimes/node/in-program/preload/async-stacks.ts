import { createHook } from 'node:async_hooks';
import { nativeBinding } from './binding';

interface InspectorBinding {
  registerAsyncHook(enable: () => void, disable: () => void): void;
  asyncTaskScheduled(name: string, id: number, recurring: boolean): void;
  asyncTaskStarted(id: number): void;
  asyncTaskFinished(id: number): void;
}

/**
 * Node tells V8 of timers and I/O through an async hook. Before Node 24 that hook also follows every
 * promise until it is collected, which V8 does not need and which doubles the cost of an `await`.
 */
export function lightenAsyncStacks(): void {
  if (parseInt(process.versions.node, 10) >= 24) return;
  const binding = nativeBinding('inspector') as InspectorBinding;
  const hook = createHook({
    init(id, type, _, resource) {
      if (type !== 'PROMISE')
        binding.asyncTaskScheduled(type, id, type === 'Timeout' && !!Reflect.get(resource, '_repeat'));
    },
    before: (id) => binding.asyncTaskStarted(id),
    after: (id) => binding.asyncTaskFinished(id),
  });
  binding.registerAsyncHook(
    () => hook.enable(),
    () => hook.disable(),
  );
}
