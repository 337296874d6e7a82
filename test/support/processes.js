const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const net = require('node:net');
const { afterTest } = require('./cleanup');
const { Inbox } = require('./inbox');
const { IS_WINDOWS } = require('./platform');

function killTree(child) {
  child.wasKilled = true;
  // There, the children of a Node process end with it.
  if (IS_WINDOWS) return child.kill();
  try {
    process.kill(-child.pid, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

/** Starts a process in a group of its own, and collects what it prints. */
function spawnWatched(command, args, options = {}) {
  const child = spawn(command, args, { detached: !IS_WINDOWS, ...options });
  const inbox = new Inbox();
  child.text = '';
  for (const stream of options.raw ? [child.stderr] : [child.stdout, child.stderr]) {
    stream?.on('data', (chunk) => {
      child.text += chunk;
      inbox.add(String(chunk));
    });
  }
  child.exited = once(child, 'exit').then(([code, signal]) => code ?? signal);
  /** As `exited`, once all its output has been read. */
  child.closed = once(child, 'close').then(() => child.exited);
  child.on('close', () => inbox.end(`${command} ended, after printing: ${child.text}`));
  /** Resolves with the match, once the process has printed it. */
  child.printed = (pattern) => inbox.until(() => pattern.exec(child.text), `${command} to print ${pattern}`);
  return child;
}

function killedAfterTest(child) {
  afterTest(async () => {
    killTree(child);
    await child.exited;
  });
  return child;
}

/** Starts a process that is killed, with its group, after the test. */
function start(command, args, options) {
  return killedAfterTest(spawnWatched(command, args, options));
}

/** Starts Node with an inspector on a free port. */
async function startNode(args, { flag = '--inspect-brk=0', ...options } = {}) {
  const child = start(process.execPath, [flag, ...args], options);
  const [, url, port] = await child.printed(/listening on (ws:\S+:(\d+)\/\S+)\r?\n/);
  return Object.assign(child, { url, port: Number(port) });
}

async function listen(server, host = '127.0.0.1') {
  const sockets = new Set();
  await once(
    server.on('connection', (socket) => sockets.add(socket.on('error', () => {}))).listen(0, host),
    'listening',
  );
  afterTest(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A port on which nothing listens, and which no other test can take meanwhile: that of an outgoing connection. */
async function deafPort() {
  const port = await listen(net.createServer());
  const socket = net.connect({ port, host: '127.0.0.1', localAddress: '127.0.0.1' });
  afterTest(() => socket.destroy());
  await once(socket, 'connect');
  return socket.localPort;
}

function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) [ZX]/.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch (error) {
    if (['ESRCH', 'ENOENT'].includes(error.code)) return false;
    throw error;
  }
}

/** A port for programs to connect to, so that a test can wait for their start and for their end. */
async function lifeline() {
  const inbox = new Inbox();
  const port = await listen(
    net.createServer((socket) =>
      inbox.add({ closed: new Promise((resolve) => socket.resume().on('close', resolve)) }),
    ),
  );
  return { port, connected: () => inbox.next(() => true, 'a program to connect') };
}

/**
 * A server for a program or a page to call. `call` is the source of a function that asks it for a path, with which
 * `reached` then resolves. In Node it does without `fetch`, which cannot connect under Wine.
 */
async function beacon() {
  const server = http.createServer((_, response) =>
    response.writeHead(204, { 'access-control-allow-origin': '*' }).end(),
  );
  const url = `http://127.0.0.1:${await listen(server)}/`;
  const inNode = `new Promise((resolve) => require('node:http').get('${url}' + path, resolve))`;
  return {
    call: `((path = '') => (globalThis.process ? ${inNode} : fetch('${url}' + path)))`,
    reached: once(server, 'request').then(([request]) => request.url),
  };
}

module.exports = {
  deafPort,
  beacon,
  freePort,
  isAlive,
  killedAfterTest,
  killTree,
  lifeline,
  listen,
  spawnWatched,
  start,
  startNode,
};
