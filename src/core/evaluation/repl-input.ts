// What the REPL adds to plain evaluation: `$_`, modules in Node, declarations that last, and a way to stop.
import { replaceVariables } from '../names/rewrite';
import { scopesOf } from '../names/scopes';
import type { Interruptible } from '../runtime';
import { untilAborted, within } from '../support/async';
import { applyEdits, parseIfValid, walk, type AnyNode, type Edit, type Program } from '../support/syntax';
import { literal } from '../support/text';
import type { Target } from '../targets/target';
import type { Realm } from '../values/inspect';
import { retain, type Remote } from '../values/remote';
import { hold, runCode, type Outcome, type RunOptions } from './run-code';
import { topLevelAwaits } from './settled-await';

const LAST_RESULT_GROUP = 'last-result';
/** Code that cannot be stopped on request is stopped by the runtime after this long. */
export const RUNAWAY_MS = 10_000;
/** Stopping code that has just finished would hit the program instead, so a cancel first gives it time to. */
const CANCEL_GRACE_MS = 200;

const IDLE_TRIES = 4;
const BUSY = 'indium: the program is busy';

const lastResults = new WeakMap<Target, Promise<Remote>>();

export function rememberResult(target: Target, result: Remote): void {
  if (result.objectId)
    target.background(target.session.send('Runtime.releaseObjectGroup', { objectGroup: LAST_RESULT_GROUP }));
  const kept = retain(target, result, LAST_RESULT_GROUP);
  lastResults.set(target, kept);
  target.background(kept);
}

export async function withReplNames(realm: Realm, input: string): Promise<string> {
  const { repl } = realm.target.spec;
  // Replacements start with a word: a statement that starts with a parenthesis would continue the line before it.
  const replacements = new Map<string, string>();
  if (input.includes('$_'))
    replacements.set(
      '$_',
      await hold(realm, '$_', (await lastResults.get(realm.target)) ?? { type: 'undefined' }),
    );
  if (repl && input.includes('require'))
    replacements.set('require', `Object(typeof require === 'function' ? require : ${repl.requireSource})`);
  const code =
    replacements.size > 0 ? await replaceVariables(input, (name) => replacements.get(name)) : input;
  const program = repl && code.includes('import') ? await parseIfValid(code) : undefined;
  if (!repl || !program) return code;
  const edits: Edit[] = [];
  walk(program, (node) => {
    if (node.type === 'ImportExpression')
      edits.push({
        start: node.start,
        end: node.start + 'import'.length,
        text: `Object(${repl.importSource})`,
      });
    return true;
  });
  return applyEdits(code, edits);
}

export async function runReplInput(
  realm: Realm,
  code: string,
  signal: AbortSignal | undefined,
): Promise<Outcome> {
  const paused = realm.target.execution.stop !== undefined;
  const program = !paused && /\b(let|const|class|await)\b/.test(code) ? await parseIfValid(code) : undefined;
  if (!program) return runStoppable(realm, code, signal);
  // V8's REPL mode gives redeclaration and top-level await. The rest is run in a way that can be stopped.
  const { names, rest } = splitDeclarations(program, code);
  if (names.length > 0) {
    const declared = await runCode(realm, `let ${names.join(', ')};`, {
      replMode: true,
      disableBreaks: true,
    });
    if (declared.exceptionDetails) return declared;
  }
  if (topLevelAwaits(program).length === 0) return runStoppable(realm, rest, signal);
  // An await may rightly take long, and what runs meanwhile is the program: a cancel only stops the waiting.
  return untilAborted(runBetweenTasks(realm, rest, { replMode: true, timeout: backstop(realm) }), signal);
}

/** The names that top-level `let`, `const` and `class` declare, and the code with assignments in their place. */
function splitDeclarations(program: Program, code: string): { names: string[]; rest: string } {
  const textOf = ({ start, end }: AnyNode): string => code.slice(start, end);
  const edits = program.body.flatMap((node): Edit[] => {
    const { start, end } = node;
    if (node.type === 'ClassDeclaration')
      return [{ start, end, text: `void (${node.id.name} = ${textOf(node)});` }];
    if (node.type !== 'VariableDeclaration' || node.kind === 'var') return [];
    return [{ start, end, text: `void (${node.declarations.map(textOf).join(', ')});` }];
  });
  const isEdited = (offset: number): boolean =>
    edits.some(({ start, end }) => start <= offset && offset < end);
  const names = [...scopesOf(program).bindings].flatMap(([name, offset]) => (isEdited(offset) ? [name] : []));
  return { names, rest: applyEdits(code, edits) };
}

type Stopper = Omit<Interruptible, 'expression'>;

function runStoppable(realm: Realm, code: string, signal: AbortSignal | undefined): Promise<Outcome> {
  const { target, frame } = realm;
  const { repl } = target.spec;
  if (!repl) return cancellable(realm, runCode(realm, code), terminator(realm), signal);
  const mayLoop = /[(`]/.test(code) && !target.sandboxes.has(frame?.script.contextId ?? -1);
  const guarded = mayLoop
    ? repl.interruptible(`${frame ? 'eval' : '(0, eval)'}(${literal(code)})`)
    : undefined;
  return cancellable(
    realm,
    guarded
      ? runBetweenTasks(realm, guarded.expression)
      : runBetweenTasks(realm, code, { timeout: backstop(realm) }),
    guarded,
    signal,
  );
}

/**
 * Node evaluates in the middle of running code, and V8 can crash if that evaluation then pauses.
 * So breakpoints only apply to one that finds the program between two tasks.
 */
async function runBetweenTasks(realm: Realm, code: string, options: RunOptions = {}): Promise<Outcome> {
  const { repl } = realm.target.spec;
  if (!repl || realm.target.execution.stop) return runCode(realm, code, options);
  for (let tries = 0; tries < IDLE_TRIES; tries++) {
    const outcome = await runCode(
      realm,
      `if (${repl.interruptsSource}) throw ${literal(BUSY)};\n${code}`,
      options,
    );
    if (!outcome.exceptionDetails || outcome.result.value !== BUSY) return outcome;
  }
  return runCode(realm, code, { ...options, disableBreaks: true });
}

/** For browsers only: Node reads no command while it evaluates. */
function terminator({ target }: Realm): Stopper {
  return {
    started: Promise.resolve(),
    interrupt: () => target.background(target.session.send('Runtime.terminateExecution')),
  };
}

/** The runtime's timer would also count the time that the user spends at a breakpoint inside the evaluation. */
function backstop({ target }: Realm): number | undefined {
  const mayHitBreakpoint = !target.execution.stop && target.environment.breakpoints.all().length > 0;
  return mayHitBreakpoint ? undefined : RUNAWAY_MS;
}

async function cancellable(
  { target }: Realm,
  running: Promise<Outcome>,
  stopper: Stopper | undefined,
  signal: AbortSignal | undefined,
): Promise<Outcome> {
  const stopBefore = target.execution.stop;
  const finished = Promise.allSettled([running]).then(() => true);
  const cancel = async (): Promise<void> => {
    await Promise.race([stopper?.started, finished]);
    // If it stands at a breakpoint it is not running away.
    if (!(await within(CANCEL_GRACE_MS, finished, () => false)) && target.execution.stop === stopBefore)
      stopper?.interrupt();
  };
  const onAbort = (): void => target.background(cancel());
  if (signal?.aborted) onAbort();
  signal?.addEventListener('abort', onAbort);
  try {
    return await untilAborted(running, signal);
  } finally {
    signal?.removeEventListener('abort', onAbort);
  }
}
