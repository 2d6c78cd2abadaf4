#!/bin/sh
# Runs the small acceptance case of every shipped recipe that has one.
build=${1:-build}
accept=${BIOT_SHARED:-../shared}/acceptance/accept
if [ ! -e "$accept" ]; then
  echo "SKIPPED: the acceptance cases need $accept; set BIOT_SHARED"
  exit 0
fi
status=0
export BIOT_CACHE=off
for recipe in recipes/*/; do
  name=$(basename "$recipe")
  if [ -e "$(dirname "$accept")/cases/$name.py" ]; then
    echo "== accept $name"
    /usr/bin/python3 "$accept" "$name" --biot "$build/biot" || status=1
  fi
done
exit $status
