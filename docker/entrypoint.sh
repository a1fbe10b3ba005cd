#!/bin/sh
# Runs segseek. A server that was given no key gets a random one, which stays in the data folder.
set -eu
if [ "${1:-}" = serve ] && [ -z "${SEGSEEK_API_KEY:-}${SEGSEEK_API_KEYS:-}${SEGSEEK_ALLOW_UNAUTHENTICATED:-}" ]; then
  file=$SEGSEEK_DATA_DIR/api-key
  if [ ! -s "$file" ]; then
    (umask 077 && python3 -c 'import secrets; print(secrets.token_urlsafe(32))' >"$file")
  fi
  SEGSEEK_API_KEY=$(cat "$file")
  export SEGSEEK_API_KEY
  echo "{\"level\": \"info\", \"message\": \"The API key is in $file\"}" >&2
fi
# Ray's library needs a node on its own machine. This one offers no CPU, so it gets no shard.
if [ "${1:-}" = serve ] && [ -n "${SEGSEEK_RAY_ADDRESS:-}" ]; then
  ray start --address="$SEGSEEK_RAY_ADDRESS" --num-cpus=0 --object-store-memory=200000000 >&2
fi
exec segseek "$@"
