// What really runs: a copy with a probe before each statement, run with no debugger.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { parseSync, traverse } = require('@babel/core');
const { write } = require('./corpus');
const { strip } = require('./stripped');
const { TYPESCRIPT } = require('./toolchains');

const PROBED =
  'ExpressionStatement|VariableDeclaration|ReturnStatement|ThrowStatement|BreakStatement|ContinueStatement|' +
  'IfStatement|SwitchStatement|ForStatement|ForOfStatement|ForInStatement|WhileStatement';

const RECORDER = `
  const runs = {};
  const typeOf = (read) => { try { return typeof read(); } catch { return null; } };
  globalThis.probe = (id, reads) => { (runs[id] ??= { count: 0, types: reads.map(typeOf) }).count++; };
  process.on('exit', () => require('node:fs').writeFileSync(__dirname + '/runs.json', JSON.stringify(runs)));
`;

/** The variables, `this` and private fields that a statement itself reads. */
function namesReadBy(statement) {
  const names = new Set();
  const isOutside = ({ node }) => node.start < statement.node.start || node.start >= statement.node.end;
  statement.traverse({
    'Function|Class|TSType|TSTypeAnnotation': (inner) => inner.skip(),
    Statement: (inner) => void (inner.key === 'init' || inner.skip()),
    ReferencedIdentifier({ node: { name }, scope }) {
      const binding = scope.getBinding(name);
      if (binding && isOutside(binding.path)) names.add(name);
    },
    ThisExpression({ parent, node }) {
      const isPrivate = parent.object === node && parent.property.type === 'PrivateName';
      names.add('this');
      if (isPrivate) names.add(`this.#${parent.property.id.name}`);
    },
  });
  return [...names];
}

/** Each statement that starts its line and has run, with how often, and the types of its names at the first time. */
async function findTruth(dir, files) {
  const statements = [];
  const probesFor = (text, file) => {
    const edits = [];
    const probe = (statement) => {
      const whole = statement.parentPath.isExportNamedDeclaration() ? statement.parentPath : statement;
      const { start, end, loc } = whole.node;
      const startsLine = text.slice(start - loc.start.column, start).trim() === '';
      const standsAlone = !['init', 'left'].includes(statement.key) && !whole.parentPath.isLabeledStatement();
      if (!startsLine || !standsAlone || statement.node.declare) return;
      const names = namesReadBy(statement);
      // The only place in the head of such a loop is its test, which runs for each round.
      const repeats = statement.isWhileStatement() || (statement.isForStatement() && !statement.node.init);
      const inFunction = statement.getFunctionParent() !== null;
      const callsSuper = (each) => each.node.expression?.callee?.type === 'Super';
      const beforeSuper = [statement, ...statement.getAllNextSiblings()].some(callsSuper);
      const id = statements.push({ file, line: loc.start.line, names, repeats, inFunction, beforeSuper }) - 1;
      const call = `globalThis.probe(${id}, [${names.map((name) => `() => ${name}`)}]);`;
      if (whole.inList) edits.push([start, start, `;${call}`]);
      else edits.push([start, start, `{${call}`], [end, end, '}']);
    };
    traverse(parseSync(text, { filename: file, configFile: false, presets: [TYPESCRIPT] }), {
      [PROBED]: probe,
    });
    return edits;
  };
  const out = path.join(dir, 'probed');
  const args = await strip(dir, files, out, probesFor);
  write(path.join(out, 'recorder.cjs'), RECORDER);
  const output = execFileSync(process.execPath, ['-r', path.join(out, 'recorder.cjs'), ...args]).toString();
  const runs = JSON.parse(fs.readFileSync(path.join(out, 'runs.json'), 'utf8'));
  return {
    output,
    statements: statements.flatMap((statement, id) => (runs[id] ? { ...statement, ...runs[id] } : [])),
  };
}

module.exports = { findTruth };
