// What the condition of a recording breakpoint calls. Each statement goes out at once, since a test runner may
// kill its worker at any moment.
import type { Capture } from './capture';

export interface Recorder {
  /** Notes a variable of the statement that is about to run. With `key`, it is that property of `value`. */
  note(slot: number, name: string, value: unknown, key?: string): void;
  /** Sends the statement with the variables that were noted. Returns whether the thread is to pause. */
  send(site: number, line: number, column: number, mayThrow: boolean): boolean;
  /** While it is set, the thread pauses at every statement. */
  pausesAlways: boolean;
}

/**
 * The first line of a message has the site, the number of recorded calls below it, whether the same function was
 * the last to run at that depth, and whether the site has become hot. Then comes a line for each variable, with
 * its slot and its value. `=` stands for the value that was last sent under that name.
 */
export function installRecorder(key: string, capture: Capture): Recorder {
  const realm = globalThis;
  const node = realm.process as Partial<NodeJS.Process> | undefined;
  const native = (node?.getBuiltinModule?.('inspector').console ?? realm.console) as Console & {
    context(name: string): Console;
  };
  const reporter = native.context(key);
  // Fake timers replace the clock later on.
  const now = realm.Date.now;
  const { Map, Reflect } = realm;
  const [MOST_FRAMES, MOST_CHARACTERS, BURST, HITS_IN_A_BURST, IDLE_MS] = [1000, 30_000, 11_000, 100, 250];
  const lastSent = new Map<string, string>();
  const hits = new Map<number, number>();
  /** The calls on the stack that have been recorded, each as its depth and its function. */
  const open: { depth: number; where: string }[] = [];
  let [slots, names, values] = [[] as number[], [] as string[], [] as unknown[]];
  let [burst, lastTime, lastSite] = [0, 0, -1];

  function variableLines(): string {
    let lines = '';
    for (let index = 0, characters = 0; index < slots.length; index++) {
      const [name, value] = [names[index] as string, values[index]];
      if (characters > MOST_CHARACTERS && typeof value === 'object') continue;
      const json = capture(value);
      characters += json.length;
      lines += `\n${slots[index]} ${json.length > 20 && lastSent.get(name) === json ? '=' : json}`;
      lastSent.set(name, json);
    }
    return lines;
  }

  /** A site is hot once it has run often in one long stretch of work. */
  function isHot(site: number): boolean {
    const time = now();
    if (time - lastTime > IDLE_MS && burst < BURST) {
      hits.clear();
      burst = 0;
    }
    if (time - lastTime > 4 * IDLE_MS) burst = 0;
    lastTime = time;
    const count = (hits.get(site) ?? 0) + 1;
    hits.set(site, count);
    return ++burst > BURST && count > HITS_IN_A_BURST;
  }

  function placeInCalls(frames: NodeJS.CallSite[], depth: number): string {
    const whereAt = (at: number): string => {
      const frame = frames[depth - at];
      return `${frame?.getFileName()}:${frame?.getEnclosingLineNumber()}:${frame?.getEnclosingColumnNumber()}`;
    };
    for (
      let top = open[open.length - 1];
      top && (top.depth > depth || top.where !== whereAt(top.depth));
      top = open[open.length - 1]
    )
      open.length--;
    const isSame = open[open.length - 1]?.depth === depth;
    if (!isSame) open[open.length] = { depth, where: whereAt(depth) };
    return `${open.length - 1} ${isSame ? 1 : 0}`;
  }

  function send(site: number, line: number, column: number, mayThrow: boolean): boolean {
    try {
      // The first frame is the condition's.
      const frames = capture.withStack(MOST_FRAMES, send as () => unknown, (all) =>
        all.slice(1).filter((frame) => !frame.isAsync()),
      );
      const top = frames?.[0];
      // V8 passes over a throw or a `debugger` statement if the breakpoints of its statement are all false.
      // To find that out, Node 20 runs their conditions once more, from where the statement has got to.
      const isElsewhere = top && (top.getLineNumber() !== line || top.getColumnNumber() !== column);
      if (isElsewhere || (mayThrow && lastSite === site)) return true;
      lastSite = site;
      const hot = isHot(site) || (frames?.length ?? 0) >= MOST_FRAMES - 1;
      reporter.log(
        `${site} ${frames ? placeInCalls(frames, frames.length) : '0 1'} ${hot ? 1 : 0}${variableLines()}`,
      );
      return hot || mayThrow || recorder.pausesAlways;
    } finally {
      [slots, names, values] = [[], [], []];
    }
  }

  const recorder: Recorder = {
    pausesAlways: false,
    send,
    note(slot, name, value, property) {
      const holder = property === undefined ? { value } : capture.ownData(value, property);
      if (!holder) return;
      slots[slots.length] = slot;
      names[names.length] = name;
      values[values.length] = holder.value;
    },
  };
  Reflect.defineProperty(realm, key, { value: recorder, configurable: true });
  return recorder;
}
