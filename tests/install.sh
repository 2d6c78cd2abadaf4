#!/bin/sh
# Installs from a clone that is then deleted, and from the package; a user who is not root runs a demo of each.
set -eu
scratch=$(mktemp -d)
chmod 755 "$scratch"
as_root=""
as_user="setpriv --reuid=65534 --regid=65534 --clear-groups"
[ "$(id -u)" -eq 0 ] || { as_root="sudo -n"; as_user=""; }
purge=""
trap '[ -z "$purge" ] || $as_root dpkg --purge biot >/dev/null; rm -rf "$scratch"' EXIT

try() {
  place=$(mktemp -d "$scratch/work.XXXXXX")
  chmod 777 "$place"
  (cd "$place" && $as_user env -i HOME=/nonexistent PATH="$1/bin:/usr/bin:/bin" sh -ec '
    test "$(id -u)" -ne 0
    biot demo tlc_channel
    biot --jit verify tlc_channel-demo
    biot help biot.io.table' >"$place.log" 2>&1) || { cat "$place.log"; exit 1; }
  test -s "$place/tlc_channel-demo/report.html"
  echo "ok   $2"
}

git clone --quiet . "$scratch/clone"
(umask 077 && env -u MAKEFLAGS -u MAKELEVEL make -s -C "$scratch/clone" CFLAGS=-O1 PREFIX="$scratch/prefix" install deb >/dev/null)
mv "$scratch"/clone/build/biot_*.deb "$scratch/biot.deb"
rm -rf "$scratch/clone"
try "$scratch/prefix" "installed from a clone that was deleted"

# An installation that is already there is left alone.
if ! dpkg-query -W biot >/dev/null 2>&1 && $as_root true 2>/dev/null; then
  purge=yes
  $as_root dpkg --install "$scratch/biot.deb" >/dev/null
  try /usr "installed from the package"
  for lua in lua5.4 luajit; do
    (cd / && $lua -e 'assert(require("biot").array({ 1, 2 }):sum() == 3)')
  done
  gcc examples/solve_h.c $(pkg-config --cflags --libs biot) -o "$scratch/solve_h" && "$scratch/solve_h" >/dev/null
  echo "ok   its Lua modules and C library are found without settings"
else
  dpkg-deb --extract "$scratch/biot.deb" "$scratch/unpacked"
  try "$scratch/unpacked/usr" "unpacked from the package, which could not be installed here"
fi
