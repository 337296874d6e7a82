// How the core reaches its agent, `injected/agent.ts`, inside a debugged program.
import { installAgent } from '../injected/agent';
import { READING_RULES, type ReadingRules } from '../injected/reading-rules';
import { snapshot } from '../injected/snapshot';
import { literal } from '../support/text';

export const AGENT_PREFIX = '__indium';

/** Whether a property is a private field that we have put on one of the program's objects. */
export function isOurField({ name }: { name: string }): boolean {
  return name.startsWith(`#${AGENT_PREFIX}`);
}

/** Names our global and our console context. Another debugger's, or an earlier session's, differ. */
export const AGENT_KEY = `${AGENT_PREFIX}_${process.pid}_${Date.now().toString(36)}`;

/** Scripts that we inject carry this scheme as their `sourceURL`, and count as internal. */
export const OWN_SCHEME = 'indium:';

/** An expression for the rules of reading values, for the injected functions that take them. */
export const RULES_SOURCE = `{${Object.entries(READING_RULES)
  .map(([name, rule]) => `${name}: ${rule.toString()}`)
  .join()}}`;

/** Source text for a method that calls the injected `fn` with its `this` and the rules of reading. */
export function withRules<A extends ((...args: never[]) => unknown)[]>(
  fn: (object: never, rules: ReadingRules, ...helpers: A) => unknown,
  ...helpers: A
): string {
  return `function () { return (${fn.toString()})(${['this', RULES_SOURCE, ...helpers.map(String)].join()}); }`;
}

/** An expression for the agent. It installs the agent where it is missing, so it works in any context at any time. */
export const AGENT = `(globalThis.${AGENT_KEY} ?? (${installAgent.toString()})(${literal(AGENT_KEY)}, ${snapshot.toString()}, ${RULES_SOURCE}))`;

export function heldSource(name: string): string {
  return `globalThis.${AGENT_KEY}?.held[${JSON.stringify(name)}]`;
}

/** As `heldSource`, in a form that can be assigned to. The agent must be there. */
export function heldTarget(name: string): string {
  return heldSource(name).replace('?.', '.');
}
