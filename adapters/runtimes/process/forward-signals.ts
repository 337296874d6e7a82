// For a process that stands in for a child in its own process group. A signal to that group, such as Ctrl-C, reaches
// the child by itself, and one to this process alone must be passed on. Node does not tell which of the two it got.
// So a small shell in the same group serves as a witness: it hears the first kind, and not the second.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

const SIGNALS = ['INT', 'QUIT', 'TERM', 'HUP', 'USR1', 'USR2'];

/** It prints each signal that it gets, and repeats each line of its input. A signal interrupts `read`. */
const WITNESS = `for name; do trap "echo heard SIG$name; again=1" "$name"; done
echo ready
while again=; { read -r line && echo "$line"; } || [ -n "$again" ]; do :; done`;

/** Calls `forward` for each signal that was sent to this process alone. Resolves with the function that ends this. */
export async function forwardSignals(
  forward: (signal: NodeJS.Signals) => void,
): Promise<() => Promise<void>> {
  if (process.platform === 'win32') {
    // There is only Ctrl-C, which every process of the console gets.
    process.on('SIGINT', () => undefined);
    return () => Promise.resolve();
  }
  const witness = spawn('/bin/sh', ['-c', WITNESS, 'indium-signals', ...SIGNALS], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const ended = Promise.allSettled([once(witness, 'close')]);
  const lines = createInterface(witness.stdout);
  /** For each signal, how many of the group's we may still have to hear ourselves. Two in a row can merge into one. */
  const recent = new Map<string, number>();
  await Promise.race([once(lines, 'line'), ended]);
  lines.on('line', (line) => {
    const [kind, signal] = line.split(' ') as [string, NodeJS.Signals];
    const count = recent.get(signal) ?? 0;
    if (kind === 'asked') return void (count > 0 || forward(signal));
    recent.set(signal, count + (kind === 'heard' ? 1 : -1));
    // Our own copy of the signal is due by now, and a whole turn of the loop later we have asked about it.
    if (kind === 'heard') setImmediate(() => setImmediate(() => witness.stdin.write(`over ${signal}\n`)));
  });
  // Without a witness, a signal that comes twice is better than one that is lost.
  const ask = (signal: NodeJS.Signals): void =>
    void witness.stdin.write(`asked ${signal}\n`, (error) => error && forward(signal));
  witness.stdin.on('error', () => undefined);
  for (const name of SIGNALS) process.on(`SIG${name}`, ask);
  return async () => {
    witness.stdin.end();
    await ended;
    for (const name of SIGNALS) process.off(`SIG${name}`, ask);
  };
}
