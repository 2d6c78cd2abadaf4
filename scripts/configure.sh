#!/bin/sh
# Prints the make variables that depend on this machine's libraries.
set -eu
cc=${1:-cc}

headers() { pkg-config --cflags-only-I "$@" | sed 's/-I/-isystem /g'; }

# The heavy libraries are opened on first use, by the run-time name of the version built against.
soname() {
  for folder in $(pkg-config --libs-only-L hdf5 libavformat cairo | sed 's/-L//g'); do
    [ -e "$folder/lib$1.so" ] && file="$folder/lib$1.so" && break
  done
  name=$(objdump -p "${file:-$($cc -print-file-name="lib$1.so")}" | awk '$1 == "SONAME" { print $2 }')
  [ -n "$name" ] || { echo "lib$1 was not found: see packages.txt" >&2; exit 1; }
  echo "$name"
}

linked="gsl libpng libtiff-4 libcrypto libcmark zlib libdeflate"
pkg-config --print-errors --exists $linked hdf5 cairo libavformat lua5.4 luajit
echo "LIBRARY_FLAGS := $(headers $linked hdf5 cairo libavformat) -isystem /usr/include/suitesparse"
echo "LIBRARIES := $(pkg-config --libs $linked) -ldl -lm"
for library in avformat avcodec avutil hdf5 cairo gmsh cholmod matio embree3 fftw3 fftw3f; do
  name=$(soname $library)
  echo "LIBRARY_FLAGS += -DSONAME_$library='\"$name\"'"
done
echo "LIBRARY_FLAGS += -DFFTW_VERSION_BUILT='\"$(pkg-config --modversion fftw3)\"'"
for lua in lua5.4 luajit; do
  echo "FLAGS_$lua := $(headers $lua)"
  echo "LIBRARIES_$lua := $(pkg-config --libs $lua)"
done
