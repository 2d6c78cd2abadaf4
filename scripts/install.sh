#!/bin/sh
# install|uninstall BUILD PREFIX LIBDIR DESTDIR [VERSION]
# The program and its Lua lie together in PREFIX/lib/biot. All links are relative, so a prefix can be moved.
set -eu
umask 022
full() { case $1 in "~" | "~/"*) realpath -ms "$HOME${1#?}" ;; *) realpath -ms "$1" ;; esac; }
build=$2
prefix=$(full "$3")
libdir=$(full "$4")
top=$5$prefix
libs=$5$libdir
own=$top/lib/biot

if [ -e "$own" ] && [ ! -e "$own/lua/biot/init.lua" ]; then
  echo "$own exists and is no installation of biot; choose another PREFIX" >&2
  exit 1
fi
if [ "$1" = uninstall ]; then
  rm -rf "$own" "$top/share/doc/biot"
  rm -f "$top/bin/biot" "$top/include/biot.h" "$top/share/man/man1/biot.1" "$top/share/bash-completion/completions/biot" \
    "$libs/libbiot.so" "$libs/libbiot.so.0" "$libs/pkgconfig/biot.pc" "$libs/lua/5.4/biot.so" "$libs/lua/5.1/biot.so"
  exit 0
fi

link() {
  mkdir -p "$(dirname "$2")"
  ln -sfn "$(realpath -ms --relative-to="$(dirname "$2")" "$1")" "$2"
}

# Replaces a folder with a copy of the sources.
fill() {
  folder=$1
  shift
  rm -rf "$folder.new"
  mkdir -p "$folder.new"
  cp -R "$@" "$folder.new"
  chmod -R u+w,go=rX "$folder.new"
  rm -rf "$folder"
  mv "$folder.new" "$folder"
}

fill "$own" lua recipes "$build/biot" "$build/biot-jit"
fill "$top/share/doc/biot" README.md LICENSE packages.txt docs examples
link "$own/recipes" "$top/share/doc/biot/recipes"
# The recipes' pages reach their figures by ../../docs, from either place.
link "$top/share/doc/biot/docs" "$own/docs"
link "$own/biot" "$top/bin/biot"
for pair in lua5.4:5.4 luajit:5.1; do
  install -D -m 644 "$build/${pair%:*}/biot.so" "$own/${pair%:*}/biot.so"
  link "$own/${pair%:*}/biot.so" "$libs/lua/${pair#*:}/biot.so"
done
install -D -m 644 "$build/libbiot.so.0" "$libs/libbiot.so.0"
link "$libs/libbiot.so.0" "$libs/libbiot.so"
install -D -m 644 "$build/biot.h" "$top/include/biot.h"
install -D -m 644 "$build/biot.1" "$top/share/man/man1/biot.1"
install -D -m 644 "$build/biot.bash" "$top/share/bash-completion/completions/biot"

escaped() { printf '%s' "$1" | sed 's/ /\\ /g'; }
[ "$prefix" = /usr ] && rpath="" || rpath=' -Wl,-rpath,${libdir}'
mkdir -p "$libs/pkgconfig"
cat >"$libs/pkgconfig/biot.pc" <<END
prefix=$(escaped "$prefix")
libdir=$(escaped "$libdir")

Name: biot
Description: Primitives that reduce heat-transfer experiments
Version: $6
Cflags: -I\${prefix}/include
Libs: -L\${libdir}$rpath -lbiot
END
[ -n "$5" ] || echo "Installed $prefix/bin/biot"
