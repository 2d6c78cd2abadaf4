#!/bin/sh
# Fuzzes each parser, or the named ones: run.sh BUILD SECONDS [TARGET...]
# What is learnt, and any input that fails, stays in BUILD/fuzzing.
build=$1
seconds=$2
shift 2
[ $# -gt 0 ] || set -- delimited lvm tdms xlsx campaign ptw flir jpeg irb hcc sfmov pgm npy stl ply obj gmsh vtk
status=0
for target; do
  place=$build/fuzzing/$target
  mkdir -p "$place"
  case $target in delimited | campaign | lvm) length=700 ;; *) length=7000 ;; esac
  if BIOT_FUZZ=$target "$build/fuzzer" -max_total_time="$seconds" -max_len=$length -timeout=10 \
    -malloc_limit_mb=512 -len_control=0 -artifact_prefix="$place-" "$place" tests/fixtures >"$place.log" 2>&1; then
    echo "fuzz $target: $(tail -1 "$place.log")"
  else
    tail -30 "$place.log"
    echo "fuzz $target: FAILED"
    status=1
  fi
done
exit $status
