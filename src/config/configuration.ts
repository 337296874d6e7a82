import type { Settings } from '../core/adapter-kit';

export interface Endpoint {
  host: string;
  port: number;
  /** Milliseconds. */
  timeout: number;
}

export interface Retries {
  /** Milliseconds. */
  delay: number;
  maxAttempts: number;
}

export interface NodeLaunch {
  kind: 'node-launch';
  /** A line for the shell, in place of all that follows up to `cwd`. If it is empty, the shell itself is run. */
  command: string | undefined;
  executable: string;
  /** A version of Node that a version manager has installed. */
  version: string | undefined;
  runtimeArgs: string[];
  program: string | undefined;
  args: string[];
  /** Arguments that only a shell can read, such as `< in.txt`. */
  shellArgs: string | undefined;
  cwd: string;
  /** On top of our own environment; `null` removes a variable. */
  env: Record<string, string | null>;
  terminal: 'integrated' | 'external' | undefined;
  outFiles: string[];
  noDebug: boolean;
  childProcesses: boolean;
  /** Whether console calls carry their position and objects, or are just text. */
  richConsole: boolean;
  /** Set if a program that fails is started again. */
  restart: Retries | undefined;
  /** The port of the program's own inspector, if that is the way to it. */
  simplePort: number | undefined;
  timeout: number;
}

export interface NodeAttach extends Endpoint {
  kind: 'node-attach';
  processId: number | undefined;
  websocketAddress: string | undefined;
  /** How long to wait for the program to come back once it has gone, in milliseconds. */
  reconnectFor: number | undefined;
  stopAtStart: boolean;
  childProcesses: boolean;
}

export interface NodeListen {
  kind: 'node-listen';
  cwd: string;
  childProcesses: boolean;
  timeout: number;
}

export interface Extension {
  folder: string;
  /** What the URLs of its files begin with. */
  url: string;
}

export interface RunningProfile {
  folder: string;
  /** How long the browser's user may take to allow debugging, in milliseconds. */
  consentTimeout: number;
}

export interface BrowserLaunch {
  kind: 'browser-launch';
  family: 'chrome' | 'edge';
  url: string;
  executable: string | undefined;
  runtimeArgs: string[];
  env: Record<string, string | null>;
  /** False for the browser's usual profile; undefined for a temporary one. */
  userDataDir: string | false | undefined;
  extension: Extension | undefined;
  defaultArgs: boolean;
  disableCache: boolean;
  /** 0 takes a free one. */
  port: number;
  noDebug: boolean;
  timeout: number;
}

export interface BrowserAttach extends Endpoint {
  kind: 'browser-attach';
  url: string | undefined;
  urlFilter: string | undefined;
  /** Set if the browser is found through its profile, in place of the host and the port. */
  profile: RunningProfile | undefined;
  disableCache: boolean;
}

export type RuntimeConfiguration = NodeLaunch | NodeAttach | NodeListen | BrowserLaunch | BrowserAttach;

/** A command that runs another one elsewhere, such as `ssh host`. The paths of a runtime's configuration stay local. */
export interface Via {
  command: string[];
  /** Where that command is started. */
  cwd: string;
  /** The same object as `remote` of the settings. Once the link stands, `remoteRoot` is made a real path. */
  roots: { localRoot: string; remoteRoot: string };
}

/** A launch configuration or an entry of `.indium.json`, checked and with its defaults filled in. */
export interface Configuration {
  runtime: RuntimeConfiguration;
  via: Via | undefined;
  /** A browser to open beside a Node runtime, once its server listens. */
  browser: BrowserLaunch | undefined;
  /** Set if a running session is to be joined. There is then no runtime to start. */
  join: { session: string | undefined } | undefined;
  settings: Settings;
  notices: string[];
  traceFile: string | undefined;
}
