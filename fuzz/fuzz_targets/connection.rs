//! What a client and a server say in turn over TCP: TLS, HTTP and all that their bodies hold.
#![no_main]

use mcxscope_dissectors::Link;
use mcxscope_synth::carriers::conversation;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let packets = conversation(49_152, [0, 1].into_iter().cycle().zip(mcxscope_fuzz::frames(data)));
    mcxscope_fuzz::dissect(Link::Type(101), packets.iter().map(Vec::as_slice));
});
