// From the arguments of `probe` and `debug` to the terminal head.
import type { ProbeOptions, ProbePlace } from '../../adapters/heads/terminal/probe';
import type { Configuration } from '../config/configuration';
import { fromLaunchArguments } from '../config/launch';
import { mistypedKeys } from '../config/mistyped-keys';
import { UsageError, type Arguments } from './arguments';
import type { Wiring } from './wiring';

const TARGET_FLAGS = ['config', 'attach', 'pid', 'join'];

async function configurationOf(args: Arguments): Promise<Configuration> {
  const given = [
    ...(args.words.length > 0 ? ['a command'] : []),
    ...TARGET_FLAGS.filter((name) => args.has(name) && !(name === 'attach' && args.has('pid'))).map(
      (name) => `--${name}`,
    ),
  ];
  if (given.length === 0)
    throw new UsageError('say what to debug: "-- COMMAND…", --config NAME, --attach HOST:PORT or --pid PID');
  if (given.length > 1) throw new UsageError(`give one thing to debug, not ${given.join(' and ')}`);
  const [name, endpoint] = [args.value('config'), args.value('attach')];
  const far = {
    ...(args.has('via') && { via: args.value('via') }),
    ...(args.has('remote-root') && { remoteRoot: args.value('remote-root') }),
  };
  if (args.has('join') && Object.keys(far).length > 0)
    throw new UsageError('--via and --remote-root start a session, so they cannot join one');
  if (args.has('join')) return fromLaunchArguments('attach', { join: args.value('session') ?? true });
  if (args.has('session')) throw new UsageError('--session goes with --join');
  if (name !== undefined) {
    const { projectEntry, requestFor } = await import('../config/project-file');
    const entry = projectEntry(process.cwd(), name);
    // An entry has `inspect-brk` so that Emacs can attach in time. Here the program waits anyway.
    const configuration = await fromLaunchArguments(requestFor(entry), {
      ...far,
      configuration: name,
      stopOnEntry: false,
      continueOnAttach: true,
    });
    // The keys above are ours, so the user must not be told that they have no effect.
    return { ...configuration, notices: mistypedKeys(entry) };
  }
  if (endpoint !== undefined || args.has('pid')) {
    const where = endpoint === undefined ? {} : endpointKeys(endpoint);
    return fromLaunchArguments('attach', {
      ...where,
      ...far,
      processId: args.count('pid'),
      continueOnAttach: true,
    });
  }
  const [runtimeExecutable, ...runtimeArgs] = args.words;
  const configuration = await fromLaunchArguments('launch', { runtimeExecutable, ...far });
  // The shell has had its say, so nothing in the arguments is expanded again.
  return { ...configuration, runtime: Object.assign(configuration.runtime, { runtimeArgs }) };
}

function endpointKeys(endpoint: string): object {
  if (/^(wss?:\/\/|https:\/\/debug\.bun\.sh\/#)/.test(endpoint)) return { websocketAddress: endpoint };
  const [, address, port] = /^(?:\[?(.*?)\]?:)?(\d+)$/.exec(endpoint) ?? [];
  if (port === undefined || Number(port) > 65535)
    throw new UsageError(`--attach needs HOST:PORT, not "${endpoint}"`);
  return { address: address || undefined, port };
}

function probeOptions(args: Arguments): ProbeOptions {
  const places: ProbePlace[] = [];
  const filters: ProbeOptions['filters'] = [];
  for (const { name, value } of args.flags) {
    const place = places.at(-1);
    if (name === 'at') {
      const [, file, line] = /^(.+):([1-9]\d*)$/.exec(value) ?? [];
      if (file === undefined) throw new UsageError(`--at needs FILE:LINE, not "${value}"`);
      places.push({ file, line: Number(line), expressions: [] });
    } else if (name === 'catch') {
      if (value !== 'uncaught' && value !== 'all' && value !== 'test')
        throw new UsageError(`--catch needs uncaught, all or test, not "${value}"`);
      filters.push(value);
    } else if (name === 'expr' || name === 'cond') {
      if (!place) throw new UsageError(`--${name} belongs to an --at before it`);
      if (name === 'expr') place.expressions.push(value);
      else place.condition = place.condition ? `(${place.condition}) && (${value})` : value;
    }
  }
  if (places.length + filters.length === 0)
    throw new UsageError('say where to look: --at FILE:LINE, or --catch uncaught');
  return {
    places,
    filters,
    maxHits: args.count('max-hit'),
    timeout: args.count('timeout'),
    json: args.has('json'),
  };
}

export async function probe(args: Arguments, wiring: Wiring): Promise<number> {
  const options = probeOptions(args);
  const configuration = await configurationOf(args);
  if (configuration.join) throw new Error('A probe cannot join a session. Use "indium send".');
  const { Probe } = await import('../../adapters/heads/terminal/probe');
  return new Probe(options, configuration).run(wiring.planFor(configuration));
}

export async function debug(args: Arguments, wiring: Wiring): Promise<number> {
  const configuration = await configurationOf(args);
  const [{ join, settings }, json] = [configuration, args.has('json')];
  const globs = args.flags.flatMap(({ name, value }) => (name === 'record-only' ? value : []));
  if (args.has('record') || globs.length > 0)
    settings.record = { globs: globs.length > 0 ? globs : undefined };
  if (join && args.has('background'))
    throw new UsageError('--background starts a session, so it cannot join one');
  if (args.has('background')) return (await import('./background')).inBackground(configuration, json, wiring);
  const head = await import('../../adapters/heads/terminal/debug');
  return join ? head.joinAndDebug(settings.cwd, join.session, json) : head.debug(configuration, json, wiring);
}
