// The folder with our own files on the far side.
import { spawn } from 'node:child_process';
import { once } from 'node:events';

/**
 * Its input is the folder, and ends when we are gone. A program that has been left running still names the preload
 * in its environment, and could start no child or worker without it. So the folder stays until that has ended too.
 */
const SCRIPT = `trap '' INT TERM HUP PIPE
read -r folder
read -r _
used() {
  if [ -r /proc/self/environ ]; then grep -qsF -- "$folder/preload" /proc/[0-9]*/environ
  else case "$(ps axeww)" in *"$folder/preload"*) ;; *) false ;; esac; fi
}
while used; do exec >&-; sleep 1; done
rm -rf -- "$folder"`;

/**
 * Has `folder` removed after us, even if we are killed. The function that it returns has that done now. It resolves
 * when the folder is gone, or is known to be still in use.
 */
export function guardFolder(folder: string): () => Promise<unknown> {
  const shell = spawn('sh', ['-c', SCRIPT, 'indium-reaper'], {
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  shell.stdin.write(`${folder}\n`);
  const done = once(shell.stdout.resume(), 'close');
  return () => {
    shell.stdin.end();
    return done;
  };
}
