// The commands that go back in time, and ask the recording.
import { describeSpec } from '../breakpoints/breakpoint';
import { evaluateInPast, pastValue, type PastResult } from '../history/past-values';
import { lastChange } from '../history/last-change';
import { runsOfLine } from '../history/searches';
import { variablesAt } from '../history/timeline';
import { textValue } from '../values/value';
import { pastLifetime } from '../view/past-stop';
import { moving, specOf, stopOf, type Command, type CommandContext } from './command';

/** Of a longer trace, this many of the first and of the last values are shown. */
const ENDS_SHOWN = 500;

function assertRecording({ run }: CommandContext): void {
  if (!run.history.isRecording)
    throw new Error('Nothing is being recorded. Set "record": true, or give --record, and start again.');
}

async function textOf(result: PastResult): Promise<string> {
  return 'json' in result
    ? (await pastValue(result.json, pastLifetime())).text
    : `<${result.problem.replace(/\.$/, '')}>`;
}

export const HISTORY_COMMANDS: Command[] = [
  {
    usage: '.back',
    summary: 'steps back to the stop before, or in a recording to the statement before',
    repeats: true,
    async run(context) {
      await stopOf(context).stepBack();
      return moving('Stepped back.');
    },
  },
  {
    usage: '.rewind',
    summary: 'runs back to the last hit of a breakpoint',
    repeats: true,
    async run(context) {
      await stopOf(context).reverseContinue();
      return moving('Ran back.');
    },
  },
  {
    usage: '.trace WHERE TEXT',
    summary: 'lists the value of the expression TEXT from just before each time that FILE:LINE ran',
    async run(context, where, expression) {
      assertRecording(context);
      const { timeline } = context.run.history;
      const spec = await specOf(context, where);
      if (spec.kind !== 'line') throw new Error(`${where} is not of the form FILE:LINE.`);
      const runs = runsOfLine(timeline, spec).map((moment, index) => ({ moment, number: index + 1 }));
      if (runs.length === 0) return `No statement that starts on ${describeSpec(spec)} is in the recording.`;
      const [total, last] = [runs.length, runs.at(-1)?.moment.index ?? 0];
      const hidden = runs.splice(ENDS_SHOWN, Math.max(0, total - 2 * ENDS_SHOWN)).length;
      const results = await evaluateInPast(
        expression,
        runs.map(({ moment }) => variablesAt(moment)),
      );
      const lines = await Promise.all(
        results.map(async (result, index) => `#${runs[index]?.number}  ${await textOf(result)}`),
      );
      if (hidden > 0) lines.splice(ENDS_SHOWN, 0, `… ${hidden} more`);
      if (timeline.start > 0) lines.unshift('The oldest part of the recording has been dropped.');
      if (timeline.statementAt(last)?.site.wasThinned)
        lines.push('The recording was thinned out, so this line ran more often than is listed.');
      return lines.join('\n');
    },
  },
  {
    usage: '.when TEXT',
    summary: 'goes back to the statement that last changed a variable, or a property such as cart.total',
    slow: true,
    async run(context, expression) {
      assertRecording(context);
      const { timeline } = context.run.history;
      const stop = stopOf(context);
      const replay = context.stops.replayOf(stop.thread.id);
      let from = replay.moment;
      for (
        let up = context.frame ? stop.frames.indexOf(context.frame) : 0;
        up > 0 && from?.kind === 'statement';
        up--
      )
        from = timeline.at(from.caller);
      if (from?.kind !== 'statement') throw new Error('This frame was not recorded.');
      const change = await lastChange(timeline, from, expression);
      if (!change) return textValue(`${expression} has not changed for as long as it was recorded.`);
      const { before, after, moment } = change;
      const declares = moment.site.variables.some(
        ({ name, isAssigned, declaredAt }) =>
          name === expression && isAssigned && declaredAt >= moment.site.start,
      );
      const how =
        declares || !('json' in before)
          ? `sets ${expression}`
          : `changes ${expression} from ${await textOf(before)}`;
      const remark = `This statement ${how} to ${await textOf(after)}.`;
      replay.goTo(change.moment, undefined, remark);
      return moving(remark);
    },
  },
];
