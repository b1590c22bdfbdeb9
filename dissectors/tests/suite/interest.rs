//! A pass that remembers only what its interest needs.

use mcxscope_dissectors::{Dissector, Interest, Options, Scratch};
use mcxscope_synth::samples::play;
use mcxscope_synth::scenarios::{self, Media};
use mcxscope_synth::wire::Wire;

use crate::support::{ETHERNET, Seen, capture, frames};

#[test]
fn a_pass_that_keeps_to_one_field_gives_all_its_values() {
    let call = play("mcvideo", |script| scenarios::chat_upgrade(script, Media::SOME));
    let mut packets = Vec::from_iter(Wire::default().frames(&call).into_iter().map(|(_, packet)| packet));
    packets.extend([packets[2].clone(), [&packets[2][..42], &vec![0x80; packets[2].len() - 42]].concat()]);
    let whole = capture(ETHERNET, &packets);
    let mut fields = Vec::from_iter(whole.frames.iter().flat_map(|seen| &seen.lines).map(|line| line.field));
    fields.sort_by_key(|field| field.name());
    fields.dedup();
    for field in fields {
        let (mut dissector, interest) =
            (Dissector::new(Options::default()), Interest::nothing().with_fields([field]));
        dissector.keep_to(&interest);
        for (frame, seen) in frames(ETHERNET, &packets).zip(&whole.frames) {
            let alone = Seen::of(&dissector.dissect(&frame, &interest, &mut Scratch::default()));
            assert_eq!(alone.get(field.name()), seen.get(field.name()), "{}", field.name());
        }
    }
}
