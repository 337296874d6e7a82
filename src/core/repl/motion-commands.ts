// The commands that set the program going, stop it and end it.
import type { StepKind } from '../execution/stepping/step-decision';
import { describeSpec } from '../breakpoints/breakpoint';
import { frameOf, moving, specOf, stopOf, type Command } from './command';

function stepCommand(usage: string, short: string, kind: StepKind, summary: string): Command {
  return {
    usage,
    short,
    summary,
    repeats: true,
    async run(context) {
      const { session, run } = context;
      if (session.isStarted) await stopOf(context).step(kind);
      else {
        if (run.settings.launched) session.breakpoints.setTemporary({ kind: 'entry', program: undefined });
        await session.configurationDone();
      }
      return moving('Stepping.');
    },
  };
}

export const MOTION_COMMANDS: Command[] = [
  {
    usage: '.continue',
    short: '.c',
    summary: 'starts the program, or lets it run to its next stop',
    async run({ session, stops, frame }) {
      const stop = frame ? stops.of(frame.thread.id) : stops.shown.at(-1);
      await (session.isStarted ? stop?.resume() : session.configurationDone());
      return moving('The program runs.');
    },
  },
  stepCommand('.next', '.n', 'over', 'steps to the next statement, over any calls'),
  stepCommand('.step', '.s', 'into', 'steps to the next statement, into a call if there is one'),
  stepCommand('.out', '.o', 'out', 'steps out of this function'),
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
      return moving(`Stepping into ${call.label}`);
    },
  },
  {
    usage: '.until WHERE',
    summary: 'continues to FILE:LINE',
    async run(context, where) {
      const { session } = context;
      const spec = await specOf(context, where);
      if (spec.kind !== 'line') throw new Error(`${where} is not of the form FILE:LINE.`);
      if (session.isStarted) await stopOf(context).continueTo(spec);
      else {
        session.breakpoints.setTemporary(spec);
        await session.configurationDone();
      }
      return moving(`Continuing to ${describeSpec(spec)}.`);
    },
  },
  {
    usage: '.pause',
    summary: 'pauses the program',
    run({ stops, target }) {
      const { id, name } = target();
      if (stops.shown.some(({ thread }) => thread.id === id)) return `${name} is paused already.`;
      stops.pause(stops.shown.length > 0 ? id : undefined);
      return moving('The program pauses when it next runs.');
    },
  },
  {
    usage: '.restart',
    summary: 'runs the function of the selected frame again from its start',
    async run(context) {
      await frameOf(context).restart();
      return moving('Restarted the frame.');
    },
  },
  {
    usage: '.quit',
    short: '.q',
    summary: 'ends the session, or leaves one that you have joined',
    slow: true,
    async run({ quit }) {
      await quit();
      return moving('The session has ended.');
    },
  },
];
