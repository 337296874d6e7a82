import type { Settings } from '../core/adapter-kit';

export interface Endpoint {
  host: string;
  port: number;
  /** Milliseconds. */
  timeout: number;
}

export interface NodeLaunch {
  kind: 'node-launch';
  executable: string;
  runtimeArgs: string[];
  program: string | undefined;
  args: string[];
  cwd: string;
  /** On top of our own environment; `null` removes a variable. */
  env: Record<string, string | null>;
  terminal: 'integrated' | 'external' | undefined;
  outFiles: string[];
  noDebug: boolean;
  childProcesses: boolean;
  /** Whether console calls carry their position and objects, or are just text. */
  richConsole: boolean;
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

export interface BrowserLaunch {
  kind: 'browser-launch';
  family: 'chrome' | 'edge';
  url: string;
  executable: string | undefined;
  runtimeArgs: string[];
  userDataDir: string | undefined;
  /** 0 takes a free one. */
  port: number;
  noDebug: boolean;
  timeout: number;
}

export interface BrowserAttach extends Endpoint {
  kind: 'browser-attach';
  url: string | undefined;
  urlFilter: string | undefined;
}

export type RuntimeConfiguration = NodeLaunch | NodeAttach | BrowserLaunch | BrowserAttach;

/** A launch configuration or an entry of `.indium.json`, checked and with its defaults filled in. */
export interface Configuration {
  runtime: RuntimeConfiguration;
  settings: Settings;
  notices: string[];
  traceFile: string | undefined;
}
