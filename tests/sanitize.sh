#!/bin/sh
# Runs every test against a build with sanitizers. Their reports go to files, so that a finding counts even in a
# program that a test expects to fail.
reports=$(mktemp -d)
trap 'rm -rf "$reports"' EXIT
chmod 777 "$reports"
export ASAN_OPTIONS="log_path=$reports/report:allocator_may_return_null=1"
export UBSAN_OPTIONS="log_path=$reports/report:print_stacktrace=1"
export LSAN_OPTIONS="suppressions=$PWD/tests/leaks.txt:print_suppressions=0"
BIOT_SANITIZER=$(gcc -print-file-name=libasan.so) sh tests/run.sh "$1"
status=$?
findings=$(grep -l -e 'ERROR: ' -e 'runtime error' "$reports"/* 2>/dev/null)
for report in $findings; do
  head -60 "$report"
  status=1
done
echo "sanitizers: $(echo "$findings" | wc -w) findings"
exit $status
