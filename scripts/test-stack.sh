#!/usr/bin/env bash
# Deploys to a MiniStack of its own with the CDK CLI, and runs the end-to-end suite, or the files given, through it.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/ministack.sh install
port=$(node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => s.close(console.log(s.address().port)))')
scratch=$(mktemp -d)
# A process group of its own, so that its functions' processes end with it.
set -m
TMPDIR=$scratch scripts/ministack.sh "$port" >"$scratch/log" 2>&1 </dev/null &
emulator=$!
set +m
finish() {
  [ $? = 0 ] || tail -n 40 "$scratch/log"
  kill -KILL -- "-$emulator" 2>/dev/null || true
  wait "$emulator" 2>/dev/null || true
  rm -rf "$scratch"
}
trap finish EXIT
until grep -q "Running on" "$scratch/log"; do
  kill -0 "$emulator"
  sleep 0.2
done

unset "${!AWS_@}"
export AWS_ENDPOINT_URL=http://127.0.0.1:$port AWS_CONFIG_FILE=/dev/null AWS_SHARED_CREDENTIALS_FILE=/dev/null
# MiniStack only notes the endpoint stack's resources, so the image is never pulled.
npm run --silent localstack -- --deploy-only --endpoint-stack --context image=flexpce --context routerCidrs=10.0.0.0/8 \
  --context operatorCidrs=10.0.0.0/8 >"$scratch/deploy" 2>&1 || { cat "$scratch/deploy"; exit 1; }
grep -E '^(Flexpce|FlexpceEndpoint)\.Flexpce' "$scratch/deploy"
FLEXPCE_E2E_STACK=Flexpce npx --no-install vitest run --project e2e "$@"
