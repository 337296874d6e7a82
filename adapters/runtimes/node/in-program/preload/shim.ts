// Run by `node.sh` with the present NODE_OPTIONS and Node's arguments. Prints the NODE_OPTIONS to use.
import { join } from 'node:path';
import { OBSTACLES } from './contract';
import { optionsOf, withDebugger } from './environment';
import { findSession } from './find-session';
import { noteUndebugged } from './notes';

const [given, ...args] = process.argv.slice(3);
const options = optionsOf(process.env);
if (!options) throw new Error('No debugger has started this command.');
const { env, obstacle } = withDebugger(
  { file: process.execPath, args, cwd: process.cwd() },
  { NODE_OPTIONS: given || undefined },
  join(__dirname, 'index.js'),
  options,
);
if (obstacle && !options.noted)
  noteUndebugged(findSession(options), ['node', ...args].join(' '), OBSTACLES[obstacle]);
process.stdout.write(env.NODE_OPTIONS ?? '');
