import { join } from 'node:path';
import { findExecutable } from '../process/find-executable';

type Brand = 'chrome' | 'edge';

/** vscode-js-debug takes a release channel in place of a path. */
const CHANNELS = ['stable', 'beta', 'dev', 'canary'] as const;
type Channel = (typeof CHANNELS)[number];

/** The commands and paths under which one channel of a browser is installed. */
function usualPlaces(
  family: Brand,
  channel: Channel,
  platform: NodeJS.Platform,
  env: NodeJS.ProcessEnv,
): string[] {
  const isChrome = family === 'chrome';
  const chromium = <T>(...places: T[]): T[] => (isChrome && channel === 'stable' ? places : []);
  const title = channel === 'stable' ? '' : ` ${channel.charAt(0).toUpperCase()}${channel.slice(1)}`;
  if (platform === 'darwin') {
    const apps = [(isChrome ? 'Google Chrome' : 'Microsoft Edge') + title, ...chromium('Chromium')];
    return ['/Applications', `${env.HOME ?? ''}/Applications`].flatMap((folder) =>
      apps.map((app) => `${folder}/${app}.app/Contents/MacOS/${app}`),
    );
  }
  if (platform === 'win32') {
    const suffix = channel === 'canary' ? ' SxS' : title;
    const programs = [
      isChrome
        ? `Google\\Chrome${suffix}\\Application\\chrome.exe`
        : `Microsoft\\Edge${suffix}\\Application\\msedge.exe`,
      ...chromium('Chromium\\Application\\chrome.exe'),
    ];
    return [env.LOCALAPPDATA, env.PROGRAMFILES, env['PROGRAMFILES(X86)']].flatMap((folder) =>
      folder ? programs.map((program) => join(folder, program)) : [],
    );
  }
  const name = isChrome && channel === 'dev' ? 'unstable' : channel;
  const suffix = channel === 'stable' ? '' : `-${name}`;
  const [command, path] = isChrome
    ? ['google-chrome', `/opt/google/chrome${suffix}/chrome`]
    : ['microsoft-edge', `/opt/microsoft/msedge${suffix}/msedge`];
  return [
    command + suffix,
    `${command}-${name}`,
    ...chromium('chromium', 'chromium-browser', 'chrome'),
    path,
    ...chromium('/usr/bin/chromium', '/snap/bin/chromium'),
  ];
}

/**
 * A path or a channel means exactly that. Otherwise any channel of the family will do, and then the other
 * family, of which `notice` tells. Throws if there is no such browser.
 */
export function findBrowser(
  family: Brand,
  executable: string | undefined,
  cwd: string,
  notice?: (text: string) => void,
): string {
  const firstOf = (names: string[]): string | undefined =>
    names.map((name) => findExecutable(name, cwd)).find(Boolean);
  const placesOf = (each: Brand, channels: readonly Channel[]): string[] =>
    channels.flatMap((channel) => usualPlaces(each, channel, process.platform, process.env));
  const title = family === 'chrome' ? 'Chrome' : 'Edge';
  if (executable === 'custom') {
    const custom = process.env.CHROME_PATH;
    if (custom && custom !== executable) return findBrowser(family, custom, cwd);
    throw new Error('"runtimeExecutable" is "custom", but CHROME_PATH is not set.');
  }
  if (executable !== undefined && executable !== '*') {
    const channel = CHANNELS.find((known) => known === executable);
    const found = firstOf(channel ? placesOf(family, [channel]) : [executable]);
    if (found) return found;
    throw new Error(
      `Cannot find the browser ${channel ? `${title} ${channel}` : executable}. Check "runtimeExecutable".`,
    );
  }
  const wanted = firstOf(placesOf(family, CHANNELS));
  if (wanted) return wanted;
  const other = firstOf(placesOf(family === 'chrome' ? 'edge' : 'chrome', CHANNELS));
  if (!other)
    throw new Error(
      'Cannot find Chrome, Chromium or Edge. Install one (on Debian: apt install chromium), or set "runtimeExecutable" to its path.',
    );
  notice?.(`${title} is not installed, so ${other} is used.`);
  return other;
}
