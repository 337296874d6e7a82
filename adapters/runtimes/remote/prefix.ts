import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { atMost, deferred, isFile, literal, within } from '../../../src/core/adapter-kit';
import { exitCodeOf } from '../process/command-line';
import { unpack } from './unpack';

/** How much of what the prefix has said is kept for an error. */
const WORDS_KEPT = 4000;
/** What the prefix gets to end by itself, once its input has ended. */
const EXIT_MS = 2000;

/** The part of our own bundle that the far side needs, as one line. */
function packedFiles(): string {
  const preload = readdirSync(join(__dirname, 'preload'), { recursive: true, encoding: 'utf8' })
    .map((name) => `preload/${name.replaceAll('\\', '/')}`)
    .filter((name) => isFile(join(__dirname, name)));
  // A `package.json` further up must not turn these into ES modules.
  const files: Record<string, string> = { 'package.json': '{ "type": "commonjs" }' };
  for (const name of ['far-side.js', 'wanted-scripts.js', ...preload])
    files[name] = readFileSync(join(__dirname, name), 'utf8');
  return `${gzipSync(JSON.stringify(files)).toString('base64')}\n`;
}

/**
 * The command of `via`, such as `ssh host`. It gets the one word `sh` and all else on stdin, so it makes no
 * difference whether it passes its arguments on or hands them to a shell.
 */
export class Prefix {
  readonly child: ChildProcessWithoutNullStreams;
  /** Resolves with how it has ended. */
  private readonly ended: Promise<string>;
  private readonly token = randomUUID();
  private stderr = '';
  private banner = '';

  constructor(
    private readonly words: string[],
    cwd: string,
  ) {
    const [file = '', ...args] = words;
    // In a group of its own, so that a Ctrl-C which is meant for the debugger does not cut the link.
    const detached = process.platform !== 'win32';
    const child = (this.child = spawn(file, [...args, 'sh'], { cwd, detached, windowsHide: true }));
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.stderr = (this.stderr + text).slice(-WORDS_KEPT);
    });
    // A write fails only if the prefix has ended, and that is reported with its own words.
    child.stdin.on('error', () => undefined);
    const closed = new Promise((resolve) => child.on('close', resolve));
    this.ended = new Promise((resolve) => {
      child.on('error', (error) => resolve(`cannot be started: ${error.message}`));
      // What it has started may keep its streams open.
      child.on('exit', (code, signal) => {
        void atMost(EXIT_MS, closed).then(() => resolve(`has ended with code ${exitCodeOf(code, signal)}`));
      });
    });
  }

  /** Starts the far side. From then on, the streams carry only its messages. */
  async open(timeout: number): Promise<void> {
    const code = `(${unpack.toString()})(require, ${literal(this.token)})`;
    // A shell may read ahead, so nothing more is sent until Node has taken over.
    this.child.stdin.write(`exec node -e '${code.replaceAll("'", "'\\''")}'\n`);
    await within(timeout, this.hears('waiting'), () => {
      throw new Error(this.explain(`has not started Node within ${timeout} ms`));
    });
    this.banner = '';
    this.child.stdin.write(packedFiles());
    await this.hears('ready');
    this.stderr = '';
  }

  /** Ends it, and resolves with a sentence on how it has ended. */
  async close(): Promise<string> {
    const { child } = this;
    child.stdin.end();
    await within(EXIT_MS, this.ended, () => this.kill());
    const how = await this.ended;
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    return this.explain(how);
  }

  private kill(): string {
    const { pid, exitCode, signalCode } = this.child;
    if (pid !== undefined && (exitCode ?? signalCode) === null)
      process.kill(process.platform === 'win32' ? pid : -pid, 'SIGKILL');
    return '';
  }

  private async hears(word: string): Promise<void> {
    const { stdout } = this.child;
    const line = `\n${this.token} ${word}\n`;
    const heard = deferred<undefined>();
    const listen = (text: string): void => {
      this.banner = (this.banner + text).slice(-WORDS_KEPT);
      if (!this.banner.includes(line)) return;
      this.banner = '';
      heard.resolve(undefined);
    };
    stdout.setEncoding('utf8').on('data', listen).resume();
    const how = await Promise.race([heard.promise, this.ended]);
    stdout.off('data', listen).pause();
    if (how === undefined) return;
    const isSilent = !this.stderr && how.endsWith(' 0');
    throw new Error(
      this.explain(isSilent ? `${how}. It must pass its input on, as "docker exec -i" does` : how),
    );
  }

  private explain(what: string): string {
    const said = [this.banner.trim(), this.stderr.trim()].filter(Boolean);
    return [`"${this.words.join(' ')}" ${what}.`, ...said].join('\n');
  }
}
