// What the running test is waiting for, so that a time-out can say so.
const { inspect } = require('node:util');

const MESSAGES_SHOWN = 8;
const MESSAGE_LENGTH = 300;

const pending = new Set();

/** Returns `promise`. `what` names the thing waited for, and `arrived` gives the messages that have come so far. */
function waitFor(what, arrived, promise) {
  const wait = { what, arrived, origin: new Error() };
  pending.add(wait);
  return promise.finally(() => pending.delete(wait));
}

function describeWait({ what, arrived, origin }) {
  const caller = origin.stack.split('\n').find((line) => /\.(test|check)\.js:/.test(line));
  const messages = arrived();
  const latest = messages
    .slice(-MESSAGES_SHOWN)
    .map((message) => inspect(message, { depth: 4, breakLength: Infinity, compact: true }))
    .map((text) => `  ${text.length > MESSAGE_LENGTH ? `${text.slice(0, MESSAGE_LENGTH)}…` : text}`);
  return [
    `It was waiting for ${what}${caller ? `, ${caller.trim()}` : ''}.`,
    latest.length > 0 ? `The last ${latest.length} of ${messages.length} messages were:` : 'Nothing came.',
    ...latest,
  ].join('\n');
}

/** Adds the open waits to the error of a test that has timed out, and forgets them. */
function explainTimeout({ err: error }) {
  if (error?.code === 'ERR_MOCHA_TIMEOUT') {
    const { message, stack } = error;
    const waits = [...pending].map(describeWait).join('\n') || 'It was not waiting for any message.';
    error.message = `${message}\n${waits}`;
    error.stack = stack.replace(message, () => error.message);
  }
  pending.clear();
}

module.exports = { explainTimeout, waitFor };
