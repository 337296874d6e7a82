const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { parse } = require('shell-quote');
const { FILE, reference } = require('../../../scripts/reference');
const { needsPosix, project, REPOSITORY } = require('../../support');
const { indium } = require('../../support/terminal');

const read = (file) => fs.readFileSync(path.resolve(REPOSITORY, file), 'utf8');
const blocksOf = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, block]) => block);

describe('The manual', () => {
  it('has the reference that the tables of the code give; run "npm run docs" if not', async () => {
    assert.equal(read(FILE), await reference());
  });

  it('links only to pages and headings that exist', () => {
    const pages = [
      'README.md',
      'CONTRIBUTING.md',
      ...fs.readdirSync(path.join(REPOSITORY, 'docs')).map((name) => `docs/${name}`),
    ];
    const anchorsOf = (file) =>
      [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = pages
      .filter((page) => page.endsWith('.md'))
      .flatMap((page) =>
        [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].flatMap(
          ([link, file, anchor]) => {
            const target = file ? path.resolve(REPOSITORY, path.dirname(page), file) : page;
            return (file && !fs.existsSync(target)) || (anchor && !anchorsOf(target).includes(anchor))
              ? `${page} ${link}`
              : [];
          },
        ),
      );
    assert.deepEqual(broken, []);
  });

  it('has a tutorial whose commands print what it says @slow', async function () {
    needsPosix.call(this);
    const tutorial = read('docs/tutorial.md');
    const app = project();
    fs.cpSync(path.join(REPOSITORY, 'sample-projects/receipt'), app.dir, { recursive: true });
    const general = (text) => text.replaceAll(app.dir, '…/receipt').replace(/ \[\d+\]/g, ' [PID]');
    const runs = blocksOf(tutorial, 'console').join('').split(/^\$ /m).slice(1);
    assert.ok(runs.length >= 4);
    for (const run of runs) {
      const [command, ...lines] = run.split('\n');
      if (run === runs.at(-1)) {
        const side = (mark) =>
          blocksOf(tutorial, 'diff')[0]
            .split('\n')
            .filter((line) => line.startsWith(mark))
            .map((line) => line.slice(1))
            .join('\n');
        app.write({ 'prices.js': app.read('prices.js').replace(side('-'), side('+')) });
      }
      const [program, ...args] = parse(command);
      const input = lines.flatMap((line) => /^\(indium\) (.*)/.exec(line)?.[1] ?? []).join('\n');
      const printed =
        program === 'indium'
          ? (await indium(app, args, { input })).stdout
          : execFileSync(process.execPath, args, { cwd: app.dir, encoding: 'utf8' });
      const shown = lines.filter((line) => !line.startsWith('(indium) ')).join('\n');
      // The tutorial is of Node 20. Node 24 tells nothing of a variable whose declaration has yet to run.
      const isNewer = parseInt(process.versions.node) >= 24;
      const expected = isNewer ? shown.replaceAll(' = undefined', ' = <not recorded>') : shown;
      assert.equal(general(printed), general(expected), command);
    }
  });
});
