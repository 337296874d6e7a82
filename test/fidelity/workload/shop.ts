import * as money from './money';
import { format, instalments } from './money';

interface Item {
  id: number;
  price: number;
  tags?: string[];
}

class Account {
  #balance = 0;
  static #opened = 0;
  entries: string[] = [];

  constructor(start: number) {
    Account.#opened++;
    this.#balance = Account.#opened > 0 ? start : 0;
  }

  get balance(): number {
    return this.#balance;
  }

  #note(amount: number): void {
    this.entries.push(format(amount));
  }

  charge(amounts: number[]): void {
    amounts.forEach((amount) => {
      this.#balance -= amount;
      this.#note(amount);
    });
  }
}

class Wallet extends Account {
  limit: number;

  constructor(start: number, limit: number) {
    super(start);
    this.limit = limit;
  }

  async pay(total: number): Promise<boolean> {
    const approved = await approve(total, this.limit);
    if (!approved) {
      return false;
    }
    const parts: number[] = [];
    for (const part of instalments(total, 3)) {
      parts.push(part);
    }
    super.charge(parts);
    return true;
  }
}

async function approve(total: number, limit: number): Promise<boolean> {
  await Promise.resolve();
  const margin = limit - total;
  return margin >= 0;
}

async function load(id: number): Promise<Item> {
  const price = await Promise.resolve(id * 1.5);
  if (id === 3) {
    throw new Error('sold out');
  }
  return { id, price, tags: id > 1 ? ['sale'] : undefined };
}

async function loadAll(ids: number[]): Promise<Item[]> {
  const items: Item[] = [];
  let failures = 0;
  for (const id of ids) {
    try {
      const item = await load(id);
      items.push(item);
    } catch (error) {
      failures += String(error).length;
      continue;
    } finally {
      failures += 1;
    }
    failures -= 1;
  }
  return failures > 100 ? [] : items;
}

function labellers(items: Item[]): (() => string)[] {
  const made: (() => string)[] = [];
  for (let index = 0; index < items.length; index++) {
    const { id, tags, ...rest } = items[index];
    const tag = tags?.[0] ?? 'plain';
    made.push(() => `${index}:${id}:${tag}:${rest.price}`);
  }
  const tag = made.length;
  {
    const tag = 'inner';
    made.push(() => tag);
  }
  made.push(() => String(tag));
  return made;
}

function totalOf(items: Item[]): number {
  let total = 0;
  for (const { price, tags = [] } of items) {
    switch (tags.length) {
      case 0:
        total += price * money.RATE;
        break;
      default:
        total += money.round(price / 3, 1);
    }
  }
  return total;
}

export async function runShop(): Promise<unknown[]> {
  const items = await loadAll([1, 2, 3, 4]);
  const labels = labellers(items).map((label) => label());
  const wallet = new Wallet(20, 10);
  let attempts = 0;
  let paid = false;
  while (!paid) {
    attempts += 1;
    paid = await wallet.pay((totalOf(items) * 2) / attempts);
  }
  const summary = [...labels, format(wallet.balance), ...wallet.entries];
  return [summary, attempts, await approve(money.RATE, 1)];
}
