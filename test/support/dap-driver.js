const assert = require('node:assert/strict');
const net = require('node:net');
const { PassThrough } = require('node:stream');
const { DebugClient } = require('@vscode/debugadapter-testsupport');
const { browserArguments } = require('./browser');
const { afterTest } = require('./cleanup');
const { DapRules } = require('./dap-rules');
const { Inbox } = require('./inbox');
const { start } = require('./processes');
const { CLI, LOGGING } = require('./project');
const { waitFor } = require('./waits');

function onFrames(stream, visit) {
  let data = Buffer.alloc(0);
  stream.on('data', (chunk) => {
    data = Buffer.concat([data, chunk]);
    for (let end = data.indexOf('\r\n\r\n'); end >= 0; end = data.indexOf('\r\n\r\n')) {
      const [, length] =
        /^Content-Length: (\d+)$/.exec(data.subarray(0, end)) ?? assert.fail(`Not DAP: ${data}`);
      if (data.length < end + 4 + Number(length)) return;
      const body = data.subarray(end + 4, end + 4 + Number(length));
      data = data.subarray(end + 4 + body.length);
      visit(JSON.parse(body));
    }
  });
}

/** A connection with as much of a child process's shape as the driver uses. */
function connectedTo(port) {
  const socket = net.connect(port, '127.0.0.1');
  return Object.assign(socket, { stdin: socket, stdout: socket, text: '' });
}

/** An editor on the DAP head. It shares its methods with `IndiumDriver`, so that scenarios run through both. */
class DapDriver {
  static head = 'DAP';
  inbox = new Inbox();
  #breakpoints = [];

  /** With `port`, it connects to a running `indium --dap --port` and starts no adapter. */
  constructor({ args = [], env, cwd, cli = CLI, port, ...client } = {}) {
    this.capabilities = {
      adapterID: 'indium',
      linesStartAt1: true,
      columnsStartAt1: true,
      pathFormat: 'path',
      ...client,
    };
    this.adapter = port
      ? connectedTo(port)
      : start(process.execPath, [cli, '--dap', ...LOGGING, ...args], {
          raw: true,
          cwd,
          env: { ...process.env, ...env },
        });
    this.rules = new DapRules(client.clientID === 'vscode');
    const outgoing = new PassThrough();
    onFrames(outgoing, (message) => this.rules.sent(message));
    outgoing.pipe(this.adapter.stdin).on('error', () => {});
    onFrames(this.adapter.stdout, (message) => {
      this.rules.received(message);
      this.inbox.add(message);
    });
    this.client = new DebugClient();
    this.client.connect(this.adapter.stdout, outgoing);
    this.closed = new Promise((resolve) => this.adapter.on('close', resolve));
    this.closed.then(() => this.inbox.end(`The adapter ended. ${this.adapter.text}${this.output()}`));
    afterTest(async () => {
      this.adapter.stdin.end();
      this.adapter.stdout.resume();
      await this.closed;
      assert.equal(this.adapter.text, '', "the adapter's stderr");
      assert.deepEqual(this.rules.violations, []);
      assert.doesNotMatch(this.output('console'), /Debugger error/);
      if (this.adapter.signalCode !== 'SIGKILL') assert.deepEqual(this.rules.unanswered(), []);
    });
  }

  async request(command, args) {
    const response = this.client.send(command, args);
    return (await waitFor(`the response to ${command}`, () => this.inbox.all, response)).body;
  }

  /** Sends bytes as they are, and tells the rules which request they should count as. */
  raw(bytes, request) {
    if (request) this.rules.sent({ type: 'request', ...request });
    this.adapter.stdin.write(bytes);
  }

  async event(name, matches, what = `the event ${name}${matches ? ` that matches ${matches}` : ''}`) {
    return (await this.inbox.next(({ event, body }) => event === name && (!matches || matches(body)), what))
      .body;
  }

  events(name) {
    return this.inbox.all.filter(({ event }) => event === name).map(({ body }) => body);
  }

  initialize() {
    return (this.initialized ??= this.request('initialize', this.capabilities));
  }

  async begin(request, config, { breakpoints = [], exceptions, functions } = {}) {
    await this.initialize();
    const started = this.request(request, config);
    started.catch(() => {});
    for (const breakpoint of breakpoints) await this.addBreakpoint(breakpoint);
    if (exceptions) await this.request('setExceptionBreakpoints', { filters: [exceptions] });
    if (functions)
      await this.request('setFunctionBreakpoints', { breakpoints: functions.map((name) => ({ name })) });
    await this.request('configurationDone');
    await started;
    return this;
  }

  /** Runs `node ...args` in the project. */
  debug(project, args, { config, ...setup } = {}) {
    return this.begin('launch', { cwd: project.dir, runtimeArgs: [args].flat(), ...config }, setup);
  }

  attach(project, port, { config, ...setup } = {}) {
    return this.begin('attach', { cwd: project.dir, port, continueOnAttach: true, ...config }, setup);
  }

  listen(project, setup) {
    return this.begin('attach', { cwd: project.dir, listen: true }, setup);
  }

  command(project, config, setup) {
    return this.begin('launch', { cwd: project.dir, ...config }, setup);
  }

  browse(project, url, { config, flags = [], ...setup } = {}) {
    return this.begin(
      'launch',
      {
        type: 'chrome',
        cwd: project.dir,
        url,
        runtimeArgs: [...browserArguments(), ...flags],
        timeout: 50000,
        ...config,
      },
      setup,
    );
  }

  async #sendBreakpoints(file) {
    const own = this.#breakpoints.filter((breakpoint) => breakpoint.file === file);
    const breakpoints = own.map(({ line, column, condition, hitCondition, logMessage }) => ({
      line,
      column,
      condition,
      hitCondition,
      logMessage,
    }));
    return (await this.request('setBreakpoints', { source: { path: file }, breakpoints })).breakpoints;
  }

  async addBreakpoint(breakpoint) {
    this.#breakpoints.push(breakpoint);
    return (await this.#sendBreakpoints(breakpoint.file)).at(-1).id;
  }

  async removeBreakpoint(breakpoint) {
    this.#breakpoints = this.#breakpoints.filter(
      ({ file, line }) => file !== breakpoint.file || line !== breakpoint.line,
    );
    await this.#sendBreakpoints(breakpoint.file);
  }

  /** The line on which a breakpoint has landed, once it has. */
  landed(id) {
    const reports = () => this.inbox.all.flatMap(({ body }) => body?.breakpoints ?? body?.breakpoint ?? []);
    return this.inbox.until(
      () => reports().findLast((report) => report.id === id && report.verified)?.line,
      `breakpoint ${id} to be verified`,
    );
  }

  async stopped() {
    const { event, body } = await this.inbox.next(
      (message) => message.event === 'stopped' || message.event === 'terminated',
      'a stop',
    );
    assert.equal(event, 'stopped', `The program ended without stopping. ${this.output()}`);
    const { stackFrames } = await this.request('stackTrace', { threadId: body.threadId });
    const frames = stackFrames.map(({ id, name, source, line, column, presentationHint }) => ({
      id,
      name,
      file: source?.path,
      line,
      column,
      source,
      hint: presentationHint,
    }));
    return (this.stop = { ...body, ...frames[0], frames });
  }

  async resume() {
    await this.request('continue', { threadId: this.stop.threadId });
  }

  async startStep(kind) {
    await this.request({ over: 'next', into: 'stepIn', out: 'stepOut' }[kind], {
      threadId: this.stop.threadId,
    });
  }

  async step(kind) {
    await this.startStep(kind);
    return this.stopped();
  }

  async pause() {
    await this.request('pause', { threadId: (await this.request('threads')).threads[0].id });
  }

  async continueTo({ file, line }) {
    await this.repl(`.until "${file}:${line}"`);
  }

  async setActive(active) {
    await this.repl(`.breakpoints ${active ? 'on' : 'off'}`);
  }

  async value(expression, frame = this.stop?.frames[0], context = 'repl') {
    const { result, variablesReference, ...rest } = await this.request('evaluate', {
      expression,
      frameId: frame?.id,
      context,
    });
    return { ...rest, text: result, reference: variablesReference };
  }

  async evaluate(expression, frame, context) {
    return (await this.value(expression, frame, context)).text;
  }

  /** Evaluates without a frame. */
  repl(input) {
    return this.evaluate(input, null);
  }

  async children({ reference }, page = {}) {
    const { variables } = await this.request('variables', { variablesReference: reference, ...page });
    return Object.fromEntries(
      variables.map(({ name, value, variablesReference, ...rest }) => [
        name,
        { ...rest, text: value, reference: variablesReference },
      ]),
    );
  }

  async scopes(frame = this.stop.frames[0]) {
    const { scopes } = await this.request('scopes', { frameId: frame.id });
    return scopes
      .filter(({ expensive }) => !expensive)
      .map(({ name, variablesReference }) => ({
        type: name.split(' ')[0].toLowerCase(),
        reference: variablesReference,
      }));
  }

  async complete(receiver) {
    const text = receiver ? `${receiver}.` : '';
    return (
      await this.request('completions', { text, column: text.length + 1, frameId: this.stop?.id })
    ).targets.map(({ label }) => label);
  }

  async sourceText({ source }) {
    return (await this.request('source', { source, sourceReference: source.sourceReference ?? 0 })).content;
  }

  async loadedSources() {
    return (await this.request('loadedSources')).sources.map(({ path }) => path);
  }

  output(category) {
    return this.events('output')
      .filter((body) => !category || body.category === category)
      .map(({ output }) => output)
      .join('');
  }

  /** The first message that matches. */
  async logged(pattern) {
    const { output, source, line, variablesReference } = await this.event(
      'output',
      (body) => pattern.test(body.output),
      `output that matches ${pattern}`,
    );
    const value = async () => (await this.children({ reference: variablesReference }))[''];
    return { text: output, file: source?.path, line, value };
  }

  /** Resolves with the exit code; fails if the program stops first. */
  async finished() {
    const { event, body } = await this.inbox.next(
      (message) => message.event === 'stopped' || message.event === 'terminated',
      'the end of the program',
    );
    assert.equal(event, 'terminated', `An unexpected stop: ${JSON.stringify(body)}`);
    return this.events('exited').at(-1)?.exitCode;
  }

  /** What the editor reads from. */
  get incoming() {
    return this.adapter.stdout;
  }

  /** Vanishes without a word. */
  hangUp() {
    this.adapter.stdin.end();
  }

  async detach() {
    await this.request('disconnect');
  }
}

module.exports = { DapDriver };
