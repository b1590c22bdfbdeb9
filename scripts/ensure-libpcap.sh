#!/bin/sh
# Installs libpcap's development package if it is missing. Fails if it is still missing after that.
set -u
exec >&2

has_libpcap() {
    echo 'int main(void) { return 0; }' | ${CC:-cc} -x c - -lpcap -o /dev/null 2>/dev/null
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

has() {
    command -v "$1" >/dev/null
}

has_libpcap && exit
echo "Live capture needs libpcap's development package, which is missing. Installing it."
if has apt-get; then
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq libpcap-dev
elif has dnf; then
    as_root dnf install -y libpcap-devel
elif has zypper; then
    as_root zypper --non-interactive install libpcap-devel
elif has pacman; then
    as_root pacman -S --noconfirm libpcap
elif has apk; then
    as_root apk add libpcap-dev
fi
has_libpcap && exit
echo "libpcap could not be installed. Without it mcxscope reads files and pipes only."
exit 1
