// Other versions of Node, from the packages of its makers. They are fetched on first use and kept under `.cache`.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { REPOSITORY } = require('./project');

const CACHE = path.join(REPOSITORY, '.cache/node');
const NEWER_NODES = [22, 24, 26];

/** The path of the `node` program with this major version. A test that asks for one is `@slow`. */
function nodeExecutable(major) {
  const folder = path.join(CACHE, String(major));
  if (!fs.existsSync(folder)) download(major, folder);
  return path.join(folder, 'bin/node');
}

function download(major, folder) {
  fs.mkdirSync(CACHE, { recursive: true });
  const cwd = fs.mkdtempSync(path.join(CACHE, 'download-'));
  try {
    const { INDIUM_TEST_CERTIFICATES: certificates = process.env.NODE_EXTRA_CA_CERTS } = process.env;
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: certificates };
    const packed = execFileSync('npm', ['pack', '--silent', `node-linux-${process.arch}@${major}`], {
      cwd,
      env,
    });
    execFileSync('tar', ['xzf', String(packed).trim().split('\n').at(-1), 'package/bin/node'], { cwd });
    fs.renameSync(path.join(cwd, 'package'), folder);
  } catch (error) {
    // Another test process may have fetched the same version meanwhile.
    if (!fs.existsSync(folder)) throw error;
  } finally {
    fs.rmSync(cwd, { recursive: true, force: true });
  }
}

/**
 * Defines the same slow tests once for each major version. `define` is given `{ major, executable }`. Read
 * `executable` inside a test, not while defining it.
 */
function onNodeVersions(majors, define) {
  for (const major of majors) {
    describe(`on Node ${major} @slow`, () => {
      const node = { major, executable: undefined };
      before(function () {
        if (process.platform !== 'linux') return this.skip();
        this.timeout(300000);
        node.executable = nodeExecutable(major);
      });
      define(node);
    });
  }
}

module.exports = { NEWER_NODES, nodeExecutable, onNodeVersions };
