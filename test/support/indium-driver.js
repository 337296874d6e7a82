const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const { afterTest } = require('./cleanup');
const { Inbox } = require('./inbox');
const { start, startNode } = require('./processes');
const { CLI, LOGGING } = require('./project');
const { visit } = require('./shared-browser');

const REASONS = {
  'Breakpoint hit': 'breakpoint',
  'Exception occurred': 'exception',
  Stepped: 'step',
  'In the past': 'step',
  Paused: 'pause',
  'Break on start': 'entry',
  'Location reached': 'goto',
};

function valueOf({ id, type, description, preview }) {
  // As DAP shows it: a plain object's or array's preview speaks for itself.
  const text =
    /^(Object|Array\(\d+\))$/.test(description) || type === 'node'
      ? preview || description
      : [description, preview].filter(Boolean).join(' ');
  return { text, type, reference: id };
}

/** Does what the Emacs client does. It shares its methods with `DapDriver`. */
class IndiumDriver {
  static head = 'Indium';
  inbox = new Inbox();
  #lastId = 0;
  #breakpoints = new Map();

  /** With `port`, a second client of a server that is running. */
  constructor({ port, host = '127.0.0.1', cli = CLI, args = [], env } = {}) {
    if (!port) {
      this.adapter = start(process.execPath, [cli, '0', ...LOGGING, ...args], {
        env: { ...process.env, ...env },
      });
      afterTest(async () => {
        this.adapter.kill();
        await this.adapter.exited;
        assert.match(this.adapter.text, /^Indium server listening on \d+\n$/);
        assert.doesNotMatch(this.output(), /Debugger error/);
        const ids = this.inbox.all.flatMap(({ id }) => id ?? []);
        assert.equal(new Set(ids).size, ids.length, 'one response for each request');
      });
    }
    this.ready = this.#open(port, host);
  }

  async #open(port, host) {
    this.port = port ?? Number((await this.adapter.printed(/listening on (\d+)\n/))[1]);
    this.socket = net.connect(this.port, host).setNoDelay(true);
    this.socket.on('close', () => this.inbox.end(`The server closed the connection. ${this.adapter?.text}`));
    let unfinished = '';
    this.socket
      .setEncoding('utf8')
      .on('data', (chunk) => {
        const lines = (unfinished + chunk).split('\n');
        unfinished = lines.pop();
        for (const line of lines) this.inbox.add(JSON.parse(line));
      })
      .on('error', () => {});
    await once(this.socket, 'connect');
  }

  async request(type, action, args) {
    const id = ++this.#lastId;
    await this.ready;
    this.socket.write(`${JSON.stringify({ id, type, payload: action && { action, ...args } })}\n`);
    const response = await this.inbox.next(
      (message) => message.id === id,
      `the response to ${action ?? type}`,
    );
    if (response.type === 'error') throw new Error(response.payload.error);
    return response.payload;
  }

  runtime(action, args) {
    return this.request('runtime', action, args);
  }

  notifications(type) {
    return this.inbox.all
      .filter((message) => message.type === 'notification' && (!type || message.payload.type === type))
      .map(({ payload }) => payload);
  }

  async connect(project, entry) {
    project.write({ '.indium.json': { configurations: [{ name: 'test', type: 'node', ...entry }] } });
    await this.request('connection', 'connect', { directory: project.dir, name: 'test' });
  }

  /** Runs `node ...args` in the project. */
  async debug(project, args, { config, exceptions, functions = [], breakpoints = [] } = {}) {
    this.program = await startNode([args].flat(), { cwd: project.dir });
    // The client sends breakpoints once connected; on a reconnection the server has them beforehand.
    for (const breakpoint of breakpoints) await this.addBreakpoint(breakpoint);
    await this.connect(project, { port: this.program.port, ...config });
    const first = await this.inbox.until(() => this.notifications('paused')[0]);
    if (exceptions) await this.repl(`.catch ${exceptions}`);
    for (const name of functions) await this.repl(`.stop ${name}`);
    if (first.reason !== 'Break on start') return this;
    await this.stopped();
    await this.resume();
    return this;
  }

  async attach(project, port, { config, breakpoints = [] } = {}) {
    await this.connect(project, { port, ...config });
    for (const breakpoint of breakpoints) await this.addBreakpoint(breakpoint);
    return this;
  }

  listen(project, setup) {
    return this.command(project, { listen: true }, setup);
  }

  async command(project, entry, { breakpoints = [] } = {}) {
    for (const breakpoint of breakpoints) await this.addBreakpoint(breakpoint);
    await this.connect(project, entry);
    return this;
  }

  browse(project, url, options) {
    return visit(this, project, url, options);
  }

  async addBreakpoint({ file, line, column = 1, condition = null }) {
    const id = ++this.#lastId;
    this.#breakpoints.set(`${file}:${line}`, id);
    await this.runtime('addBreakpoint', { id, file, line, column: column - 1, condition });
    return id;
  }

  async removeBreakpoint({ file, line }) {
    await this.runtime('removeBreakpoint', { id: this.#breakpoints.get(`${file}:${line}`) });
  }

  landed(id) {
    return this.inbox.until(
      () => this.notifications('breakpointResolved').findLast((report) => report.id === id)?.line,
      `breakpoint ${id} to be resolved`,
    );
  }

  async stopped() {
    const { payload } = await this.inbox.next(
      ({ type, payload }) => type === 'notification' && payload.type === 'paused',
      'a stop',
    );
    const kinds = this.notifications()
      .map(({ type }) => type)
      .filter((type) => type !== 'breakpointResolved');
    assert.ok(!kinds.join().includes('paused,paused'), 'resumed comes before the next paused');
    const frames = payload.frames.map(({ id, functionName, scriptId, location, scopeChain }) => ({
      id,
      name: functionName || '<anonymous>',
      ...location,
      column: location.column + 1,
      scriptId,
      scopeChain,
    }));
    return (this.stop = {
      ...frames[0],
      reason: REASONS[payload.reason] ?? payload.reason,
      description: payload.description,
      frames,
    });
  }

  async resume() {
    await this.runtime('resume');
  }

  async startStep(kind) {
    await this.runtime({ over: 'stepOver', into: 'stepInto', out: 'stepOut' }[kind]);
  }

  async step(kind) {
    await this.startStep(kind);
    return this.stopped();
  }

  async pause() {
    await this.repl('.pause');
  }

  async continueTo({ file, line }) {
    await this.runtime('continueToLocation', { location: { file, line, column: null } });
  }

  async setActive(active) {
    await this.runtime(active ? 'activateBreakpoints' : 'deactivateBreakpoints');
  }

  async value(expression, frame) {
    return valueOf(await this.runtime('evaluate', { expression, frameId: frame?.id ?? null }));
  }

  async evaluate(expression, frame) {
    const { text, type } = await this.value(expression, frame);
    if (type === 'error') throw new Error(text);
    return text;
  }

  repl(input) {
    return this.evaluate(input);
  }

  async children({ reference }) {
    return Object.fromEntries(
      (await this.runtime('getProperties', { id: reference })).map(({ name, value }) => [
        name,
        valueOf(value),
      ]),
    );
  }

  async scopes(frame = this.stop.frames[0]) {
    return frame.scopeChain.map(({ type, id }) => ({ type, reference: id }));
  }

  complete(receiver) {
    return this.runtime('getCompletion', { expression: receiver || 'this', frameId: null });
  }

  sourceText({ scriptId }) {
    return this.runtime('getSource', { id: scriptId });
  }

  async loadedSources() {
    return [...(await this.runtime('getScriptSources')), ...(await this.runtime('getSourcemapSources'))];
  }

  static #textOf({ result }) {
    return valueOf(result).text.replace(/^"(.*)"$/s, '$1');
  }

  output() {
    return this.inbox.all
      .filter(({ type }) => type === 'log')
      .map(({ payload }) => `${IndiumDriver.#textOf(payload)}\n`)
      .join('');
  }

  async logged(pattern) {
    const { payload } = await this.inbox.next(
      (message) => message.type === 'log' && pattern.test(IndiumDriver.#textOf(message.payload)),
      `output that matches ${pattern}`,
    );
    return {
      text: IndiumDriver.#textOf(payload),
      file: payload.url,
      line: payload.line,
      value: async () => valueOf(payload.result),
    };
  }

  /** Resolves with the exit code; fails if the program stops first. */
  async finished() {
    const paused = this.stopped().then((stop) =>
      assert.fail(`An unexpected stop: ${stop.reason} at ${stop.file}:${stop.line}`),
    );
    const code = await Promise.race([this.program.exited, paused]);
    await this.detach();
    return code;
  }

  get incoming() {
    return this.socket;
  }

  hangUp() {
    this.socket.resetAndDestroy();
  }

  async detach() {
    await this.request('connection', 'disconnect');
  }
}

module.exports = { IndiumDriver };
