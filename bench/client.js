// One DAP client for both debuggers. It does what an editor does, and no more.
const { spawn } = require('node:child_process');
const { EventEmitter, once } = require('node:events');
const net = require('node:net');
const path = require('node:path');
const { frame, FrameReader } = require('../dist/adapters/heads/dap/framing');

const { ProcessTree } = require('../dist/adapters/runtimes/process/process-tree');
const { atMost } = require('../dist/src/core/adapter-kit');

const DISCONNECT_MS = 700;
const CLI = path.join(__dirname, '../dist/bin/indium.js');

class Channel {
  #pending = new Map();
  #seq = 0;

  constructor(input, output, onMessage) {
    this.output = output;
    this.closed = new Promise((resolve) => input.on('close', resolve).on('error', resolve));
    const reader = new FrameReader({
      message: (body) => {
        const message = JSON.parse(body);
        if (message.type === 'response') this.#pending.get(message.request_seq)(message);
        else onMessage(message, this);
      },
      refused: (problem) => {
        throw new Error(problem);
      },
    });
    input.on('data', (chunk) => reader.push(chunk));
  }

  send(message) {
    this.output.write(frame(JSON.stringify({ seq: ++this.#seq, ...message })));
    return this.#seq;
  }

  request(command, args) {
    return new Promise((resolve, reject) => {
      const seq = this.send({ type: 'request', command, arguments: args });
      this.#pending.set(seq, ({ success, body, message }) => {
        this.#pending.delete(seq);
        if (success) resolve(body);
        else reject(new Error(`${command}: ${message ?? body?.error?.format}`));
      });
    });
  }
}

/** Emits DAP events by name, with the channel that each came on. */
class Session extends EventEmitter {
  #sockets = [];
  #channels = [];

  /** `jsDebug` is the path of vsDebugServer.cjs; without it, Indium is started. */
  constructor(jsDebug, nodeFlags = []) {
    super();
    // js-debug opens a session for each child process.
    this.setMaxListeners(0);
    this.jsDebug = jsDebug;
    const args = jsDebug ? [jsDebug, '0', '127.0.0.1'] : [CLI, '--dap'];
    // What js-debug has started outlives it, and would take time from the next run.
    this.tree = jsDebug && new ProcessTree((error) => this.emit('error', error));
    this.adapter = spawn(process.execPath, [...nodeFlags, ...args], {
      env: { ...process.env, ...this.tree?.marker },
      stdio: ['pipe', 'pipe', nodeFlags.length ? 'pipe' : jsDebug ? 'ignore' : 'inherit'],
    });
    this.exited = once(this.adapter, 'exit');
  }

  async launch(config, breakpoints = []) {
    this.breakpoints = breakpoints;
    if (this.jsDebug) this.port = Number(/(\d+)\s*$/.exec(await once(this.adapter.stdout, 'data'))[1]);
    this.#configure(this.#open(), 'launch', {
      request: 'launch',
      name: 'bench',
      __workspaceFolder: config.cwd,
      ...config,
    });
  }

  /** Resolves once the stop's stack is known. */
  async stopped() {
    const [{ threadId }, channel] = await once(this, 'stopped');
    const { stackFrames } = await channel.request('stackTrace', { threadId, levels: 20 });
    return { channel, threadId, top: stackFrames[0] };
  }

  async close() {
    for (const channel of this.#channels.toReversed()) {
      // js-debug may close a connection, end or stay silent instead of answering.
      await atMost(
        DISCONNECT_MS,
        Promise.race([channel.request('disconnect', { terminateDebuggee: true }), channel.closed]),
      );
    }
    for (const socket of this.#sockets) socket.destroy();
    await this.tree?.kill(this.exited, 0);
    await this.tree?.dispose();
    await this.exited;
  }

  #open() {
    const onMessage = (message, channel) => {
      if (message.type === 'event') return this.emit(message.event, message.body, channel);
      channel.send({ type: 'response', request_seq: message.seq, command: message.command, success: true });
      this.#configure(this.#open(), message.arguments.request, message.arguments.configuration);
    };
    if (!this.jsDebug) return new Channel(this.adapter.stdout, this.adapter.stdin, onMessage);
    const socket = net.connect(this.port, '127.0.0.1').setNoDelay(true);
    this.#sockets.push(socket);
    return new Channel(socket, socket, onMessage);
  }

  #configure(channel, request, config) {
    this.#channels.push(channel);
    const client = {
      adapterID: 'bench',
      linesStartAt1: true,
      columnsStartAt1: true,
      pathFormat: 'path',
      supportsStartDebuggingRequest: true,
    };
    const initialized = new Promise((resolve) =>
      this.on('initialized', (_, on) => on === channel && resolve()),
    );
    const steps = async () => {
      await channel.request('initialize', client);
      const started = channel.request(request, config);
      await initialized;
      for (const { file, ...breakpoint } of this.breakpoints)
        await channel.request('setBreakpoints', { source: { path: file }, breakpoints: [breakpoint] });
      if (this.filters) await channel.request('setExceptionBreakpoints', { filters: this.filters });
      await channel.request('configurationDone');
      await started;
    };
    steps().catch((error) => this.emit('error', error));
  }
}

module.exports = { Session };
