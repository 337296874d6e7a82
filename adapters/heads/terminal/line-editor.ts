// The line that the user types, kept whole at the bottom of the screen while output goes by above it.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { clearScreenDown, createInterface, cursorTo, moveCursor, type Interface } from 'node:readline';
import { messageOf } from '../../../src/core';
import { ensurePrivateFolder } from '../../shared/private-folder';

const HISTORY_KEPT = 1000;
/** An unfinished line of the program is redrawn with each key, so a longer one is ended for it. */
const LONGEST_UNFINISHED = 2000;

export interface EditorListener {
  line(text: string): void;
  /** Whether a line that is entered now belongs in the history. What is typed to the program may be a password. */
  isForHistory(text: string): boolean;
  complete(text: string): Promise<{ word: string; names: string[] }>;
  /** Ctrl-C on an empty line. */
  interrupt(): void;
  /** Ctrl-D. Returns whether the editor is to stay open. */
  endOfInput(): boolean;
}

export class LineEditor {
  private readline: Interface;
  private history: string[] = [];
  private historyFile: string | undefined;
  private prompt = '';
  /** What the program has written after its last line break, such as a question. */
  private unfinished = '';
  private waiting = '';
  private isClosed = false;

  constructor(private readonly listener: EditorListener) {
    this.withHistory(() => this.loadHistory());
    this.readline = this.open();
  }

  setPrompt(prompt: string): void {
    if (prompt === this.prompt) return;
    this.prompt = prompt;
    this.draw();
  }

  /** Much output at once is drawn once. */
  write(text: string): void {
    if (!this.waiting) setImmediate(() => this.waiting && this.draw());
    this.waiting += text;
  }

  close(): void {
    if (this.isClosed) return;
    this.prompt = '';
    this.draw();
    this.isClosed = true;
    this.readline.close();
  }

  private open(): Interface {
    const { listener } = this;
    const readline = createInterface({
      input: process.stdin,
      output: process.stdout,
      prompt: '',
      history: [...this.history],
      historySize: HISTORY_KEPT,
      completer(text: string, done: (error: null, result: [string[], string]) => void) {
        listener.complete(text).then(
          ({ word, names }) => done(null, [names.filter((name) => name.startsWith(word)), word]),
          // There is nothing to complete from, as before the program has started.
          () => done(null, [[], '']),
        );
      },
    });
    readline.on('history', (history) => this.remember(history));
    readline.on('line', (line) => {
      this.unfinished = '';
      listener.line(line);
      this.draw();
    });
    readline.on('SIGINT', () => {
      if (!readline.line) return listener.interrupt();
      readline.write(null, { ctrl: true, name: 'e' });
      readline.write(null, { ctrl: true, name: 'u' });
    });
    readline.on('close', () => {
      if (this.isClosed) return;
      // Ctrl-D closes readline although the terminal is still there. The listener may draw, which needs an open one.
      const isGone = (this.isClosed = process.stdin.readableEnded);
      if (!isGone) this.readline = this.open();
      if (listener.endOfInput() && !isGone) return this.draw();
      this.isClosed = true;
      this.readline.close();
      process.stdout.write('\n');
    });
    return readline;
  }

  private draw(): void {
    const { readline } = this;
    const { stdout } = process;
    const text = this.waiting;
    this.waiting = '';
    if (this.isClosed) return void stdout.write(text);
    if (process.env.TERM === 'dumb') return void stdout.write(text + this.prompt);
    let all = this.unfinished + text;
    if (all.length - all.lastIndexOf('\n') > LONGEST_UNFINISHED) all += '\n';
    const end = all.lastIndexOf('\n') + 1;
    // A progress bar overwrites its line by going back to its start.
    this.unfinished = all.slice(end).replace(/^.*\r(?=.)/s, '');
    moveCursor(stdout, 0, -readline.getCursorPos().rows);
    cursorTo(stdout, 0);
    clearScreenDown(stdout);
    stdout.write(all.slice(0, end));
    // Readline would move up once more, by the rows of a wrapped line. It has no method to forget them.
    Object.assign(readline, { prevRows: 0 });
    const start = this.unfinished.replace(/\r$/, '');
    readline.setPrompt(start + (start && this.prompt ? '\n' : '') + this.prompt);
    readline.prompt(true);
  }

  private remember(history: string[]): void {
    const [newest] = history;
    if (newest === undefined || newest === this.history[0]) return;
    if (!this.listener.isForHistory(newest)) return void history.shift();
    this.history = [...history];
    this.withHistory(
      () => this.historyFile && appendFileSync(this.historyFile, `${newest}\n`, { mode: 0o600 }),
    );
  }

  private loadHistory(): void {
    const file = join(ensurePrivateFolder(join(homedir(), '.cache', 'indium')), 'history');
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').filter(Boolean) : [];
    const kept = lines.slice(-HISTORY_KEPT);
    if (lines.length > 2 * HISTORY_KEPT) writeFileSync(file, `${kept.join('\n')}\n`);
    this.history = kept.reverse();
    this.historyFile = file;
  }

  private withHistory(work: () => unknown): void {
    try {
      work();
    } catch (error) {
      this.historyFile = undefined;
      this.write(`The history is not saved: ${messageOf(error)}\n`);
    }
  }
}
