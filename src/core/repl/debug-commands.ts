// What DAP has requests for and the Indium protocol has not.
import { describeSpec, type BreakpointRequest, type LocationSpec } from '../breakpoints/breakpoint';
import { problemWithFilter } from '../breakpoints/breakpoints';
import { problemWith } from '../breakpoints/rules';
import type { ExceptionDetails } from '../execution/exceptions/exception-details';
import type { Run } from '../run';
import { hasScheme } from '../sources/files/paths';
import { describeLocation } from '../sources/files/source';
import { remember } from '../support/collections';
import { watchableAt, type Access, type DataBreakpointRequest } from '../data-breakpoints/data-breakpoints';
import { liveFrameOf } from '../view/live-stop';
import { frameOf, pathOf, stopOf, type Command, type CommandContext } from './command';

/** The group of the breakpoints and watches that commands have set. */
const GROUP = 'repl';
const ACCESSES: Record<string, Access> = { write: 'write', read: 'read', both: 'readWrite' };
const watchRequests = new WeakMap<Run, Map<object, DataBreakpointRequest[]>>();

/** What `.watch` has asked for in this run, for this client. */
function watchRequestsOf({ run, breakpoints }: CommandContext): DataBreakpointRequest[] {
  return remember(
    remember(watchRequests, run, () => new Map()),
    breakpoints,
    () => [],
  );
}

function specOf({ run, session: { sources } }: CommandContext, where: string): LocationSpec {
  const [, file, line] = /^(.+):([1-9]\d*)$/.exec(where) ?? [];
  if (file === undefined) return { kind: 'function', name: where };
  return {
    kind: 'line',
    source: sources.at(hasScheme(file) ? file : pathOf(run, file)),
    line0: Number(line) - 1,
  };
}

async function addBreakpoint(context: CommandContext, where: string, rules: string): Promise<string> {
  const { breakpoints } = context;
  const match = /^(?:if\s+(.+?))?\s*(?:\bhits\s+(.+?))?\s*(?:\blog\s+(.+))?$/s.exec(rules);
  if (!match)
    throw new Error(
      `${rules} is not understood. After the place may follow: if CONDITION, hits COUNT, log MESSAGE.`,
    );
  const request: BreakpointRequest = {
    spec: specOf(context, where),
    condition: match[1],
    hitCondition: match[2],
    logMessage: match[3],
  };
  const problem = await problemWith(request);
  if (problem) throw new Error(problem);
  const added = breakpoints.set(GROUP, [...breakpoints.group(GROUP), request]).at(-1);
  await breakpoints.apply();
  const { location, reason = '' } = added?.status ?? {};
  return `Breakpoint ${added?.id ?? ''} on ${describeSpec(request.spec)}: ${location ? `bound at ${describeLocation(location)}` : reason}`;
}

function describeException({ stack, message, cause }: ExceptionDetails): string {
  return (stack ?? message) + (cause ? `\nCaused by: ${describeException(cause)}` : '');
}

export const DEBUG_COMMANDS: Command[] = [
  {
    usage: '.stop WHERE [TEXT]',
    summary:
      'sets a breakpoint on FILE:LINE or a function; then optionally: if CONDITION hits COUNT log MESSAGE',
    run: (context, where, rules = '') => addBreakpoint(context, where, rules),
  },
  {
    usage: '.watch PROPERTY [ACCESS]',
    summary: 'stops when a property such as cart.total is touched; ACCESS is write, read or both',
    async run(context, expression, accessName = 'write') {
      const { run, realm, breakpoints } = context;
      const access = ACCESSES[accessName];
      if (!access) throw new Error(`${accessName} is no kind of access. Use write, read or both.`);
      const requests = watchRequestsOf(context);
      requests.push({
        offerId: (await run.dataBreakpoints.offer(await watchableAt(realm(), expression))).offerId,
        access,
      });
      const added = (await breakpoints.setData(GROUP, requests)).at(-1);
      if (!added?.status.bound) throw new Error(added?.status.reason);
      return `Breakpoint ${added.id} on ${added.description} (${accessName})`;
    },
  },
  {
    usage: '.delete N',
    summary: 'removes a breakpoint that .stop or .watch has set',
    async run(context, number) {
      const { breakpoints } = context;
      const requests = watchRequestsOf(context);
      const watched = (await breakpoints.setData(GROUP, requests)).findIndex(
        ({ id }) => String(id) === number,
      );
      const own = breakpoints.group(GROUP);
      if (watched < 0 && !own.some(({ id }) => String(id) === number))
        throw new Error(`.stop and .watch have set no breakpoint ${number}.`);
      if (watched >= 0) requests.splice(watched, 1);
      breakpoints.set(
        GROUP,
        own.filter(({ id }) => String(id) !== number),
      );
      await Promise.all([breakpoints.setData(GROUP, requests), breakpoints.apply()]);
      return `Removed breakpoint ${number}.`;
    },
  },
  {
    usage: '.catch WHICH [TEXT]',
    summary: 'stops on all, uncaught or none of the exceptions; TEXT is a condition on error',
    choices: ['all', 'uncaught', 'none'],
    async run({ breakpoints }, which, condition?: string) {
      if (!this.choices?.includes(which)) throw new Error(`${which} is not one of all, uncaught and none.`);
      const filter = { kind: which === 'all' ? which : 'uncaught', condition } as const;
      const problem = await problemWithFilter(filter);
      if (problem) throw new Error(problem);
      await breakpoints.setExceptionFilters(which === 'none' ? [] : [filter]);
      return `Stopping on exceptions: ${which}.`;
    },
  },
  {
    usage: '.breakpoints STATE',
    summary: 'turns all breakpoints on or off',
    choices: ['on', 'off'],
    async run({ breakpoints }, state) {
      if (!this.choices?.includes(state)) throw new Error(`${state} is neither on nor off.`);
      await breakpoints.setActive(state === 'on');
      return `Breakpoints are ${state}.`;
    },
  },
  {
    usage: '.until WHERE',
    summary: 'continues to FILE:LINE',
    async run(context, where) {
      const spec = specOf(context, where);
      if (spec.kind !== 'line') throw new Error(`${where} is not of the form FILE:LINE.`);
      await stopOf(context).continueTo(spec);
      return `Continuing to ${describeSpec(spec)}.`;
    },
  },
  {
    usage: '.pause',
    summary: 'pauses the program',
    run({ stops, target }) {
      stops.pause(target().id);
      return 'The program pauses when it next runs.';
    },
  },
  {
    usage: '.stack',
    summary: 'prints the stack with its asynchronous callers',
    async run(context) {
      const entries = await stopOf(context).stack();
      return entries
        .map(({ name, location }) =>
          location ? `${name || '<anonymous>'} (${describeLocation(location)})` : `-- ${name} --`,
        )
        .join('\n');
    },
  },
  {
    usage: '.exception',
    summary: 'prints the exception of this stop with its causes',
    async run(context) {
      const exception = await stopOf(context).exception();
      if (!exception) throw new Error('The program has not stopped on an exception.');
      return describeException(exception.details);
    },
  },
  {
    usage: '.into [FUNCTION]',
    summary: 'steps into one of the calls on this line, or lists them',
    async run(context, name?: string) {
      const calls = await frameOf(context).stepInTargets();
      const labels = calls.map(({ label }) => label).join(', ') || 'none';
      if (name === undefined) return `Calls on this line: ${labels}`;
      const call = calls.find(({ label }) => label.replace(/^new /, '').startsWith(`${name}(`));
      if (!call) throw new Error(`No call to ${name} is ahead on this line. The calls are: ${labels}.`);
      await call.enter();
      return `Stepping into ${call.label}`;
    },
  },
  {
    usage: '.pretty',
    summary: "turns formatting on or off for the selected frame's script",
    slow: true,
    async run(context) {
      const frame = liveFrameOf(frameOf(context));
      const isOn = await context.target().execution.toggleFormatting(frame);
      return `${frame.script.source.name} is shown ${isOn ? 'formatted' : 'as it is'}.`;
    },
  },
  {
    usage: '.restart',
    summary: 'runs the function of the selected frame again from its start',
    async run(context) {
      await frameOf(context).restart();
      return 'Restarted the frame.';
    },
  },
];
