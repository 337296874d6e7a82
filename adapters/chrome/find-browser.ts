import { join } from 'node:path';
import { findExecutable } from '../process/find-executable';

type Family = 'chrome' | 'edge';

const COMMANDS: Record<Family, string[]> = {
  chrome: ['google-chrome', 'google-chrome-stable', 'chromium', 'chromium-browser', 'chrome'],
  edge: ['microsoft-edge', 'microsoft-edge-stable', 'msedge'],
};

/** vscode-js-debug takes a release channel in place of a path. */
const CHANNELS = /^(\*|stable|beta|dev|canary)$/;

export function usualPlaces(family: Family, platform: NodeJS.Platform, env: NodeJS.ProcessEnv): string[] {
  if (platform === 'darwin') {
    const apps =
      family === 'chrome' ? ['Google Chrome', 'Chromium', 'Google Chrome Canary'] : ['Microsoft Edge'];
    return ['/Applications', `${env.HOME ?? ''}/Applications`].flatMap((folder) =>
      apps.map((app) => `${folder}/${app}.app/Contents/MacOS/${app}`),
    );
  }
  if (platform === 'win32') {
    const programs =
      family === 'chrome'
        ? ['Google\\Chrome\\Application\\chrome.exe', 'Chromium\\Application\\chrome.exe']
        : ['Microsoft\\Edge\\Application\\msedge.exe'];
    return [env.LOCALAPPDATA, env.PROGRAMFILES, env['PROGRAMFILES(X86)']].flatMap((folder) =>
      folder ? programs.map((program) => join(folder, program)) : [],
    );
  }
  return family === 'chrome'
    ? ['/opt/google/chrome/chrome', '/usr/bin/chromium', '/snap/bin/chromium']
    : ['/opt/microsoft/msedge/msedge'];
}

/** The wanted family first, then the other. Throws if there is no browser. */
export function findBrowser(family: Family, executable: string | undefined, cwd: string): string {
  const named = executable !== undefined && !CHANNELS.test(executable);
  const families: Family[] = family === 'chrome' ? ['chrome', 'edge'] : ['edge', 'chrome'];
  for (const name of named
    ? [executable]
    : families.flatMap((each) => [...COMMANDS[each], ...usualPlaces(each, process.platform, process.env)])) {
    const found = findExecutable(name, cwd);
    if (found) return found;
  }
  throw new Error(
    named
      ? `Cannot find the browser ${executable}. Check "runtimeExecutable".`
      : 'Cannot find Chrome, Chromium or Edge. Install one (on Debian: apt install chromium), or set "runtimeExecutable" to its path.',
  );
}
