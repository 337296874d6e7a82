// The commands that look around at a stop, and choose the frame or thread to look at.
import { shortPath } from '../diagnosis/places';
import type { ExceptionDetails } from '../execution/exceptions/exception-details';
import { describeLocation } from '../sources/files/source';
import { shorten } from '../support/text';
import { groupValue } from '../values/value';
import {
  assignments,
  expressionTexts,
  linesAround,
  localsOf,
  localTexts,
  numbered,
} from '../view/frame-summary';
import { liveFrameOf } from '../view/live-stop';
import type { StackLine, Thread } from '../view/stop-view';
import { frameOf, specOf, stopOf, type Command, type CommandContext } from './command';

const LIST_RADIUS = 7;
const FILE_LINES = 100;
const FRAME_RADIUS = 2;
const LONGEST_COMMAND_LINE = 200;

function describeLine({ name, location }: StackLine): string {
  return location ? `${name || '<anonymous>'} (${describeLocation(location)})` : `-- ${name} --`;
}

function describeException({ stack, message, cause }: ExceptionDetails): string {
  return (stack ?? message) + (cause ? `\nCaused by: ${describeException(cause)}` : '');
}

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new Error(`${text} is not a whole number.`);
  return Number(text);
}

/** `choose` is given the number of the selected frame. The innermost is 0. */
async function selectFrame(context: CommandContext, choose: (selected: number) => number): Promise<string> {
  const { frames, thread } = stopOf(context);
  const index = choose(frames.indexOf(frameOf(context)));
  const frame = frames[index];
  if (!frame)
    throw new Error(
      index < 0
        ? 'There is no frame below the innermost one.'
        : `There is no frame ${index}. The outermost is ${frames.length - 1}.`,
    );
  context.select(thread, frame);
  const line = await frame.describe();
  const { location } = line;
  const source = location ? numbered(await linesAround(location, FRAME_RADIUS), location.line0 + 1) : [];
  return [`#${index} ${describeLine(line)}`, ...source].join('\n');
}

/** The script of a thread, from the run's folder, and its arguments. */
function commandLineOf({ run, stops }: CommandContext, { id }: Thread): string {
  const [script, ...args] = run.diagnosis.commandLineOf(stops.target(id));
  return script === undefined ? '' : [shortPath(script, run.settings.cwd), ...args].join(' ');
}

async function describeThread(context: CommandContext, thread: Thread): Promise<string> {
  const [{ stops, target }, { id, name }] = [context, thread];
  const command = shorten(commandLineOf(context, thread), LONGEST_COMMAND_LINE);
  const { stop } = stops.target(id).execution;
  const top = await stop?.frames[0]?.describe();
  const state = top?.location ? `stopped at ${describeLocation(top.location)}` : stop ? 'stopped' : 'running';
  return `${id === target().id ? '*' : ' '} ${id}  ${name}  ${state}${name.includes(command) ? '' : `  ${command}`}`;
}

async function listThreads(
  context: CommandContext,
  threads: Thread[] = context.run.targets,
): Promise<string> {
  const lines = await Promise.all(threads.map((thread) => describeThread(context, thread)));
  return lines.join('\n') || 'There is no thread yet.';
}

async function selectThread(context: CommandContext, text: string): Promise<string> {
  const { run, stops, session } = context;
  const numberedSo = run.targets.filter(({ id, name }) => String(id) === text || name === text);
  const matches =
    numberedSo.length > 0
      ? numberedSo
      : run.targets.filter((each) =>
          `${each.name}\n${commandLineOf(context, each)}`.toLowerCase().includes(text.toLowerCase()),
        );
  const [thread] = matches;
  if (!thread) throw new Error(`No thread matches ${text}. The threads are:\n${await listThreads(context)}`);
  if (matches.length > 1)
    throw new Error(
      `Several threads match ${text}. Give the number of one:\n${await listThreads(context, matches)}`,
    );
  const { stop } = thread.execution;
  if (stop) session.stops.show(stop);
  context.select(thread, stop && stops.of(thread.id).frames[0]);
  return describeThread({ ...context, target: () => thread }, thread);
}

export const STOP_COMMANDS: Command[] = [
  {
    usage: '.locals',
    short: '.v',
    summary: 'prints the variables of the selected frame',
    async run(context) {
      const frame = frameOf(context);
      const text = assignments(await localTexts(frame)).join('\n') || 'This frame has no variables.';
      return groupValue(text, frame.lifetime, () => localsOf(frame));
    },
  },
  {
    usage: '.list [WHERE]',
    short: '.l',
    summary: 'prints the source around the present line or FILE:LINE, or the start of FILE',
    async run(context, where?: string) {
      const here = (await (where === undefined ? frameOf(context) : context.frame)?.describe())?.location;
      const isWholeFile = where !== undefined && !/(^|:)[1-9]\d*$/.test(where);
      const spec =
        where === undefined ? undefined : await specOf(context, isWholeFile ? `${where}:1` : where);
      const place = spec?.kind === 'line' ? spec : here;
      if (!place) throw new Error('This frame has no source.');
      const lines = await linesAround(place, isWholeFile ? FILE_LINES - 1 : LIST_RADIUS);
      if (lines.length === 0) throw new Error(`${place.source.name} has no line ${place.line0 + 1}.`);
      return numbered(lines, here?.source.key === place.source.key ? here.line0 + 1 : undefined).join('\n');
    },
  },
  {
    usage: '.stack',
    short: '.bt',
    summary: 'prints the stack with its asynchronous callers',
    run: async (context) => (await stopOf(context).stack()).map(describeLine).join('\n'),
  },
  {
    usage: '.frame [N]',
    short: '.f',
    summary: 'selects a frame of the stack, counted from 0; alone, shows the selected one',
    run: (context, index?: string) =>
      selectFrame(context, (selected) => (index === undefined ? selected : wholeNumber(index))),
  },
  {
    usage: '.up [N]',
    short: '.u',
    summary: 'selects the frame of the caller',
    repeats: true,
    run: (context, count = '1') => selectFrame(context, (selected) => selected + wholeNumber(count)),
  },
  {
    usage: '.down [N]',
    short: '.d',
    summary: 'selects the frame that the selected one has called',
    repeats: true,
    run: (context, count = '1') => selectFrame(context, (selected) => selected - wholeNumber(count)),
  },
  {
    usage: '.threads',
    short: '.t',
    summary: 'lists the processes, workers and pages; a star marks the selected one',
    run: (context) => listThreads(context),
  },
  {
    usage: '.thread [TEXT]',
    summary:
      'selects the thread with this number, or with TEXT in its name, script or arguments; alone, lists them',
    run: (context, text?: string) =>
      text === undefined ? listThreads(context) : selectThread(context, text),
  },
  {
    usage: '.display [TEXT]',
    summary: 'shows the expression TEXT at every stop; alone, shows all of them now',
    async run({ displays, frame }, expression?: string) {
      if (expression !== undefined) displays.add(expression);
      const shown = expression === undefined ? [...displays] : [expression];
      if (shown.length === 0) return 'Nothing is displayed.';
      if (!frame) return `Displayed at every stop: ${shown.join(', ')}`;
      return assignments(await expressionTexts(frame, shown)).join('\n');
    },
  },
  {
    usage: '.undisplay [TEXT]',
    summary: 'no longer shows the expression TEXT; alone, none of them',
    run({ displays }, expression?: string) {
      if (expression === undefined) displays.clear();
      else if (!displays.delete(expression))
        throw new Error(`${expression} is not displayed. .display lists what is.`);
      return `${expression ?? 'Nothing'} is ${expression === undefined ? '' : 'no longer '}displayed.`;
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
    usage: '.pretty',
    summary: "turns formatting on or off for the selected frame's script",
    slow: true,
    async run(context) {
      const frame = liveFrameOf(frameOf(context));
      const isOn = await context.target().execution.toggleFormatting(frame);
      return `${frame.script.source.name} is shown ${isOn ? 'formatted' : 'as it is'}.`;
    },
  },
];
