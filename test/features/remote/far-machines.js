// Two real ways to another machine. Each has its own temporary folder, so that a test can see what is left there.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { REPOSITORY, freePort, project, start } = require('../../support');

const SSHD = '/usr/sbin/sshd';

function copyOf(app) {
  const far = project();
  fs.cpSync(app.dir, far.path("the app's copy"), { recursive: true });
  fs.mkdirSync(far.path('tmp'));
  return { files: far.path("the app's copy"), tmp: far.path('tmp'), far };
}

/** Passes its arguments on, as `docker exec -i` does. It has no network, and neither side sees the other's project. */
function namespace(app) {
  const { files, tmp, far } = copyOf(app);
  const remoteRoot = far.path('mounted');
  fs.mkdirSync(remoteRoot);
  const script = [
    'mount --bind "$1" "$2" && mount -t tmpfs none "$3" && cd / && export TMPDIR="$4" && shift 4',
    'exec "$@"',
  ].join(' && ');
  const via = ['unshare', '-rmn', 'sh', '-c', script, 'sh', files, remoteRoot, app.dir, tmp];
  return { via, remoteRoot, files, tmp };
}
namespace.isHere = () => spawnSync('unshare', ['-rmn', 'true']).status === 0;

/** Hands its arguments to a shell, which first prints a banner. */
async function ssh(app) {
  const { files, tmp, far } = copyOf(app);
  for (const key of ['host', 'user'])
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', far.path(key)]);
  const port = await freePort();
  far.write({
    banner: 'Authorised users only.\n',
    known: `[127.0.0.1]:${port} ${far.read('host.pub')}`,
    config: `
      ListenAddress 127.0.0.1:${port}
      HostKey ${far.path('host')}
      AuthorizedKeysFile ${far.path('user.pub')}
      Banner ${far.path('banner')}
      PidFile none
      StrictModes no
      UsePAM no
      PasswordAuthentication no
      KbdInteractiveAuthentication no
      ForceCommand printf 'Welcome!\\n{"half": '; export TMPDIR=${tmp} PATH=${path.dirname(process.execPath)}:$PATH; eval "$SSH_ORIGINAL_COMMAND"
    `,
  });
  // Debian's sshd needs it when it runs as root, and leaves making it to its service.
  if (process.getuid() === 0) fs.mkdirSync('/run/sshd', { recursive: true });
  await start(SSHD, ['-D', '-e', '-f', far.path('config')]).printed(/Server listening/);
  const options = ['BatchMode=yes', 'IdentitiesOnly=yes', `UserKnownHostsFile=${far.path('known')}`];
  const via = ['ssh', '-F', 'none', '-i', far.path('user'), '-p', String(port)];
  via.push(...options.flatMap((option) => ['-o', option]), `${os.userInfo().username}@127.0.0.1`);
  return { via, remoteRoot: files, files, tmp };
}
ssh.isHere = () => fs.existsSync(SSHD);

/** This machine, with the project in another folder. */
function nextDoor(app) {
  const { files, tmp } = copyOf(app);
  return { via: ['env', `TMPDIR=${tmp}`], remoteRoot: files, files, tmp };
}

/** As `nextDoor`, over the benchmark's link with a round trip of 100 ms. */
function slowLink(app) {
  const far = nextDoor(app);
  return { ...far, via: [process.execPath, path.join(REPOSITORY, 'bench/remote.js'), '100', ...far.via] };
}

module.exports = { namespace, nextDoor, slowLink, ssh };
