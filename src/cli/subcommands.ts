// Every subcommand and flag. Parsing, each `--help` and the manual's tables are all made from these.
export const DEFAULT_PORT = 13840;

export interface Flag {
  /** What its value is called. A flag without one takes none. */
  value?: string;
  summary: string;
}

export interface Subcommand {
  /** What follows `indium`. */
  usage: string;
  summary: string;
  details?: string;
  flags: Record<string, Flag>;
  examples: string[];
}

const LOG = {
  log: { value: 'FILE', summary: 'append the traffic with the editor and with the runtime to FILE' },
};
const JSON_LINES = { json: { summary: 'print one JSON object a line' } };
const SESSION = { session: { value: 'ID', summary: 'the session to reach, if this project has several' } };
const TARGET = {
  config: { value: 'NAME', summary: 'run this entry of .indium.json, which may be a page' },
  attach: { value: 'HOST:PORT', summary: 'attach to a program that was started with --inspect' },
  pid: {
    value: 'PID',
    summary: 'attach to a running Node process; add --attach if its --inspect-port is not 9229',
  },
  via: { value: 'COMMAND', summary: "launch or attach at the far end of this command, such as 'ssh host'" },
  'remote-root': { value: 'FOLDER', summary: 'the folder there that stands for the current one' },
};

const TARGET_DETAILS = 'TARGET is "-- COMMAND…", or one of --config, --attach and --pid.';
const COMMON_INPUTS = `An input is a JavaScript expression, or a command such as:
  .stop FILE:LINE [if CONDITION]   set a breakpoint     .catch uncaught   stop on a crash
  .continue  .next  .step  .out    run, or step         .locals  .list    look around
  .stack  .up  .down               see the callers      .help             list all commands
  .why                             why no stop came     .quit             end the session`;

export const SERVER: Subcommand = {
  usage: '[PORT]',
  summary: `serve the Emacs client on a loopback port (${DEFAULT_PORT})`,
  flags: {
    dap: { summary: 'speak the Debug Adapter Protocol on stdin and stdout' },
    port: {
      value: 'N',
      summary: 'with --dap, serve on this loopback port instead, and print it; 0 takes a free one',
    },
    ...LOG,
  },
  examples: ['indium probe --at src/tax.ts:3 -- npm test', 'indium debug -- node server.js'],
};

export const SUBCOMMANDS = {
  probe: {
    usage: 'probe [FLAGS] TARGET',
    summary: 'run a program, and print values each time that it passes a line',
    details: `${TARGET_DETAILS} It exits as the command does.`,
    flags: {
      at: { value: 'FILE:LINE', summary: 'print the local variables before this line runs; may repeat' },
      expr: { value: 'EXPRESSION', summary: 'print this instead, at the --at before it; may repeat' },
      cond: { value: 'CONDITION', summary: 'print only if this is true, at the --at before it' },
      catch: {
        value: 'WHICH',
        summary: 'print exceptions with their local variables: uncaught, all or test',
      },
      'max-hit': {
        value: 'N',
        summary: 'print no more than N hits; then leave a page or an attached program',
      },
      timeout: { value: 'MS', summary: 'end all that was started after this time, and exit with 124' },
      ...JSON_LINES,
      ...TARGET,
      ...LOG,
    },
    examples: [
      'indium probe --at src/tax.ts:3 --expr net --expr item.cost -- npm test',
      'indium probe --catch uncaught -- node main.js',
      'indium probe --catch test -- npm test',
    ],
  },
  debug: {
    usage: 'debug [FLAGS] TARGET',
    summary: 'debug a program at a prompt, from a script on stdin, or in the background',
    details: `${TARGET_DETAILS} The program waits for the first .continue.\n\n${COMMON_INPUTS}`,
    flags: {
      background: { summary: 'start the session and return; "indium send" then speaks to it' },
      record: { summary: 'record every statement, for .back, .rewind, .trace and .when' },
      'record-only': { value: 'GLOB', summary: 'record only the files that match; may repeat' },
      join: { summary: "join this project's running session, in place of a TARGET" },
      ...SESSION,
      ...JSON_LINES,
      ...TARGET,
      ...LOG,
    },
    examples: [
      'indium debug -- npm test',
      'indium debug --background -- node server.js',
      'indium debug --join',
    ],
  },
  send: {
    usage: 'send [FLAGS] INPUT…',
    summary: "run inputs in this project's session, and print what comes of them",
    details: `Start the session with "indium debug --background TARGET", or in an editor. Each argument is one\ninput. One that sets the program going waits for its next stop, or for its end.\n\n${COMMON_INPUTS}`,
    flags: {
      timeout: {
        value: 'MS',
        summary: 'stop waiting after this time, and exit with 124; the session goes on',
      },
      ...SESSION,
      ...JSON_LINES,
    },
    examples: ["indium send '.stop src/tax.ts:3' .continue", "indium send 'item.cost * 2' .next .stack"],
  },
  run: {
    usage: 'run [--] [COMMAND…]',
    summary: 'run a command, or your shell, for the editor that is listening',
    details: 'The editor listens with { "request": "attach", "listen": true }.',
    flags: {},
    examples: ['indium run npm run dev'],
  },
  init: {
    usage: 'init',
    summary: 'write a .indium.json that fits the project here',
    flags: LOG,
    examples: ['indium init'],
  },
  doctor: {
    usage: 'doctor [PORT]',
    summary: 'check Node, the browser, the port and each configuration',
    flags: LOG,
    examples: ['indium doctor'],
  },
} satisfies Record<string, Subcommand>;

export type SubcommandName = keyof typeof SUBCOMMANDS;

function table(rows: [string, string][], indent: string): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `${left.padEnd(width)}  ${right}`.trimEnd()).join(`\n${indent}`);
}

export function flagUsage(name: string, { value }: Flag): string {
  return value ? `--${name} ${value}` : `--${name}`;
}

/** Without a name, the help of `indium` itself. */
export function helpOf(name: SubcommandName | undefined): string {
  const { usage, summary, details, flags, examples }: Subcommand = name ? SUBCOMMANDS[name] : SERVER;
  const all = [SERVER, ...Object.values(SUBCOMMANDS)].map((each): [string, string] => [
    `indium ${each.usage}`,
    each.summary,
  ]);
  const rows = Object.entries(flags).map(([flag, about]): [string, string] => [
    flagUsage(flag, about),
    about.summary,
  ]);
  const paragraphs = [
    ...(name
      ? [`Usage: indium ${usage}`, `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`]
      : [
          `Usage: ${table([...all, ['indium --dap', 'serve any other editor, by the Debug Adapter Protocol'], ['indium [COMMAND] --help', 'explain a command'], ['indium --version', '']], '       ')}`,
        ]),
    details,
    rows.length > 0 && `  ${table(rows, '  ')}`,
    `For example:\n  ${examples.join('\n  ')}`,
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}
