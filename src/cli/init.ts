import { writeFileSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { PROJECT_FILE } from '../config/project-file';
import { readTextFile } from '../config/text-file';
import { compilerFolders } from '../config/tsconfig';
import { hasCode, isFile, messageOf, readIfThere } from '../core/adapter-kit';

interface Manifest {
  main?: unknown;
  module?: unknown;
  bin?: unknown;
  scripts?: Record<string, string | undefined>;
  dependencies?: object;
  devDependencies?: object;
}

type Entry = Record<string, unknown>;

/** Emacs puts its `--inspect` flag right after the executable, so each tool is started through `node` itself. */
const TEST_RUNNERS = {
  vitest: 'node_modules/vitest/vitest.mjs run --no-file-parallelism --test-timeout=0',
  jest: 'node_modules/jest/bin/jest.js --runInBand',
  // Without an extension, Node finds both the older `mocha` and the newer `mocha.js`.
  mocha: 'node_modules/mocha/bin/mocha --timeout 0',
};
const LOCK_FILES = { 'bun.lock': 'bun', 'bun.lockb': 'bun', 'pnpm-lock.yaml': 'pnpm', 'yarn.lock': 'yarn' };
const DEV_SERVERS = { '@sveltejs/kit': 5173, vite: 5173, 'webpack-dev-server': 8080, next: 3000 };

/** Writes a project file for `directory`, and returns what to tell the user. */
export async function init(directory: string): Promise<string> {
  const project = new Project(directory);
  const page = project.page();
  const found = [
    page,
    project.devScript(page),
    await project.program(page !== undefined),
    project.tests(),
    project.testScript(),
  ].filter((entry) => entry !== undefined);
  const configurations = [
    ...(found.length > 0 ? found : [{ name: 'attach', type: 'node', port: 9229 }]),
    { name: 'listen', type: 'node', listen: true },
  ];
  const file = join(directory, PROJECT_FILE);
  try {
    writeFileSync(file, `${JSON.stringify({ configurations }, null, 2)}\n`, { flag: 'wx' });
  } catch (cause) {
    if (hasCode(cause, 'EEXIST')) throw new Error(`${file} already exists, and is left as it is.`, { cause });
    throw cause;
  }
  const names = configurations.map(({ name }) => JSON.stringify(name)).join(', ');
  return `Wrote ${file} with ${names}.${found.length > 0 ? '' : ' No entry file was found, so it attaches to "node --inspect".'}`;
}

function nodeEntry(name: string, args: string): Entry {
  return { name, type: 'node', program: 'node', args, 'inspect-brk': true };
}

function bunEntry(name: string, args: string): Entry {
  return { name, type: 'node', command: `bun ${args}`, 'inspect-brk': true };
}

function shellQuoted(path: string): string {
  const isWindows = process.platform === 'win32';
  const word = isWindows ? path.replaceAll('\\', '/') : path;
  if (/^[\w./@-]+$/.test(word)) return word;
  return isWindows ? `"${word}"` : `'${word.replaceAll("'", `'\\''`)}'`;
}

class Project {
  private readonly manifest: Manifest;

  constructor(private readonly directory: string) {
    const file = join(directory, 'package.json');
    try {
      this.manifest = isFile(file) ? ((JSON.parse(readTextFile(file)) as Manifest | null) ?? {}) : {};
    } catch (cause) {
      throw new Error(`${file} cannot be read: ${messageOf(cause)}`, { cause });
    }
  }

  page(): Entry | undefined {
    // Vitest brings Vite along, also into projects that have no page.
    const server = Object.entries(DEV_SERVERS).find(
      ([name]) => this.uses(name) && (name !== 'vite' || this.has('index.html') || !this.uses('vitest')),
    );
    if (!server) return undefined;
    const settings = [
      'vite.config.js',
      'vite.config.ts',
      'vite.config.mjs',
      'vite.config.mts',
      'webpack.config.js',
    ].map((name) => readIfThere(join(this.directory, name)));
    const port = /(?:--port[= ]| -p )(\d+)|\bport:\s*(\d+)/.exec(
      [this.manifest.scripts?.dev, ...settings].join('\n'),
    );
    return {
      name: 'browser',
      type: 'chrome',
      url: `http://localhost:${port?.[1] ?? port?.[2] ?? server[1]}/`,
    };
  }

  /** With a page, the dev server and that page are one session. */
  devScript(page: Entry | undefined): Entry | undefined {
    if (!this.manifest.scripts?.dev) return undefined;
    return { ...this.scriptEntry('dev', 'dev'), browser: page && { url: page.url } };
  }

  /** Unlike `tests`, it keeps the script's own flags and set-up. */
  testScript(): Entry | undefined {
    const script = this.manifest.scripts?.test;
    // `npm init` writes a script that only fails.
    return script && !script.includes('no test specified')
      ? this.scriptEntry('test-script', 'test')
      : undefined;
  }

  /** Beside a page, a file such as `src/main.ts` belongs to the page. */
  async program(hasPage: boolean): Promise<Entry | undefined> {
    const { main, bin, scripts } = this.manifest;
    const scripted = [scripts?.start, scripts?.dev].map(
      (script) => /\b(?:node|nodemon|tsx|ts-node|bun)\b.*?\s(\S+\.[cm]?[jt]sx?)\b/.exec(script ?? '')?.[1],
    );
    const declared = [
      ...scripted,
      // `bun init` names the entry file here.
      this.runsOnBun() && this.manifest.module,
      main,
      ...(typeof bin === 'object' && bin ? (Object.values(bin) as unknown[]) : [bin]),
    ].filter((file) => typeof file === 'string');
    const usual = hasPage
      ? []
      : ['', 'src/'].flatMap((folder) =>
          ['index', 'main', 'server', 'app'].flatMap((name) =>
            ['ts', 'js', 'mjs', 'cjs'].map((extension) => `${folder}${name}.${extension}`),
          ),
        );
    const existing = [...declared, ...usual].find((file) => this.has(file));
    if (existing === undefined) return undefined;
    if (this.runsOnBun()) return bunEntry('app', shellQuoted(existing));
    if (!/\.[cm]?ts$/.test(existing)) return nodeEntry('app', shellQuoted(existing));
    if (this.uses('tsx')) return nodeEntry('app', `--import tsx ${shellQuoted(existing)}`);
    if (this.uses('ts-node')) return nodeEntry('app', `--require ts-node/register ${shellQuoted(existing)}`);
    const built = declared.find((file) => file.endsWith('js')) ?? (await this.buildOf(existing));
    return nodeEntry('app', shellQuoted(built));
  }

  tests(): Entry | undefined {
    const runner = Object.entries(TEST_RUNNERS).find(([name]) => this.uses(name))?.[1];
    if (runner) return nodeEntry('tests', runner);
    if (this.runsOnBun() || /\bbun test\b/.test(this.manifest.scripts?.test ?? ''))
      return bunEntry('tests', 'test --timeout 0');
    return /\bnode\b.*--test\b/.test(this.manifest.scripts?.test ?? '')
      ? nodeEntry('tests', '--test')
      : undefined;
  }

  /** What the compiler makes of `source`, or `source` itself if that is not known. */
  private async buildOf(source: string): Promise<string> {
    if (!this.has('tsconfig.json')) return source;
    const file = resolve(this.directory, source);
    const { outDir, rootDir = join(this.directory, /^(\.\/)?src\//.test(source) ? 'src' : '') } =
      await compilerFolders(this.directory);
    if (outDir === undefined) return source;
    const built = join(outDir, relative(rootDir, file)).replace(/ts$/, 'js');
    return relative(this.directory, built).replaceAll(sep, '/');
  }

  /** A lock file alone does not tell, since many projects for Node only install with Bun. */
  private runsOnBun(): boolean {
    const { start = '', dev = '' } = this.manifest.scripts ?? {};
    const runsFile = (runtimes: string): boolean =>
      new RegExp(`\\b(${runtimes})\\s[^&|;]*\\.[cm]?[jt]sx?\\b`).test(`${start};${dev}`);
    if (runsFile('node|nodemon|tsx|ts-node')) return false;
    return (
      runsFile('bun') ||
      ['@types/bun', 'bun-types'].some((name) => this.uses(name)) ||
      this.has('bunfig.toml')
    );
  }

  private scriptEntry(name: string, script: string): Entry {
    const locked = Object.entries(LOCK_FILES).find(([file]) => this.has(file))?.[1];
    return { name, type: 'node', command: `${locked ?? (this.runsOnBun() ? 'bun' : 'npm')} run ${script}` };
  }

  private uses(name: string): boolean {
    return name in { ...this.manifest.dependencies, ...this.manifest.devDependencies };
  }

  private has(file: string): boolean {
    return isFile(join(this.directory, file));
  }
}
