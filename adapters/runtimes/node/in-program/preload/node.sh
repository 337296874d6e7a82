#!/bin/sh
# Indium puts this script on the PATH of shells and task runners, as `node`. It runs the real Node, after
# restoring the debugger's preload if a script has replaced NODE_OPTIONS. See shim.ts.
indium_path=
indium_rest=$PATH:
while [ -n "$indium_rest" ]; do
  [ "${indium_rest%%:*}/node" -ef "$0" ] || indium_path=$indium_path:${indium_rest%%:*}
  indium_rest=${indium_rest#*:}
done
PATH=${indium_path#:}

case "$NODE_OPTIONS $*" in
  *permission* | *--env[-_]file*) ;;
  *indium-*/../index.js*) exec node "$@" ;;
esac
[ -n "$INDIUM_PRELOAD" ] || exec node "$@"

indium_given=$NODE_OPTIONS
if indium_options=$(
  unset NODE_OPTIONS NODE_CHANNEL_FD NODE_UNIQUE_ID NODE_V8_COVERAGE
  node "${0%/*}/../shim.js" -- "$indium_given" "$@" </dev/null 2>/dev/null
); then
  if [ -n "$indium_options" ]; then export NODE_OPTIONS="$indium_options"; else unset NODE_OPTIONS; fi
fi
exec node "$@"
