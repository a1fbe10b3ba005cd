#!/bin/sh
# Runs a segseek command, or with `node` a Ray node. Secrets that were not given are made, and kept in the data folder.
set -eu

secret() {
  if [ ! -s "$SEGSEEK_DATA_DIR/$1" ]; then
    (umask 077 && python3 -c 'import secrets; print(secrets.token_hex(32))' >"$SEGSEEK_DATA_DIR/$1")
  fi
  cat "$SEGSEEK_DATA_DIR/$1"
}

if [ "${1:-}" = node ] || [ -n "${SEGSEEK_RAY_ADDRESS:-}" ]; then
  RAY_AUTH_TOKEN=${RAY_AUTH_TOKEN:-$(secret ray-token)}
  export RAY_AUTH_MODE=token RAY_AUTH_TOKEN
fi
if [ "${1:-}" = node ]; then
  shift
  export RAY_worker_niceness=0
  exec ray start --block --disable-usage-stats --object-store-memory=500000000 "$@"
fi

if [ "${1:-}" = serve ]; then
  if [ -z "${SEGSEEK_API_KEY:-}${SEGSEEK_API_KEYS:-}${SEGSEEK_ALLOW_UNAUTHENTICATED:-}" ]; then
    SEGSEEK_API_KEY=$(secret api-key)
    export SEGSEEK_API_KEY
    echo "{\"level\": \"info\", \"message\": \"The API key is in $SEGSEEK_DATA_DIR/api-key\"}" >&2
  fi
  # Ray's library needs a node on its own machine. This one offers no CPU, so it gets no shard.
  if [ -n "${SEGSEEK_RAY_ADDRESS:-}" ]; then
    ray start --address="$SEGSEEK_RAY_ADDRESS" --num-cpus=0 --object-store-memory=200000000 >&2
  fi
fi
exec segseek "$@"
