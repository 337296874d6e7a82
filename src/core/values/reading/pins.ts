// Names for values that no expression of the program reaches, such as a return value or a hidden
// variable. Editors copy, watch and set a variable by its expression.
import type { Lifetime } from './lifetime';
import type { Remote } from './remote';

export interface Pin {
  value: Remote;
  assign?: (value: Remote) => Promise<void>;
}

/** The pinned values of one target. Each name starts with a dollar. */
export class Pins {
  private readonly byName = new Map<string, Pin>();
  private last = 0;

  /** Returns the name, which is a new one unless it is given. */
  add(pin: Pin, lifetime: Lifetime, name = `$value${++this.last}`): string {
    this.byName.set(name, pin);
    lifetime.onEnd(() => this.byName.get(name) === pin && this.byName.delete(name));
    return name;
  }

  get(name: string): Pin | undefined {
    return this.byName.get(name);
  }

  /** The names that were given, such as `$exception`. */
  givenNames(): string[] {
    return [...this.byName.keys()].filter((name) => !/\d$/.test(name));
  }

  /** The pins that `code` may refer to. */
  mentionedIn(code: string): [string, Pin][] {
    return [...new Set(code.match(/\$\w+/g))].flatMap((name) => {
      const pin = this.byName.get(name);
      return pin ? [[name, pin]] : [];
    });
  }
}
