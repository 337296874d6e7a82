// The little that the core keeps inside a debugged program: hit counts, a way to report
// without stopping, and values that the REPL refers to.
import type { inspect } from 'node:util';
import type { PrintingThread } from './printed-call';
import type { ReadingRules } from './reading-rules';
import type { snapshot } from './snapshot';

type LogPart = string | (() => unknown);

export interface Agent {
  /** Values by name, for expressions to refer to. */
  held: Record<string, unknown>;
  /** The runtime's own way to print a value, if it has one. */
  inspect: typeof inspect | undefined;
  rules: ReadingRules;
  /** Decides one hit of a breakpoint. */
  check(id: number, condition?: () => unknown, hits?: (count: number) => boolean, log?: LogPart[]): boolean;
}

type ContextConsole = Console & { context?: (name: string) => Console };

/** It runs in the scope of a user's frame, so every global is reached through `globalThis`. */
export function installAgent(key: string, shapeOf: typeof snapshot, rules: ReadingRules): Agent {
  const realm = globalThis;
  const node = realm.process as Partial<NodeJS.Process> | undefined;
  // Test runners replace the global console; the inspector's own is always heard.
  const native = (node?.getBuiltinModule?.('inspector').console ?? realm.console) as ContextConsole;
  const reporter = native.context?.(key) ?? native;
  const printing = (native as unknown as Record<string, PrintingThread | undefined>)[key];
  const counts: Record<number, number> = {};
  const failed: Record<number, boolean> = {};
  const fill = (part: LogPart): unknown => {
    try {
      return typeof part === 'string' ? part : part();
    } catch (error) {
      return `<${realm.String(error)}>`;
    }
  };
  const print = (value: unknown): unknown =>
    typeof value === 'string' ? value : (agent.inspect?.(value) ?? shapeOf(value, rules));
  const agent: Agent = {
    held: {},
    rules,
    inspect: node?.getBuiltinModule?.('util').inspect,
    check(id, condition, hits, log) {
      try {
        if (condition && !condition()) return false;
      } catch (error) {
        if (!failed[id]) reporter.error(id, error);
        failed[id] = true;
        return false;
      }
      if (hits && !hits((counts[id] = (counts[id] ?? 0) + 1))) return false;
      if (!log) return true;
      // The message is made now, since the values may change before the debugger hears of them.
      const values = log.map(fill);
      const shapes = values.map((value) => fill(() => print(value)));
      const objects = values.filter(
        (value) => typeof value === 'function' || (typeof value === 'object' && value !== null),
      );
      const message = rules.toJson(shapes);
      if (!printing?.logpoint(id, message, objects)) reporter.log(id, message, ...objects);
      return false;
    },
  };
  // Where the global object is frozen this fails, and each use makes an agent of its own.
  realm.Reflect.defineProperty(realm, key, { value: agent, configurable: true });
  return agent;
}

/** As the agent's `check`, for a breakpoint that has only a condition. It tells of one error in each context. */
export function checkCondition(key: string, id: number, condition: () => unknown): boolean {
  try {
    return !!condition();
  } catch (error) {
    const realm = globalThis;
    const node = realm.process as Partial<NodeJS.Process> | undefined;
    const native = (node?.getBuiltinModule?.('inspector').console ?? realm.console) as ContextConsole;
    const mark = `${key} failed ${id}`;
    if (!(mark in native)) native.context?.(key).error(id, error);
    realm.Reflect.defineProperty(native, mark, { configurable: true });
    return false;
  }
}
