//! Other people's messages, which this project may not ship. `make test-corpus` runs these.

use std::path::PathBuf;

use mcxscope_dissectors::{Format, Link, Severity};

use crate::support::{Seen, frame, frame_with, message, with_keys};

fn read(name: &str) -> Vec<u8> {
    let folder =
        PathBuf::from(std::env::var_os("MCXSCOPE_CORPUS").expect("MCXSCOPE_CORPUS names the corpus"));
    std::fs::read(folder.join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn torture(name: &str) -> Seen {
    frame(Link::Message(Format::Sip), &read(&format!("{name}.dat")))
}

#[test]
#[ignore = "needs the corpus"]
fn valid_torture_messages_raise_no_error() {
    let rfc4475 = "wsinv intmeth esc01 escnull esc02 lwsdisp longreq dblreq semiuri transports mpart01 unreason noreason badbranch \
                   unkscm novelsc unksm2 bext01 invut regaut01 bcast zeromf cparam01 cparam02 regescrt sdp01 inv2543";
    let rfc5118 = "ipv6-good port-ambiguous port-unambiguous via-received-param-with-delim via-received-param-no-delim ipv6-in-sdp \
                   mult-ip-in-header mult-ip-in-sdp ipv4-mapped-ipv6 ipv6-bug-abnf-3-colons ipv6-correct-abnf-2-colons";
    for (folder, names) in [("rfc4475", rfc4475), ("rfc5118", rfc5118)] {
        for name in names.split_whitespace() {
            let seen = torture(&format!("{folder}/{name}"));
            assert!(
                seen.findings.iter().all(|found| found.0 < Severity::Error)
                    && !seen.get("sip.Call-ID").is_empty(),
                "{name}: {:?}",
                seen.findings
            );
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn invalid_torture_messages_have_their_fault_named() {
    #[rustfmt::skip]
    let faults = [
        ("badinv01", "sip.header_syntax", "separator"), ("clerr", "sip.content_length", "9999"), ("ncl", "sip.number", "-999"),
        ("scalar02", "sip.number", "CSeq"), ("scalarlg", "sip.number", "Retry-After"), ("quotbal", "sip.header_syntax", "closing quote"),
        ("ltgtruri", "sip.uri", "angle brackets"), ("lwsruri", "sip.uri", "white space"), ("lwsstart", "sip.start_line", "single spaces"),
        ("trws", "sip.start_line", "white space"), ("escruri", "sip.uri", "headers"), ("baddate", "sip.header_syntax", "GMT"),
        ("regbadct", "sip.header_syntax", "angle brackets"), ("badaspec", "sip.uri", "white space"), ("baddn", "sip.header_syntax", "display name"),
        ("badvers", "sip.start_line", "SIP/7.0"), ("mismatch01", "sip.cseq_method", "OPTIONS"), ("mismatch02", "sip.cseq_method", "NEWMETHOD"),
        ("bigcode", "sip.start_line", "4294967301"), ("insuf", "sip.missing_header", "Call-ID"), ("multi01", "sip.repeated_header", "CSeq"),
        ("mcl01", "sip.repeated_header", "Content-Length"), ("../rfc5118/ipv6-bad", "sip.uri", "brackets"),
    ];
    for (name, id, words) in faults {
        assert!(
            !torture(&format!("rfc4475/{name}")).expect_finding(id, words).get("sip.CSeq").is_empty(),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn published_messages_have_the_values_that_their_sources_state() {
    #[rustfmt::skip]
    let files = [
        ("messages/cims-mcvideo-chat-invite.sip", "mcinfo.service=mcvideo | mcinfo.session_type=chat | mcinfo.request_uri=tel:g101"),
        ("messages/cims-mcvideo-404-warning-117.sip", "sip.Status-Code=404 | sip.Warning.mc_code=117"),
        ("messages/cims-mcvideo-publish-affiliation.sip", "pidf.affiliation.group=tel:g101,tel:g103"),
        ("messages/cims-mcptt-conference-subscribe.sip", "sip.Event=conference | mcinfo.service=mcptt"),
        ("messages/cims-mcdata-sds-group-message.sip", "mcinfo.request_type=group-sds | mcdata.text=현장 도착"),
        ("messages/cims-mcdata-sds-msrp-invite.sip", "sdp.media.proto=TCP/MSRP"),
        ("messages/alishir-third-party-register.sip", "sip.Method=REGISTER,REGISTER"),
        ("messages/alishir-mcptt-invite-multipart.body", "mcinfo.service=mcptt | mcinfo.session_type=private"),
        ("messages/alishir-mcpttinfo-register.xml", "mcinfo.service=mcptt"),
        ("messages/ella-conference-full.xml", "confinfo.status=connected,pending"),
        ("messages/ella-conference-partial.xml", "confinfo.state=partial"),
        ("messages/ella-mcpttinfo-encrypted.xml", "mcinfo.session_type=prearranged | mcinfo.request_uri="),
        ("messages/ella-pidf-user-notify.xml", "pidf.affiliation.status=affiliated,affiliating,deaffiliating"),
        ("messages/ella-simple-filter-client.xml", "simple_filter.id=f1"),
        ("messages/rfc4354-poc-settings.xml", "poc.answer_mode=automatic | poc.session_barring=1"),
        ("messages/rfc4575-conference-full.xml", "confinfo.version=1 | confinfo.status=disconnected,connected"),
        ("messages/rfc5366-resource-lists.xml", "reslist.copy_control=to,cc,bcc"),
        ("messages/alea-pck-generic-id-no-sessions.mikey", "mikey.cs_count=0 | mikey.cs_id_map_type=2"),
        ("messages/softil-csk-clear-identities.mikey", "mikey.csb_id=0x2d50d3d0"),
        ("messages/streamwide-old-gmk.mikey", "mikey.v.set=1 | mikey.prf_func=0"),
        ("captures/excerpts/mcdata-data-payload.bin", "mcdata.text=Hello Bob"),
        ("captures/excerpts/mcdata-sds-signalling.bin", "mcdata.time=Sep 25, 2026 12:00:00.000000000 UTC | mcdata.sds_disposition_request=3"),
        ("captures/excerpts/mcdata-sds-signalling-group.bin", "mcdata.sds_disposition_request=1"),
        ("captures/excerpts/mcdata-sds-notification.bin", "mcdata.message=SDS NOTIFICATION | mcdata.sender=sip:bob.mcdata@mcx.test"),
    ];
    for (name, expected) in files {
        assert_eq!(message(read(name)).expect(expected).get("_ws.malformed"), "", "{name}");
    }
}

/// The last word of the first line that has `label`, after `section`.
fn published(file: &str, section: &str, label: &str) -> String {
    let text = String::from_utf8(read(file)).unwrap();
    let line = text[text.find(section).unwrap()..].lines().find(|line| line.contains(label)).unwrap();
    line.split_whitespace().last().unwrap().to_owned()
}

#[test]
#[ignore = "needs the corpus"]
fn sakke_gives_the_published_keys_and_the_signatures_verify() {
    let streamwide = |user: &str| {
        let find = |section: &str, label| published("messages/streamwide-test-vectors.txt", section, label);
        [
            find(&format!("KeyProv for {user}"), "UserDecryptKey"),
            find("KMS Init", "PubEncKey"),
            find("KMS Init", "PubAuthKey"),
        ]
    };
    let alea = |key: &str| {
        [&format!("{key}_receiver_rsk"), "Z ", "KPAK "]
            .map(|label| published("messages/alea-keys.txt", "", label))
    };
    for (name, [receiver, master, signing], key) in [
        ("streamwide-gmk", streamwide("Alice"), "07d1a1677ac36d8e81620484689b3c2d"),
        ("streamwide-csk", streamwide("GMS"), "e06e65106183547342d3e8a6ce2540a8"),
        ("streamwide-pck", streamwide("Bob"), "b4c96b703acd5c1bf7d4cc45068d9965"),
        ("streamwide-gmk-legacy", streamwide("IWF"), "07d1a1677ac36d8e81620484689b3c2d"),
        ("alea-gmk", alea("gmk"), "b1c9d5b7483511820ccfd06b58ef139b"),
        ("alea-csk", alea("csk"), "2f19a7e4f466e7bbac1e977f47ba552b"),
    ] {
        let keys = with_keys(&format!("[[sakke]]\nrsk = '{receiver}'\nz = '{master}'\nkpak = '{signing}'"));
        frame_with(keys, Link::Message(Format::Mikey), &read(&format!("messages/{name}.mikey")))
            .expect_under("mikey.", &format!("sakke.key={key} | sakke.checked=1 | sign.verified=1"))
            .expect_no_fault();
    }
}
