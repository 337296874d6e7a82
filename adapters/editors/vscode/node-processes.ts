import { execFileSync } from 'node:child_process';

export interface NodeProcessEntry {
  pid: string;
  command: string;
}

/** This machine's Node processes, the newest first. */
export function nodeProcesses(): NodeProcessEntry[] {
  const [lister, ...args] =
    process.platform === 'win32'
      ? [
          'powershell',
          '-NoProfile',
          '-Command',
          'Get-CimInstance Win32_Process | % { "$($_.ProcessId) $($_.Name) $($_.CommandLine)" }',
        ]
      : ['ps', 'axww', '-o', 'pid=', '-o', 'ucomm=', '-o', 'command='];
  return execFileSync(lister, args, { encoding: 'utf8', maxBuffer: Infinity })
    .split(/\r?\n/)
    .flatMap((line) => {
      const [, pid, name = '', command = ''] = /^\s*(\d+)\s+(\S+)\s+(.*)$/.exec(line) ?? [];
      // On Linux a program's title replaces its name, and newer versions of Node name it after their thread.
      return pid && /^(node|MainThread)|[\\/]node(\.exe)?"?\s/.test(`${name} ${command} `)
        ? { pid, command }
        : [];
    })
    .sort((a, b) => Number(b.pid) - Number(a.pid));
}
