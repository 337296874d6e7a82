// What the program has sent: the requests of its pages and of its server threads, as one list.
import type { RequestSummary } from '../injected/process-facts';
import type { NetworkLog } from '../page/network';
import type { ProcessProbe } from '../runtime/process-probe';
import { messageOf, unlessGone } from '../support/errors';
import { shorten } from '../support/text';
import type { Target } from '../target';
import type { Lifetime } from '../values/reading/lifetime';
import { withQuickDeadline } from '../values/reading/quick-evaluation';
import { groupValue, locationValue, textValue, type Value, type Variable } from '../values/value';
import { bodyText } from './bodies';
import { callerOf, plural, shortPlace } from './places';

/** A terminal cannot open a row, so this many of the latest matches are printed in full. */
const PRINTED_IN_FULL = 3;
const LONGEST_PRINTED_BODY = 10_000;

interface Sender {
  name: string;
  rows: Value[];
  note?: string;
}

/** With `text`, only the requests that have it in their line. */
export async function requestsValue(
  targets: readonly Target[],
  ofPages: NetworkLog,
  { text, folder, lifetime }: { text: string | undefined; folder: string; lifetime: Lifetime },
): Promise<Value> {
  const pageRows = ((await ofPages.value(lifetime).contents?.named()) ?? []).map(({ value }) => value);
  const ofThreads = await Promise.all(targets.map((target) => senderOf(target, folder).catch(unlessGone)));
  const senders = [{ name: 'The browser', rows: pageRows }, ...ofThreads.flatMap((each) => each ?? [])]
    .map((sender): Sender => ({
      ...sender,
      rows: sender.rows.filter((row) => row.text.includes(text ?? '')),
    }))
    .filter(({ rows, note }) => rows.length > 0 || note);
  if (senders.length === 0)
    return textValue(text === undefined ? 'No requests so far.' : `No recent request matches ${text}.`);
  const all = senders.flatMap(({ rows }) => rows);
  const opened = text === undefined ? [] : all.slice(-PRINTED_IN_FULL);
  const lines: string[] = [];
  for (const { name, rows, note } of senders) {
    if (senders.length > 1) lines.push(`${name}:`);
    if (note) lines.push(note);
    for (const row of rows)
      lines.push(row.text, ...(opened.includes(row) ? await linesBelow(row, '  ') : []));
  }
  const variables = all.map((value, index) => ({ name: String(index), value }));
  return groupValue(lines.join('\n'), lifetime, () => Promise.resolve(variables));
}

async function linesBelow({ contents }: Value, indent: string): Promise<string[]> {
  const children = (await contents?.named()) ?? [];
  const lists = children.map(async ({ name, value }) =>
    value.contents
      ? [`${indent}${name}:`, ...(await linesBelow(value, `${indent}  `))]
      : [`${indent}${name}: ${shorten(value.text, LONGEST_PRINTED_BODY).replaceAll('\n', `\n${indent}  `)}`],
  );
  return (await Promise.all(lists)).flat();
}

async function senderOf(target: Target, folder: string): Promise<Sender | undefined> {
  const { name, spec } = target;
  const { probe } = spec;
  if (!probe) return undefined;
  // A process that waits in a system call, as for a synchronous child, must not hide the others' requests.
  const answer = await withQuickDeadline(probe.requests()).catch(messageOf);
  if (typeof answer === 'string')
    return { name, rows: [], note: `The requests of ${name} are missing. ${answer}` };
  const { lifetime } = target.realms.nextLasting();
  const rows = answer.latest.map(async (request) => {
    const caller = await callerOf(target.scripts, request.calls);
    const line = summaryOf(request) + (caller ? `  ${shortPlace(caller, folder)}` : '');
    return groupValue(line, lifetime, async () => [
      ...(caller ? [{ name: 'sent from', value: locationValue(caller, lifetime) }] : []),
      ...(await detailsOf(probe, request.id, lifetime)),
    ]);
  });
  const note = answer.dropped > 0 ? `(${plural(answer.dropped, 'older request')} not kept)` : undefined;
  return { name, rows: await Promise.all(rows), note };
}

function summaryOf({ method, url, status, failure, milliseconds }: RequestSummary): string {
  const outcome =
    failure !== undefined && status !== undefined
      ? `failed (${failure}, after status ${status})`
      : (failure ?? status);
  return `${method} ${outcome ?? '…'} ${url} ${milliseconds === undefined ? 'pending' : `${Math.round(milliseconds)} ms`}`;
}

async function detailsOf(probe: ProcessProbe, id: number, lifetime: Lifetime): Promise<Variable[]> {
  const details = await withQuickDeadline(probe.requestDetails(id));
  if (!details) throw new Error('This request is no longer kept: too many newer ones have followed.');
  const rows: Variable[] = [];
  for (const side of ['request', 'response'] as const) {
    const flat = details[`${side}Headers`];
    if (!flat) continue;
    const headers = flat.flatMap((name, index) =>
      index % 2 === 0 ? { name, value: textValue(flat[index + 1] ?? '') } : [],
    );
    const byName = new Map(headers.map(({ name, value }) => [name.toLowerCase(), value.text]));
    const body = await bodyText(details[`${side}Body`], byName);
    rows.push({
      name: `${side} headers`,
      value: groupValue(`${headers.length} headers`, lifetime, () => Promise.resolve(headers)),
    });
    if (body || side === 'response') rows.push({ name: `${side} body`, value: textValue(body) });
  }
  return rows;
}
