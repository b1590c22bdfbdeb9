#!/bin/sh
# Installs the committed source with cargo and the .deb with dpkg, each into a temporary folder, and
# uses both from elsewhere as an ordinary user. It also verifies the crates' packages.
set -eu
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"

as_user() {
    if [ "$(id -u)" = 0 ]; then setpriv --reuid 65534 --regid 65534 --clear-groups "$@"; else "$@"; fi
}

try() (
    cd "$work"
    export HOME="$work"
    as_user "$1" check sample:mcvideo-chat-upgrade | grep -q PASS
    as_user "$1" check sample:mcvideo-conference-protected --case 36.579-6/6.1.3.1 | grep -q PASS
    for theme in dark light high-contrast monochrome; do
        as_user "$1" sample:mcdata-message --theme "$theme" | grep -q MESSAGE
    done
    echo "works: $1"
)

cargo package --workspace --locked --allow-dirty

cargo install --locked --git "file://$PWD" --root "$work/cargo" --target-dir target/install mcxscope
try "$work/cargo/bin/mcxscope"

make package
dpkg-deb --extract dist/mcxscope_*.deb "$work/deb"
try "$work/deb/usr/bin/mcxscope"
for file in man/man1/mcxscope.1.gz bash-completion/completions/mcxscope zsh/vendor-completions/_mcxscope \
    fish/vendor_completions.d/mcxscope.fish; do
    test -s "$work/deb/usr/share/$file"
done
