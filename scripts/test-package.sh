#!/usr/bin/env bash
# Installs the package into empty folders, from its packed file and from a git URL of HEAD, and tries it as a user would.
set -euo pipefail
cd "$(dirname "$0")/.."
repository=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
pinned() { echo "$1@$(node -p "require('$repository/package-lock.json').packages['node_modules/$1'].version")"; }
peers=("$(pinned aws-cdk-lib)" "$(pinned constructs)" "$(pinned @types/node)")

try() {
  mkdir "$scratch/$1"
  cd "$scratch/$1"
  echo '{ "private": true }' >package.json
  npm install --silent --prefer-offline --no-audit --no-fund "$2"
  [ ! -e node_modules/aws-cdk-lib ] || { echo "$1: the command alone brought in aws-cdk-lib"; exit 1; }
  "$repository/node_modules/.bin/tsx" "$repository/test/package/installed-demo.ts"

  npm install --silent --prefer-offline --no-audit --no-fund "${peers[@]}"
  # The folder has no "type", so this is CommonJS, as `cdk init` makes it.
  cp "$repository/examples/cdk-app.ts" app.ts
  "$repository/node_modules/.bin/tsc" --strict --module nodenext --target es2022 --types node app.ts
  CDK_OUTDIR=cdk.out node app.js
  grep -q AWS::Kinesis::Stream cdk.out/Paths.template.json
  grep -q AWS::ECS::Service cdk.out/Paths.template.json
  ls cdk.out/asset.*/index.mjs cdk.out/asset.*/dist/cli/flexpce.js cdk.out/asset.*/infra/Dockerfile >/dev/null
  echo "$1: the demo runs, and the constructs compile and synthesise"
}

# Packing builds, so it is done in a copy: other steps may be running dist/.
git clone --quiet . "$scratch/clone"
ln -s "$repository/node_modules" "$scratch/clone/node_modules"
(cd "$scratch/clone" && npm pack --silent --pack-destination "$scratch" >/dev/null)
(try packed "$scratch"/flexpce-*.tgz) &
packed=$!
(try git "git+file://$scratch/clone") &
git=$!
status=0
wait "$packed" || status=1
wait "$git" || status=1
exit $status
