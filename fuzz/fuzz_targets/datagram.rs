//! A UDP port in two bytes, then a datagram to it: MONP, DNS, Diameter and the core network.
#![no_main]

use mcxscope_dissectors::Link;
use mcxscope_synth::carriers::udp_to;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((port, datagram)) = data.split_first_chunk() {
        mcxscope_fuzz::dissect(Link::Type(101), [&udp_to(u16::from_be_bytes(*port), datagram)[..]]);
    }
});
