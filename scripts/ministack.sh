#!/usr/bin/env bash
# Runs MiniStack, a stand-in for LocalStack that needs no Docker, on loopback. The first run installs it in .ci/tools.
# Usage: scripts/ministack.sh [PORT | install]
set -euo pipefail
version=1.5.33
tools="$(cd "$(dirname "$0")/.." && pwd)/.ci/tools/ministack-$version"

if [ ! -e "$tools/installed" ]; then
  python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet --disable-pip-version-check --no-input "ministack==$version"
  touch "$tools/installed"
fi
[ "${1:-}" != install ] || exit 0

# Its functions inherit this environment, so none of the caller's AWS settings may be in it.
# Given a Docker daemon, it would also clear away containers.
exec env -i PATH="$PATH" TMPDIR="${TMPDIR:-/tmp}" HOME="$tools" DOCKER_HOST="unix://$tools/no-docker" \
  BIND_HOST=127.0.0.1 MINISTACK_HOST=127.0.0.1 GATEWAY_PORT="${1:-4566}" IOT_MTLS_ENABLED=0 SFTP_ENABLED=0 \
  LAMBDA_EXECUTOR=local AWS_EC2_METADATA_DISABLED=true "$tools/bin/python" -m ministack
