#!/bin/sh
# usage: fuzz.sh SECONDS TARGET...    Needs `cargo install cargo-fuzz`.
set -eu
cd "$(dirname "$0")/.."
seconds=$1
shift

mkdir -p fuzz/corpus/filter fuzz/corpus/case fuzz/corpus/pixit fuzz/corpus/capture fuzz/corpus/recording fuzz/corpus/anonymize
grep -v '^#' scripts/filters.txt | split -l 1 - fuzz/corpus/filter/seed-
cp cases/*.toml fuzz/corpus/case
echo 'px_MCVideo_Server_A_URI = "sip:mcvideo@example.org"' >fuzz/corpus/pixit/seed
cp captures/*.pcapng fuzz/corpus/capture
cp captures/*.pcapng fuzz/corpus/anonymize
cp captures/*-contention.pcapng captures/*-upgrade.pcapng fuzz/corpus/recording
for packer in gzip zstd lz4; do
    if command -v "$packer" >/dev/null; then
        "$packer" -c captures/mcdata-message.pcapng >"fuzz/corpus/capture/seed-$packer"
    fi
done

# The code has no `unsafe` for a sanitizer to watch, so stable Rust will do.
export RUSTC_BOOTSTRAP=1
# Coverage must not depend on which thread comes first.
export MCXSCOPE_THREADS=1
for target; do
    cargo fuzz run --sanitizer none --release --debug-assertions "$target" -- \
        -max_total_time="$seconds" -timeout=10 -rss_limit_mb=1024 -max_len=32768
done
