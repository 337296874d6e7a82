// Runs at the far end of a `via` link, as the text of `node -e`. It may use nothing from outside itself.

/** Reads our files from stdin into a private folder, and starts the far side. Each step is announced by a line. */
export function unpack(load: NodeJS.Require, token: string): void {
  if (parseInt(process.versions.node) < 20) {
    console.error(`Indium needs Node 20 or later there, and has found ${process.version}.`);
    process.exit(1);
  }
  const fs = load('fs') as typeof import('node:fs');
  const path = load('path') as typeof import('node:path');
  const { tmpdir } = load('os') as typeof import('node:os');
  const { gunzipSync } = load('zlib') as typeof import('node:zlib');
  // A banner may have left its last line open.
  const say = (word: string): void => void process.stdout.write(`\n${token} ${word}\n`);
  let received = '';
  const receive = (chunk: string): void => {
    received += chunk;
    if (!chunk.endsWith('\n')) return;
    process.stdin.off('data', receive).pause();
    const files = JSON.parse(String(gunzipSync(Buffer.from(received, 'base64')))) as Record<string, string>;
    const folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), 'indium-via-')));
    const remove = (): void => fs.rmSync(folder, { recursive: true, force: true });
    process.on('exit', remove);
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
      fs.writeFileSync(path.join(folder, name), text, { mode: 0o700 });
    }
    const farSide = load(path.join(folder, 'far-side.js')) as {
      serve(folder: string, sayReady: () => void): Promise<void>;
    };
    void farSide.serve(folder, () => say('ready'));
    // The far side has taken that over.
    process.off('exit', remove);
  };
  process.stdin.setEncoding('utf8').on('data', receive);
  say('waiting');
}
