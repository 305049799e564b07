# shellcheck shell=bash
# Sourced by .ci/run: decides which suites may skip, and reports them. test/support/needs.ts reads the two variables.

export FLEXPCE_NO_SKIPS=1
unset FLEXPCE_SKIP_LOG
# Without the folder of outside data, a suite that lacks only data or git history skips, and adds a line to this log.
if [ ! -e ../shared ] && [ -z "${FLEXPCE_TEST_DATA:-}" ]; then
  FLEXPCE_SKIP_LOG=$(mktemp)
  export FLEXPCE_SKIP_LOG
fi

report_skips() {
  [ -n "${FLEXPCE_SKIP_LOG:-}" ] || return 0
  if [ -s "$FLEXPCE_SKIP_LOG" ]; then
    printf '\nThese suites were skipped:\n'
    sort -u "$FLEXPCE_SKIP_LOG" | sed 's/^/  /'
    printf '\nTheir data is not in this repository. From docs/testing.md:\n\n'
    sed -n '/^## Outside data/,$ { /^|/p; }' docs/testing.md
  fi
  rm -f "$FLEXPCE_SKIP_LOG"
}
