#!/bin/sh
# Runs the small acceptance case of every shipped recipe.
build=${1:-build}
accept=${BIOT_SHARED:-../shared}/acceptance/accept
if [ ! -e "$accept" ]; then
  echo "SKIPPED: the acceptance cases need $accept; set BIOT_SHARED"
  exit 0
fi
status=0
for recipe in recipes/*/; do
  echo "== accept $(basename "$recipe")"
  /usr/bin/python3 "$accept" "$(basename "$recipe")" --biot "$build/biot" || status=1
done
exit $status
