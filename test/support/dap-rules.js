// Every message that a test receives over DAP is checked against what real editors need.
const assert = require('node:assert/strict');
const fs = require('node:fs');

const NO_BODY = [
  'launch',
  'attach',
  'next',
  'stepIn',
  'stepOut',
  'stepBack',
  'reverseContinue',
  'pause',
  'terminate',
  'disconnect',
  'configurationDone',
  'restart',
  'restartFrame',
  'cancel',
];
const RESUMING = [
  'continue',
  'next',
  'stepIn',
  'stepOut',
  'stepBack',
  'reverseContinue',
  'restartFrame',
  'pause',
];
const EVENTS = [
  'initialized',
  'stopped',
  'continued',
  'thread',
  'output',
  'breakpoint',
  'loadedSource',
  'exited',
  'terminated',
  'progressStart',
  'progressUpdate',
  'progressEnd',
];

function eachValue(value, visit, key) {
  visit(value, key);
  if (typeof value === 'object' && value !== null)
    for (const [name, child] of Object.entries(value)) eachValue(child, visit, name);
}

class DapRules {
  violations = [];
  #pending = new Map();
  #breakpointIds = new Set();
  #stopped = new Set();
  #previous;

  constructor(severalStops) {
    this.severalStops = severalStops;
  }

  sent(request) {
    if (request.type !== 'request') return;
    // Only a stop that the request itself causes must wait for the response.
    const causesStop =
      RESUMING.includes(request.command) && (request.command === 'pause' || this.#stopped.size > 0);
    this.#pending.set(request.seq, { ...request, causesStop });
  }

  unanswered() {
    return [...this.#pending.values()].map(({ command }) => command);
  }

  received(message) {
    try {
      assert.ok(message.seq > (this.#previous?.seq ?? 0), 'sequence numbers rise');
      if (this.#previous?.command === 'initialize' && this.#previous.success)
        assert.equal(message.event, 'initialized');
      eachValue(message, (value, key) => {
        if (typeof value === 'string') assert.ok(value.isWellFormed(), 'no lone surrogates');
        if (typeof value === 'number' && /(id|Id|Reference|line|column)$/.test(key))
          assert.ok(Number.isInteger(value) && value >= 0, `${key} is a natural number`);
        if (value?.sourceReference && value.path && !value.path.endsWith('(generated)'))
          assert.ok(
            !(fs.existsSync(value.path) && fs.statSync(value.path).isFile()),
            'no reference for a file on disk',
          );
      });
      if (message.type === 'response') this.#response(message);
      else if (message.type === 'event') this.#event(message);
      else assert.equal(message.command, 'runInTerminal');
    } catch (error) {
      this.violations.push(`${error.message}: ${JSON.stringify(message).slice(0, 400)}`);
    }
    this.#previous = message;
  }

  #response({ request_seq, command, success, body, message }) {
    const request = this.#pending.get(request_seq);
    assert.ok(this.#pending.delete(request_seq), 'one response for each request');
    if (!success) return assert.ok(message && body.error.format, 'an error fills message and body.error');
    if (NO_BODY.includes(command)) assert.equal(body, undefined);
    else assert.ok(body, 'a body');
    if (command === 'continue') assert.equal(typeof body.allThreadsContinued, 'boolean');
    if (command === 'restartFrame') this.#stopped.clear();
    else if (RESUMING.includes(command) && command !== 'pause')
      this.#stopped.delete(request.arguments.threadId);
    if (!/^set(Function|Data)?Breakpoints$/.test(command)) return;
    assert.equal(
      body.breakpoints.length,
      (request.arguments?.breakpoints || request.arguments?.lines || []).length ?? 0,
    );
    for (const { id, line } of body.breakpoints) {
      assert.ok(id > 0 && (command !== 'setBreakpoints' || line >= 0), 'an id and a line');
      this.#breakpointIds.add(id);
    }
  }

  #event({ event, body }) {
    assert.ok(EVENTS.includes(event), 'no custom events');
    if (event === 'output') assert.ok(['console', 'stdout', 'stderr'].includes(body.category));
    if (event === 'breakpoint')
      assert.ok(
        this.#breakpointIds.has(body.breakpoint.id),
        'an event follows the response that gave its id',
      );
    if (event === 'thread') this.#stopped.delete(body.threadId);
    if (event === 'thread' && !this.severalStops)
      assert.equal(this.#stopped.size, 0, 'no thread event during a stop');
    if (event === 'continued') {
      assert.equal(typeof body.allThreadsContinued, 'boolean');
      this.#stopped.delete(body.threadId);
    }
    if (event !== 'stopped') return;
    const cause = [...this.#pending.values()].find(
      (request) => request.causesStop && (request.arguments.threadId ?? body.threadId) === body.threadId,
    );
    // Another client's step may end while our own request is still on its way.
    if (!this.othersStep) assert.equal(cause, undefined, 'the response comes before the stop');
    assert.equal(typeof body.allThreadsStopped, 'boolean');
    if (!this.severalStops && body.reason !== 'pause')
      assert.equal(this.#stopped.size, 0, 'one stop at a time');
    this.#stopped.add(body.threadId);
  }
}

module.exports = { DapRules };
