// Finds a version of Node that nvm, fnm or Volta has installed.
import { readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { isFolder, readIfThere } from '../../../../src/core/adapter-kit';

const BIN = process.platform === 'win32' ? '' : 'bin';

/** Each folder that holds one folder for each version, with the way from that to the executables. */
function installations(env: NodeJS.ProcessEnv): [folder: string, bin: string][] {
  const home = homedir();
  const data = [
    env.XDG_DATA_HOME,
    join(home, '.local/share'),
    join(home, 'Library/Application Support'),
    env.APPDATA,
  ];
  const under = (homes: (string | undefined)[], versions: string, bin: string): [string, string][] =>
    homes.flatMap((folder) => (folder ? [[join(folder, versions), bin]] : []));
  return [
    ...under([nvmFolder(env)], 'versions/node', BIN),
    ...under([env.NVM_HOME], '', ''),
    ...under(
      [env.FNM_DIR, join(home, '.fnm'), ...data.map((folder) => folder && join(folder, 'fnm'))],
      'node-versions',
      join('installation', BIN),
    ),
    ...under(
      [env.VOLTA_HOME, join(home, '.volta'), env.LOCALAPPDATA && join(env.LOCALAPPDATA, 'Volta')],
      'tools/image/node',
      BIN,
    ),
  ];
}

function nvmFolder(env: NodeJS.ProcessEnv): string {
  return env.NVM_DIR ?? join(homedir(), '.nvm');
}

/** Follows nvm's aliases, such as `default` or `lts/iron`. */
function unaliased(name: string, env: NodeJS.ProcessEnv, seen: string[] = []): string {
  const target = seen.includes(name) ? undefined : readIfThere(join(nvmFolder(env), 'alias', name))?.trim();
  return target ? unaliased(target, env, [...seen, name]) : name;
}

/** The folder with the executables of the newest installed version that `wanted`, such as `20` or `v20.11.1`, fits. */
export function binOfVersion(wanted: string, env: NodeJS.ProcessEnv): string {
  const installed = installations(env)
    .flatMap(([folder, bin]) =>
      (isFolder(folder) ? readdirSync(folder) : []).map((name) => ({
        version: name.replace(/^v/, ''),
        bin: join(folder, name, bin),
      })),
    )
    .filter(({ version, bin }) => /^\d+\.\d+\.\d+$/.test(version) && isFolder(bin))
    .sort((a, b) => b.version.localeCompare(a.version, 'en', { numeric: true }));
  const start = unaliased(wanted, env).replace(/^v|^(node|stable)$/, '');
  const found = installed.find(({ version }) => !start || `${version}.`.startsWith(`${start}.`));
  if (found) return found.bin;
  const present = installed.map(({ version }) => version).join(', ');
  throw new Error(
    `Node ${wanted} is not installed by nvm, fnm or Volta${present ? `; they have ${present}` : ''}. Install it, or change "runtimeVersion".`,
  );
}
