# `make run` and `make test` need only Rust. docs/development.md describes the rest.

SAMPLE ?= sample:mcvideo-chat-upgrade
FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= $(basename $(notdir $(wildcard fuzz/fuzz_targets/*.rs)))

# Installs libpcap if need be. Where that fails, the build does without live capture.
FEATURES = $$(scripts/ensure-libpcap.sh || echo --no-default-features)

.PHONY: run test test-corpus lint compare play browse generated release bench stress fuzz package

run:
	cargo run --release --locked $(FEATURES) -- $(SAMPLE)

test:
	cargo test --workspace --locked $(FEATURES)

test-corpus:
	MCXSCOPE_CORPUS=$(abspath $(CORPUS)) cargo test --workspace --locked --test suite -- --ignored

lint:
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	cargo check --workspace --all-targets --locked --no-default-features
	RUSTDOCFLAGS='-D warnings' cargo doc --package mcxscope-dissectors --no-deps --locked
	shellcheck .ci/run scripts/*.sh
	ruff check && ruff format --check && mypy --strict scripts benches

compare:
	cargo build --workspace --all-targets --locked
	scripts/compare_tshark.py target/debug/mcxscope captures $(if $(CORPUS),$(CORPUS)/captures)

play:
	cargo build --locked
	scripts/play_exports.py target/debug/mcxscope

browse:
	cargo build --locked
	scripts/view_reports.py target/debug/mcxscope

# The samples, the field reference and the README's pictures.
generated:
	cargo run --package mcxscope-synth -- samples captures
	MCXSCOPE_REGENERATE=1 cargo test --workspace --test suite is_current

release:
	scripts/ensure-libpcap.sh
	cargo build --release --workspace --locked

bench: release
	benches/against_peers.py

stress: release
	benches/under_load.py

fuzz:
	cargo run --package mcxscope-synth -- seeds fuzz/corpus
	scripts/fuzz.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

package: release
	scripts/package-deb.sh
