#!/bin/sh
# Packs the release build into dist/mcxscope_VERSION_ARCH.deb.
set -eu
cd "$(dirname "$0")/.."

program=$(realpath "${CARGO_TARGET_DIR:-target}/release/mcxscope")
version=$("$program" --version | cut -d' ' -f2)
architecture=$(dpkg --print-architecture)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022
root=$work/root
share=$root/usr/share

generate() {
    mkdir -p "$(dirname "$2")"
    "$program" -G "$1" >"$2"
}

install -D -s "$program" "$root/usr/bin/mcxscope"
generate man "$share/man/man1/mcxscope.1"
gzip -9n "$share/man/man1/mcxscope.1"
generate bash "$share/bash-completion/completions/mcxscope"
generate zsh "$share/zsh/vendor-completions/_mcxscope"
generate fish "$share/fish/vendor_completions.d/mcxscope.fish"
install -D -m 644 -t "$share/doc/mcxscope" README.md
install -D -m 644 -t "$share/doc/mcxscope/docs" docs/*
cat LICENSE-MIT LICENSE-APACHE >"$share/doc/mcxscope/copyright"
# The program has these built in. The copies are for users to start their own from.
install -D -m 644 -t "$share/mcxscope/themes" themes/*
install -D -m 644 -t "$share/mcxscope/cases" cases/*
install -D -m 644 -t "$share/mcxscope/captures" captures/*.*

# dpkg-shlibdeps insists on a source package's control file.
mkdir "$work/debian" "$root/DEBIAN"
: >"$work/debian/control"
depends=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/mcxscope" 2>/dev/null | sed 's/^shlibs:Depends=//')

cat >"$root/DEBIAN/control" <<EOF
Package: mcxscope
Version: $version
Architecture: $architecture
Maintainer: The mcxscope project
Depends: ${depends:?dpkg-shlibdeps, from dpkg-dev, found no dependencies}
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Section: net
Priority: optional
Description: dissector and terminal inspector for MCVideo, MCPTT and MCData
 Shows every bit of 3GPP Mission Critical traffic by name, tells the story
 of each call and says where it departs from the standard.
EOF

mkdir -p dist
dpkg-deb --root-owner-group --build "$root" "dist/mcxscope_${version}_$architecture.deb"
