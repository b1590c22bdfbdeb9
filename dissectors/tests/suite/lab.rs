//! What else an IMS lab's capture holds: Diameter, DNS and the core network.

use mcxscope_synth::carriers::connection;
use mcxscope_synth::datagrams::{self, avp, cx_answer, dns_answer, vector_answer};
use mcxscope_synth::protection::{self, KEY, RAND};
use mcxscope_synth::wire::{self, UDP};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::{
    ALICE, RAW_IP, SERVER, Seen, bytes, capture, dialogue, frame, ip, plain_request, repeatable, udp_to,
};

fn in_sctp(protocol: u32, message: &[u8]) -> Seen {
    let chunk = format!("0003 {:04x} 00000001 0000 0000 {protocol:08x}", 16 + message.len());
    frame(RAW_IP, &ip(132, &[&bytes(&format!("0001 0002 00000007 00000000 {chunk}")), message].concat()))
}

#[test]
fn a_code_counts_only_with_its_vendor() {
    let code = 5001_u32.to_be_bytes();
    let answer =
        cx_answer(300, &[avp(268, 9, &code), avp(601, 10_415, b"sip:a@x"), avp(297, 0, &avp(298, 0, &code))]);
    for seen in [in_sctp(46, &answer), dialogue(&[&answer]).frames.remove(0)] {
        seen.expect("diameter.Result-Code= | diameter.Experimental-Result-Code=5001").expect_no_fault();
        assert_eq!(seen.info, "User-Authorization Answer (Cx) sip:a@x 5001 user unknown");
    }
}

#[test]
fn the_keys_of_an_authentication_vector_open_the_client_s_esp() {
    let protected = protection::esp(4093, 1, UDP, &wire::udp(ALICE, SERVER, &plain_request(1)));
    let seen = capture(
        RAW_IP,
        &[connection(3868, &[&vector_answer(&KEY, &RAND)]), vec![ip(50, &protected)]].concat(),
    );
    assert!(seen.last().expect("sip.Method=MESSAGE").get("decrypted").contains("from Diameter"));
}

#[test]
fn groups_of_avps_nest_only_so_deep() {
    let nested = (0..500).fold(Vec::new(), |inner, _| avp(297, 0, &inner));
    in_sctp(46, &cx_answer(300, &[nested])).expect_finding("capture.limit", "nesting");
}

#[test]
fn dns_leads_from_a_service_to_an_address_over_either_transport() {
    let counted = [&(dns_answer().len() as u16).to_be_bytes(), &dns_answer()[..]].concat();
    for seen in [
        frame(RAW_IP, &udp_to(53, &dns_answer())),
        capture(RAW_IP, &connection(53, &[&counted])).frames.pop().unwrap(),
    ] {
        seen.expect(
            "dns.srv.port=5060 | dns.resp.name=_sip._udp.example.org,p.example.org | dns.a=198.51.100.5",
        );
        assert_eq!(seen.info, "Response SRV _sip._udp.example.org → p.example.org");
    }
}

#[test]
fn a_name_that_points_at_itself_ends() {
    let query = bytes("0007 0100 0001 0000 0000 0000 c00c 0001 0001");
    frame(RAW_IP, &udp_to(53, &query)).expect_finding("packet.bad_header", "without end");
}

#[test]
fn the_messages_of_the_core_are_named() {
    let datagram = |port, hex| frame(RAW_IP, &udp_to(port, &bytes(hex)));
    for (seen, protocol, info) in [
        (datagram(2123, "48 20 0008 00000001 000007 00"), "GTPv2", "Create Session Request"),
        (datagram(8805, "21 35 000c 0000000000000009 000007 00"), "PFCP", "Session Modification Response"),
        (in_sctp(18, &bytes("20 05 00 00")), "S1AP", "E-RABSetup (successful outcome)"),
        (in_sctp(60, &bytes("00 0f 40 00")), "NGAP", "InitialUEMessage"),
    ] {
        assert_eq!((seen.protocol, &*seen.info), (protocol, info));
    }
}

proptest! {
    #![proptest_config(repeatable(128))]

    #[test]
    fn damaged_datagrams_print_safely(damage in prop::collection::vec(any::<(Index, u8)>(), 0..4), cut: Option<Index>) {
        for (port, mut datagram) in datagrams::all() {
            damage.iter().for_each(|(place, byte)| *place.get_mut(&mut datagram) = *byte);
            datagram.truncate(cut.map_or(usize::MAX, |cut| cut.index(datagram.len())));
            for seen in [frame(RAW_IP, &udp_to(port, &datagram)), in_sctp(46, &datagram), in_sctp(18, &datagram)] {
                prop_assert!(!seen.protocol.is_empty() && !seen.tree().concat().contains(char::is_control));
            }
        }
    }
}
