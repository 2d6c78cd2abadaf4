#!/bin/sh
# Every recipe's demo meets its truth, and gives the same bits again on one thread and on LuaJIT.
# Its results have the recorded names; demos.sh BUILD --add records new ones.
build=${1:-build}
status=0
for recipe in recipes/*/; do
  name=$(basename "$recipe")
  place=$build/demo/$name
  rm -rf "$place"
  "$build/biot" demo "$name" -o "$place" --threads 2 --no-cache --quiet >/dev/null || status=1
  for manifest in $(find "$place" -name manifest.json ! -path '*/rig/*' | sort); do
    for flag in --threads=1 --jit; do
      if said=$("$build/biot" verify "${manifest%/*}" --quiet $flag 2>&1) && [ -z "${said##*results are identical*}" ]; then
        echo "ok   ${manifest%/*} $flag"
      else
        printf 'FAIL %s %s\n%s\n' "${manifest%/*}" $flag "$said"
        status=1
      fi
    done
  done
done
"$build/biot" scripts/api.lua $2 "$build/demo" || status=1
exit $status
