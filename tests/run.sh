#!/bin/sh
# Runs every test against the programs in a build folder, and prints the totals.
build=${1:-build}
log=$(mktemp)
BIOT_SCRATCH=$(mktemp -d)
export BIOT_SCRATCH BIOT_CACHE=off
trap 'rm -rf "$log" "$BIOT_SCRATCH"' EXIT
status=0
busted="--no-auto-insulate -o plainTerminal"

suite() {
  echo "== $1"
  shift
  "$@" >"$log.part" 2>&1 || status=1
  grep -v '^\[ *\(RUN\|OK\) *\]' "$log.part"
  cat "$log.part" >>"$log"
  rm -f "$log.part"
}

suite "C modules" "$build/c-tests"
suite "Lua API under Lua 5.4, then with hostile arguments" env BIOT_PLOT=none \
  "$build/biot" tests/busted.lua $busted --helper tests/hostile/recorder.lua tests/lua tests/hostile
suite "Lua API under LuaJIT" "$build/biot" --jit tests/busted.lua $busted tests/lua
suite "Command line, prompt and report" "$build/biot" tests/busted.lua $busted tests/cli

awk -v status=$status '
  /^\[ +OK \]/ { passed++ }
  /^\[  FAILED  \] [0-9]+ test/ { failed += $4 }
  /^[0-9]+ success/ { passed += $1; failed += $4 + $7; skipped += $10 }
  END { printf "%d passed, %d failed, %d skipped\n", passed, failed ? failed : status, skipped }' "$log"
exit $status
