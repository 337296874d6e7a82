// Conditions, hit counts and log messages become one expression that the runtime
// decides by itself: a hit that does not stop costs no round trip.
import { preambleAt } from '../compiled/names/before-super';
import { writtenNamesAt } from '../compiled/names/written-names';
import { checkCondition } from '../injected/agent';
import { AGENT, AGENT_KEY } from '../runtime/agent';
import { functionBodyOf } from '../support/function-body';
import { expressionError, NO_AWAIT } from '../support/syntax';
import { literal } from '../support/text';
import type { Breakpoint, Rules } from './breakpoint';
import { AT_PAUSE, usesReturnValue } from './return-value';
import { anyOf } from './shared-site';
import type { Site } from './sites/site';

type LogPart = { text: string } | { code: string; body: string };

/** A test of `count`, as source text. */
export function hitTest(hitCondition: string): string | undefined {
  const match = /^\s*(={1,3}|[<>]=?|%)?\s*(\d+)\s*$/.exec(hitCondition);
  if (!match) return undefined;
  const [operator, number] = [match[1] ?? '=', Number(match[2])];
  if (operator === '%') return number > 0 ? `count % ${number} === 0` : undefined;
  return `count ${operator.startsWith('=') ? '===' : operator} ${number}`;
}

/** A hole is the shortest `{…}` that holds an expression or statements. Any other brace is text. */
async function logParts(message: string): Promise<LogPart[]> {
  for (let open = message.indexOf('{'); open >= 0; open = message.indexOf('{', open + 1)) {
    for (let close = message.indexOf('}', open); close >= 0; close = message.indexOf('}', close + 1)) {
      const code = message.slice(open + 1, close);
      const body = await functionBodyOf(code);
      if (body === undefined) continue;
      return [
        { text: message.slice(0, open) },
        { code, body },
        ...(await logParts(message.slice(close + 1))),
      ];
    }
  }
  return [{ text: message }];
}

async function problemWithLog(message: string): Promise<string | undefined> {
  for (const part of await logParts(message)) {
    const error = 'body' in part && (await expressionError(`(function () { ${part.body} })`));
    const isAwait = error && !(await expressionError(`(async function () { ${part.body} })`));
    if (error) return `The log message cannot evaluate {${part.code}}: ${isAwait ? NO_AWAIT : error}.`;
  }
  return undefined;
}

export async function problemWith({
  condition,
  hitCondition,
  logMessage,
}: Rules): Promise<string | undefined> {
  if (hitCondition && !hitTest(hitCondition)) {
    return `The hit condition "${hitCondition}" is not valid. Write a number, optionally after =, >, >=, <, <= or %.`;
  }
  const error = condition && (await expressionError(condition));
  if (error) return `The condition "${condition}" is not a valid expression: ${error}.`;
  return logMessage ? problemWithLog(logMessage) : undefined;
}

/** The runtime's condition for `breakpoint` at one site. Empty if it always stops. */
export async function conditionAt(breakpoint: Breakpoint, site: Site): Promise<string> {
  const condition = [site.guard, await checkAt(breakpoint, site)].filter(Boolean).join(' && ');
  const preamble = condition && (await preambleAt(site.script, site.position));
  const whole = preamble ? `(${preamble}, ${condition})` : condition;
  return usesReturnValue(breakpoint) ? AT_PAUSE + whole : whole;
}

async function checkAt(breakpoint: Breakpoint, { script, position }: Site): Promise<string> {
  const { id, condition, hitCondition, logMessage } = breakpoint;
  if (!condition && !hitCondition && !logMessage) return '';
  const thunk = async (code: string): Promise<string> =>
    (await writtenNamesAt(script, position)).toGenerated(`() => ${code}`);
  const test = condition ? await thunk(`(${condition}\n)`) : 'void 0';
  // V8 compiles the whole text at each hit, and the agent's source is long.
  if (!hitCondition && !logMessage)
    return `(${checkCondition.toString()})(${literal(AGENT_KEY)}, ${id}, ${test})`;
  const parts = logMessage ? await logParts(logMessage) : [];
  const log = await Promise.all(
    parts.map(async (part) => ('text' in part ? literal(part.text) : thunk(`{ ${part.body} }`))),
  );
  const args = [
    id,
    test,
    hitCondition ? `count => ${hitTest(hitCondition) ?? 'false'}` : 'void 0',
    logMessage ? `[${log.join(', ')}]` : 'void 0',
  ];
  return `${AGENT}.check(${args.join(', ')})`;
}

/** One condition for breakpoints that share a site. Empty if the runtime is always to pause. */
export function combine(conditions: string[]): string {
  const real = conditions.filter(Boolean);
  if (real.length === 0 || real.some((condition) => condition.startsWith(AT_PAUSE))) return '';
  return anyOf(conditions);
}
