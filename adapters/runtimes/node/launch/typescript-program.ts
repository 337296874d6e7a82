import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ancestorsOf, hasCode, readIfThere } from '../../../../src/core/adapter-kit';
import { withChanges } from '../../process/environment';

function resolveFrom(program: string, name: string): string | undefined {
  try {
    return createRequire(program).resolve(name);
  } catch (error) {
    if (hasCode(error, 'MODULE_NOT_FOUND')) return undefined;
    throw error;
  }
}

function isModule(program: string): boolean {
  const manifest = ancestorsOf(dirname(program))
    .map((folder) => readIfThere(join(folder, 'package.json')))
    .find(Boolean);
  return (
    program.endsWith('.mts') || (!program.endsWith('.cts') && /"type"\s*:\s*"module"/.test(manifest ?? ''))
  );
}

/** The flags with which `node` can run a TypeScript file that has no build. Throws what to do if there are none. */
export function flagsForTypeScript(node: string, program: string): string[] {
  const env = withChanges(process.env, { NODE_OPTIONS: null });
  const stripsTypes = (): boolean =>
    execFileSync(node, ['-p', "process.features.typescript || ''"], { encoding: 'utf8', env }).trim() !== '';
  if (!program.endsWith('x') && stripsTypes()) return [];
  const tsx = resolveFrom(program, 'tsx');
  if (tsx) return ['--import', pathToFileURL(tsx).href];
  const tsNode = resolveFrom(program, isModule(program) ? 'ts-node/esm' : 'ts-node/register');
  if (tsNode) return isModule(program) ? ['--loader', pathToFileURL(tsNode).href] : ['--require', tsNode];
  throw new Error(
    `${program} has no build, and this Node cannot run it as it is. Build it with source maps, install tsx in the project (npm install --save-dev tsx), or use Node 22.18 or later.`,
  );
}
