// Debugs cart/main.js twice, as a DAP editor would and as Emacs would, and prints what happens.
const { spawn } = require('node:child_process');
const { EventEmitter, once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { createInterface } = require('node:readline');
const { DebugClient } = require('@vscode/debugadapter-testsupport');

const INDIUM = path.join(__dirname, '../dist/bin/indium.js');
const PROGRAM = path.join(__dirname, 'cart/main.js');
const LINES = fs.readFileSync(PROGRAM, 'utf8').split('\n');
const LINE = LINES.findIndex((text) => text.includes('const rebate')) + 1;

const say = (label, text) => console.log(`  ${label.padEnd(10)}${text}`);
const showStop = (reason, name, line) =>
  say('stopped', `${reason}, in ${name} at main.js:${line}\n${' '.repeat(12)}${LINES[line - 1].trim()}`);

async function throughDap() {
  console.log('indium --dap');
  const adapter = spawn(process.execPath, [INDIUM, '--dap'], { stdio: ['pipe', 'pipe', 'inherit'] });
  const client = new DebugClient();
  client.connect(adapter.stdout, adapter.stdin);
  client.on('output', ({ body }) => say('output', body.output.trim()));
  const request = async (command, args) => (await client.send(command, args)).body;
  const untilStop = async (command, args) => {
    const [[{ body }]] = await Promise.all([once(client, 'stopped'), request(command, args)]);
    const [frame] = (await request('stackTrace', body)).stackFrames;
    showStop(body.reason, frame.name, frame.line);
    return { threadId: body.threadId, frameId: frame.id };
  };

  await request('initialize', { adapterID: 'indium' });
  await request('launch', { program: PROGRAM });
  await request('setBreakpoints', { source: { path: PROGRAM }, breakpoints: [{ line: LINE }] });
  const stop = await untilStop('configurationDone');
  const [local] = (await request('scopes', stop)).scopes;
  for (const { name, value } of (await request('variables', local)).variables)
    if (name !== 'this') say('variable', `${name} = ${value}`);
  const { frameId } = await untilStop('next', stop);
  say(
    'evaluate',
    `subtotal - rebate = ${(await request('evaluate', { expression: 'subtotal - rebate', frameId })).result}`,
  );
  const [[{ body }]] = await Promise.all([once(client, 'exited'), request('continue', stop)]);
  say('exited', `with code ${body.exitCode}`);
  await Promise.all([request('disconnect'), once(adapter, 'exit')]);
}

async function throughIndiumProtocol(directory) {
  console.log('indium PORT');
  const server = spawn(process.execPath, [INDIUM, '0'], { stdio: ['ignore', 'pipe', 'inherit'] });
  const node = spawn(process.execPath, ['--inspect-brk=0', PROGRAM]);
  process.on('exit', () => [server, node].forEach((child) => child.kill()));
  const portIn = async (stream) => Number(/(\d+)(\/[\w-]+)?\r?\n/.exec(await once(stream, 'data'))[1]);
  const [serverPort, port] = await Promise.all([portIn(server.stdout), portIn(node.stderr)]);
  fs.writeFileSync(
    path.join(directory, '.indium.json'),
    JSON.stringify({ configurations: [{ name: 'cart', type: 'node', port }] }),
  );

  const socket = net.connect(serverPort, '127.0.0.1');
  const messages = new EventEmitter();
  createInterface(socket).on('line', (line) => {
    const { id, type, payload } = JSON.parse(line);
    if (type === 'log') say('output', payload.result.description);
    else messages.emit(type === 'error' ? type : (id ?? payload.type), payload);
  });
  let lastId = 0;
  const request = async (action, args, type = 'runtime') => {
    socket.write(`${JSON.stringify({ id: String(++lastId), type, payload: { action, ...args } })}\n`);
    return (await once(messages, String(lastId)))[0];
  };
  const untilStop = async (...args) => {
    const [[{ reason, frames }]] = await Promise.all([once(messages, 'paused'), request(...args)]);
    showStop(reason, frames[0].functionName || 'the top level', frames[0].location.line);
    return frames[0];
  };

  await untilStop('connect', { directory, name: 'cart' }, 'connection');
  await request('addBreakpoint', { id: 1, file: PROGRAM, line: LINE });
  const [local] = (await untilStop('resume')).scopeChain;
  for (const { name, value } of await request('getProperties', local))
    if (name !== 'this') say('variable', `${name} = ${value.preview ?? value.description}`);
  await untilStop('stepOver');
  say(
    'evaluate',
    `subtotal - rebate = ${(await request('evaluate', { expression: 'subtotal - rebate' })).description}`,
  );
  const [[code]] = await Promise.all([once(node, 'exit'), request('resume')]);
  await Promise.all([request('close', {}, 'connection'), once(server, 'exit')]);
  say('exited', `with code ${code}`);
}

const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'indium-demo-'));
throughDap()
  .then(() => throughIndiumProtocol(directory))
  .finally(() => fs.rmSync(directory, { recursive: true }));
