#!/usr/bin/env node
// The `indium` command: runs the bundle of `cli.ts` with the bytecode that the build has saved.
// V8 ignores bytecode from another version of Node, and then just compiles.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

type ModuleFunction = (require: NodeJS.Require, dirname: string) => void;

const filename = join(__dirname, 'main.js');
const script = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: readFileSync(join(__dirname, 'main.bytecode')),
});
(script.runInThisContext() as ModuleFunction)(require, __dirname);
