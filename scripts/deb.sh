#!/bin/sh
# BUILD VERSION MULTIARCH: packs the built program for this Debian release.
set -eu
umask 022
build=$1
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
chmod 755 "$stage"
sh scripts/install.sh install "$build" /usr "/usr/lib/$3" "$stage" "$2"
binaries=$(find "$stage" -type f \( -name 'biot' -perm -100 -o -name biot-jit -o -name '*.so' -o -name '*.so.0' \))
strip --strip-unneeded $binaries
gzip -9n "$stage/usr/share/man/man1/biot.1"
mv "$stage/usr/share/doc/biot/LICENSE" "$stage/usr/share/doc/biot/copyright"
ln -s copyright "$stage/usr/share/doc/biot/LICENSE"

# The libraries that are linked, and those that are opened on first use.
sonames=$({
  objdump -p $binaries | awk '$1 == "NEEDED" { print $2 }'
  sed -n "s/.*-DSONAME_.*='\"\(.*\)\"'/\1/p" "$build/config.mk"
} | sort -u)
depends=$(for soname in $sonames; do
  package=$(dpkg-query -S "*/$3/$soname" "*/lib/$soname" 2>/dev/null | head -n 1 | cut -d: -f1)
  [ -n "$package" ] || { echo "no package holds $soname" >&2; exit 1; }
  dpkg-query -W -f '${Package} (>= ${source:Upstream-Version})\n' "$package"
done)
architecture=$(dpkg --print-architecture)

mkdir "$stage/DEBIAN"
echo "activate-noawait ldconfig" >"$stage/DEBIAN/triggers"
cat >"$stage/DEBIAN/control" <<END
Package: biot
Version: $2
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-The biot project}${DEBEMAIL:+ <$DEBEMAIL>}
Installed-Size: $(du -sk "$stage/usr" | cut -f1)
Depends: $(echo "$depends" | sort -u | tr '\n' ',' | sed 's/,/, /g')fonts-dejavu-core
Section: science
Priority: optional
Description: workbench that reduces heat-transfer experiments
 Turns films, thermograms and logger files into heat-transfer coefficients
 with their uncertainty, and a report. It is scripted in Lua.
END
dpkg-deb --root-owner-group --build "$stage" "$build/biot_$2_$architecture.deb" >/dev/null
echo "$build/biot_$2_$architecture.deb"
