import { closeSync, openSync, writeFileSync } from 'node:fs';
import { streamSnapshot } from '../diagnosis/heap/take-snapshot';
import { describeFrame } from '../execution/stops/frame';
import type { Run } from '../run';
import type { Cdp } from '../runtime/session';
import { pathToFileUrl } from '../sources/files/paths';
import { describeLocation } from '../sources/files/source';
import { remember } from '../support/collections';
import type { Target } from '../target';
import { pathOf, type Command } from './command';
import { asJob } from './diagnosis-commands';

const HOTTEST_SHOWN = 10;
const profiled = new WeakMap<Run, Target>();

/** Opens the file before the work that fills it, so that a bad path loses nothing. */
async function intoFile<T>(
  run: Run,
  file: string | undefined,
  extension: string,
  fill: (descriptor: number, path: string) => Promise<T>,
): Promise<T> {
  const path = pathOf(run, file ?? `indium-${new Date().toISOString().replace(/\D/g, '')}.${extension}`);
  const descriptor = openSync(path, 'w');
  try {
    return await fill(descriptor, path);
  } finally {
    closeSync(descriptor);
  }
}

/** Moves the profile's functions to their original positions, and returns the self time of each in microseconds. */
async function mapProfile(
  target: Target,
  { nodes, samples = [], timeDeltas = [] }: Cdp.Profiler.Profile,
): Promise<Map<string, number>> {
  const labels = new Map<number, string>();
  for (const node of nodes) {
    const { callFrame } = node;
    if (callFrame.lineNumber < 0 || !target.scripts.has(callFrame.scriptId)) continue;
    const { name, location } = await describeFrame(target.scripts, callFrame.functionName, callFrame, {
      functionLocation: callFrame,
    });
    if (!location) continue;
    labels.set(node.id, `${name || '<anonymous>'} (${describeLocation(location)})`);
    if (location.source === target.scripts.get(callFrame.scriptId).source) continue;
    const { source, line0, column0 } = location;
    node.callFrame = {
      ...callFrame,
      functionName: name,
      url: source.onDisk ? pathToFileUrl(source.path) : source.path,
      lineNumber: line0,
      columnNumber: column0,
    };
    // They count lines of the generated code.
    delete node.positionTicks;
  }
  const times = new Map<string, number>();
  samples.forEach((id, index) => {
    const label = labels.get(id);
    if (label) times.set(label, remember(times, label, () => 0) + (timeDeltas[index + 1] ?? 0));
  });
  return times;
}

function stopProfile(run: Run, target: Target, file: string | undefined): Promise<string> {
  return intoFile(run, file, 'cpuprofile', async (descriptor, path) => {
    profiled.delete(run);
    const { profile } = await target.session.send('Profiler.stop');
    const hottest = [...(await mapProfile(target, profile))]
      .sort(([, a], [, b]) => b - a)
      .slice(0, HOTTEST_SHOWN);
    writeFileSync(descriptor, JSON.stringify(profile));
    return [
      `Saved ${path}. Self time of the hottest functions:`,
      ...hottest.map(([label, time]) => `${(time / 1000).toFixed(1).padStart(9)} ms  ${label}`),
    ].join('\n');
  });
}

export const PROFILE_COMMANDS: Command[] = [
  {
    usage: '.profile ACTION [FILE]',
    summary: 'start begins a CPU profile; stop saves it and prints the hottest functions',
    choices: ['start', 'stop'],
    async run({ run, target: current }, action, file?: string) {
      const running = profiled.get(run);
      if (action === 'stop' && running) return stopProfile(run, running, file);
      if (action === 'stop') throw new Error('No profile is being recorded. Begin one with .profile start.');
      if (action !== 'start') throw new Error('Usage: .profile start, or .profile stop [FILE].');
      if (running && run.targets.includes(running))
        throw new Error('A profile is already being recorded. End it with .profile stop.');
      const target = current();
      await Promise.all([target.session.send('Profiler.enable'), target.session.send('Profiler.start')]);
      profiled.set(run, target);
      return `Recording a profile of ${target.name}.`;
    },
  },
  {
    usage: '.heap [FILE]',
    summary: 'saves a heap snapshot',
    slow: true,
    run: (context, file?: string) =>
      intoFile(context.run, file, 'heapsnapshot', async (descriptor, path) => {
        const save = (chunk: string): void => writeFileSync(descriptor, chunk);
        await asJob(context, 'Heap snapshot', (job) => streamSnapshot(context.target().session, job, save));
        return `Saved ${path}.`;
      }),
  },
];
