// The little that the core keeps inside a debugged program: hit counts, a way to report
// without stopping, and values that the REPL refers to.
import { callSource } from '../support/text';

export const AGENT_PREFIX = '__indium';

/** Names our global and our console context. Another debugger's, or an earlier session's, differ. */
export const AGENT_KEY = `${AGENT_PREFIX}_${process.pid}_${Date.now().toString(36)}`;

/** Scripts that we inject carry this scheme as their `sourceURL`, and count as internal. */
export const OWN_SCHEME = 'indium:';

/** Where a launched Node process keeps its preload's state, as a registered symbol of `process`. */
export const PRELOAD_KEY = 'indium.preload';

type LogPart = string | (() => unknown);

interface Agent {
  /** Values by name, for expressions to refer to. */
  held: Record<string, unknown>;
  /** Decides one hit of a breakpoint. */
  check(id: number, condition?: () => unknown, hits?: (count: number) => boolean, log?: LogPart[]): boolean;
}

type ContextConsole = Console & { context?: (name: string) => Console };

// Runs in the debugged program, in the scope of a user's frame: every global is reached through `globalThis`.
function installAgent(key: string, preloadKey: string): Agent {
  const realm = globalThis as typeof globalThis & { process?: Partial<NodeJS.Process> };
  const node = realm.process as
    | (Partial<NodeJS.Process> &
        Record<symbol, { logpoint?: (id: number, parts: unknown[]) => void } | undefined>)
    | undefined;
  // Test runners replace the global console; the inspector's own is always heard.
  const native = (node?.getBuiltinModule?.('inspector').console ?? realm.console) as ContextConsole;
  const reporter = native.context?.(key) ?? native;
  const counts: Record<number, number> = {};
  const failed: Record<number, boolean> = {};
  const fill = (part: LogPart): unknown => {
    try {
      return typeof part === 'string' ? part : part();
    } catch (error) {
      return `<${realm.String(error)}>`;
    }
  };
  const agent: Agent = {
    held: {},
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
      // Through the program's own stream where we read it, so that the message keeps its place there.
      const captured = node?.[realm.Symbol.for(preloadKey)]?.logpoint;
      if (captured) captured(id, log.map(fill));
      else reporter.log(id, ...log.map(fill));
      return false;
    },
  };
  realm.Object.defineProperty(realm, key, { value: agent, configurable: true });
  return agent;
}

/** An expression for the agent. It installs the agent where it is missing, so it works in any context at any time. */
export const AGENT = `(globalThis.${AGENT_KEY} ?? ${callSource(installAgent, AGENT_KEY, PRELOAD_KEY)})`;

export function heldSource(name: string): string {
  return `globalThis.${AGENT_KEY}?.held[${JSON.stringify(name)}]`;
}
