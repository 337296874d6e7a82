#!/bin/sh
# in-root.sh ROOT NODE COPY COMMAND...: runs COMMAND with the /usr and /etc of ROOT, and NODE visible as COPY.
# Start it under `unshare --mount`, so that nobody else sees the mounts and they end with it.
set -e
mount --bind "$2" "$3"
mount --bind "$1/etc" /etc
mount --bind "$1/usr" /usr
shift 3
exec "$@"
