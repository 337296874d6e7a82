// Why a thread hangs or does not end: the calls that wait, and what keeps it alive.
import { remember } from '../support/collections';
import { shorten } from '../support/text';
import type { Target } from '../target';
import type { Lifetime } from '../values/reading/lifetime';
import { groupValue, locationValue, textValue, type Value, type Variable } from '../values/value';
import { takeSnapshot, type Job } from './heap/take-snapshot';
import { callerOf, isInPackage, shortPlace } from './places';
import { suspendedCalls, type SuspendedCall } from './suspended-calls';

/** A terminal cannot open a row, so the variables of this many calls of each are printed below it. */
const CALLS_PRINTED = 3;
const LONGEST_VARIABLES = 300;

interface Row extends Variable {
  /** What is printed below it. */
  more?: string[];
}

export async function waitingValue(target: Target, job: Job, folder: string): Promise<Value> {
  const realm = target.realms.nextLasting();
  const { lifetime } = realm;
  const handles = await handleRows(target, folder, lifetime);
  const calls = await suspendedCalls(realm, await takeSnapshot(target.session, job), job);
  calls.sort((a, b) => Number(isInPackage(a.location)) - Number(isInPackage(b.location)));
  const titleOf = ({ name, location, variables }: SuspendedCall): string =>
    `${name} ${shortPlace(location, folder)}${variables ? '' : ' (there was no time to find its await)'}`;
  const waiting = await Promise.all(
    grouped(calls, titleOf).map(([title, alike]) => callRow(title, alike, lifetime)),
  );
  const section = (heading: string, rows: Row[], none: string): string[] =>
    rows.length === 0
      ? [none]
      : [
          heading,
          ...rows.flatMap(({ name, more = [] }) => [`  ${name}`, ...more.map((line) => `      ${line}`)]),
        ];
  const lines = [
    ...section(`Waiting in ${target.name}:`, waiting, `No async function waits in ${target.name}.`),
    ...(handles
      ? section('Kept alive by:', handles, 'No timer, socket, server or child keeps it alive.')
      : []),
  ];
  return groupValue(lines.join('\n'), lifetime, () => Promise.resolve([...waiting, ...(handles ?? [])]));
}

/** Alike items together, under their title and their number. */
function grouped<T>(items: T[], titleOf: (item: T) => string): [string, T[]][] {
  const groups = new Map<string, T[]>();
  for (const item of items) remember(groups, titleOf(item), () => []).push(item);
  return [...groups].map(([title, alike]) => [
    alike.length > 1 ? `${title}  × ${alike.length}` : title,
    alike,
  ]);
}

async function callRow(name: string, calls: SuspendedCall[], lifetime: Lifetime): Promise<Row> {
  const readers = calls.flatMap(({ variables }) => variables ?? []);
  const texts = await Promise.all(
    readers.slice(0, CALLS_PRINTED).map(async (read) => {
      const assignments = (await read()).map((variable) => `${variable.name} = ${variable.value.text}`);
      return shorten(assignments.join(', '), LONGEST_VARIABLES);
    }),
  );
  const each = readers.map((read, index) => ({
    name: String(index),
    value: groupValue(texts[index] ?? '…', lifetime, read),
  }));
  const all = groupValue(`${calls.length} calls`, lifetime, () => Promise.resolve(each));
  const [first] = calls;
  const value = {
    ...(first && locationValue(first.location, lifetime)),
    ...((calls.length === 1 && each[0]?.value) || all),
  };
  return { name, value, more: first && isInPackage(first.location) ? [] : texts.filter(Boolean) };
}

async function handleRows(
  { spec, scripts }: Target,
  folder: string,
  lifetime: Lifetime,
): Promise<Row[] | undefined> {
  if (!spec.probe) return undefined;
  const handles = await Promise.all(
    (await spec.probe.openHandles()).map(async ({ description, calls }) => ({
      description,
      origin: await callerOf(scripts, calls),
    })),
  );
  return grouped(handles, ({ description, origin }) =>
    origin ? `${description}  ${shortPlace(origin, folder)}` : description,
  ).map(([name, [first]]) => ({
    name,
    value: first?.origin ? locationValue(first.origin, lifetime) : textValue(''),
  }));
}
