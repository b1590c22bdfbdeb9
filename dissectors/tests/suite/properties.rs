//! What must hold for any input.

use mcxscope_dissectors::Link;
use mcxscope_synth::carriers;
use mcxscope_synth::samples::play;
use mcxscope_synth::scenarios::{self, Media};
use mcxscope_synth::wire::{self, Fragment, UDP, Wire};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::{
    ALICE, ETHERNET, RAW_IP, SERVER, capture, ipv6, plain_request, repeatable, segment, udp_to,
};

fn conversation() -> Vec<Vec<u8>> {
    play("mcvideo", scenarios::service_settings).into_iter().map(|message| message.payload).collect()
}

/// Ranges that cover `length` in any order, with some of them twice. Each starts at a multiple of `unit`.
fn pieces(length: usize, unit: usize, resent: usize) -> impl Strategy<Value = Vec<(usize, usize)>> {
    let ranges = move |(cuts, again): (std::collections::BTreeSet<usize>, Vec<Index>)| {
        let bounds: Vec<_> =
            [0].into_iter().chain(cuts.into_iter().map(|cut| cut * unit)).chain([length]).collect();
        let ranges: Vec<_> = bounds.windows(2).map(|ends| (ends[0], ends[1])).collect();
        let copies: Vec<_> = again.iter().map(|index| *index.get(&ranges)).collect();
        [ranges, copies].concat()
    };
    (btree_set(1..length.div_ceil(unit), 1..24), vec(any::<Index>(), 0..=resent))
        .prop_map(ranges)
        .prop_shuffle()
}

fn traffic() -> Vec<Vec<u8>> {
    let protected = play("mcvideo", |script| {
        script.is_protected = true;
        scenarios::conference_event(script);
    });
    let mut tunnelled = Wire::over_tcp();
    tunnelled.in_gtp = true;
    let frames = [
        Wire::default().frames(&play("mcvideo", |script| scenarios::chat_upgrade(script, Media::SOME))[..20]),
        Wire::default().frames(&protected[..6]),
        tunnelled.frames(&play("mcdata", scenarios::short_data)),
    ];
    frames.into_iter().flatten().map(|(_, frame)| frame).collect()
}

proptest! {
    #![proptest_config(repeatable(96))]

    #[test]
    fn any_segmentation_in_any_order_gives_the_same_messages(start: u32, ranges in pieces(conversation().concat().len(), 1, 3)) {
        let (mut expected, stream) = (conversation(), conversation().concat());
        let segments: Vec<_> = ranges.iter().map(|&(from, to)| segment(start.wrapping_add(from as u32), &stream[from..to])).collect();
        let mut found = capture(RAW_IP, &segments).sip();
        found.sort();
        expected.sort();
        prop_assert_eq!(found, expected);
    }

    #[test]
    fn any_fragmentation_in_any_order_gives_the_message(is_v6: bool, in_tunnel: bool, ranges in pieces(conversation()[0].len() + 8, 8, 2)) {
        let datagram = wire::udp(ALICE, SERVER, &conversation()[0]);
        let fragment = |&(offset, end): &(usize, usize)| {
            let (more, data) = (end < datagram.len(), &datagram[offset..end]);
            let packet = match is_v6 {
                true => ipv6(44, &[&[UDP, 0][..], &(offset as u16 | u16::from(more)).to_be_bytes(), &[0, 0, 0, 7], data].concat()),
                false => wire::ipv4(*ALICE.ip(), *SERVER.ip(), UDP, Fragment { id: 7, offset, more }, data),
            };
            if in_tunnel { udp_to(2152, &wire::gtp(&packet)) } else { packet }
        };
        prop_assert_eq!(&capture(RAW_IP, &ranges.iter().map(fragment).collect::<Vec<_>>()).sip()[..], &conversation()[..1]);
    }

    #[test]
    fn rtp_over_tcp_survives_any_segmentation(cuts in btree_set(1..340_usize, 0..12)) {
        let stream: Vec<u8> = (1..=10).flat_map(carriers::framed_rtp).collect();
        let bounds: Vec<_> = [0].into_iter().chain(cuts).chain([stream.len()]).collect();
        let payloads: Vec<_> = bounds.windows(2).map(|ends| &stream[ends[0]..ends[1]]).collect();
        let seen = capture(RAW_IP, &carriers::media_connection(&payloads));
        prop_assert_eq!(seen.all("rtp.seq"), "1,2,3,4,5,6,7,8,9,10");
    }

    #[test]
    fn damaged_carriers_are_all_shown_and_print_safely(damage in vec(any::<(Index, u8)>(), 1..6), cut in 0..400_usize) {
        for mut carrier in carriers::all(&plain_request(1)) {
            for frame in &mut carrier.frames {
                let headers = frame.len().min(96);
                damage.iter().for_each(|(place, byte)| frame[place.index(headers)] = *byte);
                frame.truncate(cut);
            }
            for seen in capture(Link::Type(carrier.link_type), &carrier.frames).frames {
                prop_assert!(!seen.protocol.is_empty() && !seen.tree().concat().contains(char::is_control));
            }
        }
    }

    /// `capture` itself checks that each frame is the same when dissected alone.
    #[test]
    fn damaged_frames_are_all_shown_and_print_safely(damage in vec(any::<(Index, Index, u8)>(), 1..80), cut: (Index, Index)) {
        let mut packets = traffic();
        for (packet, place, byte) in damage {
            *place.get_mut(packet.get_mut::<Vec<u8>>(&mut packets)) = byte;
        }
        let packet = cut.0.get_mut(&mut packets);
        packet.truncate(cut.1.index(packet.len()));
        for seen in capture(ETHERNET, &packets).frames {
            prop_assert!(!seen.protocol.is_empty() && !seen.tree().concat().contains(char::is_control));
        }
    }
}
