#!/bin/sh
# Installs the missing packages of the named groups of packages.txt.
set -eu
list="$(dirname "$0")/../packages.txt"

installed() {
  dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

missing=""
while read -r group package command; do
  case " $* " in *" $group "*) ;; *) continue ;; esac
  if [ -n "$command" ] && command -v "$command" >/dev/null; then continue; fi
  installed "$package" || missing="$missing $package"
done <"$list"
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
  echo "biot needs your system's equivalents of these Debian packages:$missing" >&2
  exit 0
fi

as_root=""
if [ "$(id -u)" -ne 0 ]; then
  if ! command -v sudo >/dev/null; then
    echo "biot needs more packages. Ask an administrator to run: apt-get install$missing" >&2
    exit 1
  fi
  as_root=sudo
fi
echo "Installing${as_root:+ through sudo}:$missing" >&2
# The lock time-out lets the set-ups of a parallel make wait for one another.
apt="$as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=900"
$apt update || echo "Could not refresh the package lists; trying the present ones." >&2
$apt install -y --no-install-recommends $missing
