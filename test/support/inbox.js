const { waitFor } = require('./waits');

/** Messages in their order of arrival, which a test can wait for. */
class Inbox {
  all = [];
  #taken = new Set();
  #waiters = new Set();
  #ending;

  add(message) {
    this.all.push(message);
    for (const waiter of [...this.#waiters]) waiter();
  }

  /** From now on, waiting for what has not come fails. */
  end(reason) {
    this.#ending = reason;
    for (const waiter of [...this.#waiters]) waiter();
  }

  /** Resolves with the first truthy result of `look`, which is tried after each message. */
  until(look, what = `this to hold: ${look}`) {
    const outcome = new Promise((resolve, reject) => {
      const waiter = () => {
        const found = look();
        if (!found && !this.#ending) return;
        this.#waiters.delete(waiter);
        if (found) resolve(found);
        else reject(new Error(this.#ending));
      };
      this.#waiters.add(waiter);
      waiter();
    });
    return waitFor(what, () => this.all, outcome);
  }

  /** The first matching message that no earlier call has returned. */
  next(matches, what = `a message that matches ${matches}`) {
    let position = 0;
    return this.until(() => {
      for (; position < this.all.length; position++) {
        const message = this.all[position];
        if (!this.#taken.has(message) && matches(message)) return this.#taken.add(message) && message;
      }
      return undefined;
    }, what);
  }
}

module.exports = { Inbox };
