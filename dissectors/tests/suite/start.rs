//! What a client does before its first call: login, tokens, keys, documents and location.

use mcxscope_dissectors::{Dissector, Frame, Interest, Options, Scratch};
use mcxscope_synth::carriers::conversation;
use mcxscope_synth::samples::play;
use mcxscope_synth::scenarios::{self, FULL_SCOPE, key_set, kms_certificate};
use mcxscope_synth::web::{self, token};
use mcxscope_synth::wire::Wire;
use mcxscope_synth::{Message, mikey};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::{
    Capture, ETHERNET, RAW_IP, Seen, bytes, capture, carrying, dialogue, message, repeatable, request, udp,
};

const ALICE: &str = "sip:alice@example.org";

fn whole_start() -> Vec<Message> {
    play("mcptt", |script| scenarios::start(script, FULL_SCOPE))
}

fn seen_on_the_wire(messages: &[Message]) -> Capture {
    capture(
        ETHERNET,
        &Wire::default().frames(messages).into_iter().map(|(_, frame)| frame).collect::<Vec<_>>(),
    )
}

#[test]
fn each_step_and_document_is_named() {
    let seen = seen_on_the_wire(&whole_start());
    for (field, values) in [
        (
            "oidc.step",
            "authentication request,credentials,authentication response,token request,token response",
        ),
        ("oidc.scope", FULL_SCOPE),
        ("kms.request", "init,init,keyprov,keyprov"),
        ("kms.key_period_number", "1512"),
        ("xcap.group", "sip:harbour@example.org,sip:harbour@example.org"),
        ("ue_config.token_endpoint", "https://mc.example.org/token"),
        ("profile.user_id", ALICE),
        ("profile.group", "sip:harbour@example.org"),
        ("group.member", ALICE),
        ("group.invite_members", "0"),
    ] {
        assert_eq!(seen.all(field), values, "{field}");
    }
    assert_eq!(seen.all("token.mc_id"), [ALICE; 6].join(","));
    seen.frames.iter().for_each(|frame| _ = frame.expect_no_fault());
    assert!(
        seen.frames.iter().all(|frame| !frame.info.contains("made-up") && !frame.info.contains("synthetic"))
    );
}

#[test]
fn the_example_of_rfc_7519_is_read_in_any_sip_header() {
    let example = "eyJ0eXAiOiJKV1QiLA0KICJhbGciOiJIUzI1NiJ9.eyJpc3MiOiJqb2UiLA0KICJleHAiOjEzMDA4MTkzODAsDQogImh0dHA6Ly9leGFtcGxlLmNvbS9pc19yb290Ijp0cnVlfQ.dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
    for header in [
        format!("Authorization: Bearer {example}\r\n"),
        format!("Identity: {example};info=<https://a.example>\r\n"),
    ] {
        message(request(1, &header, b""))
            .expect("token.algorithm=HS256 | token.issuer=joe | token.expires=1300819380")
            .expect_no_fault();
    }
}

fn bearing(path: &str, claims: &str) -> Vec<u8> {
    web::message(&format!("GET {path} HTTP/1.1\nAuthorization: bearer {}", token(claims)), None)
}

#[test]
fn claims_may_be_lists_numbers_and_repeats() {
    let claims = r#"{"scp":["a","b"],"exp":12.5,"mcptt_id":7,"mcvideo_id":"7","mcdata_id":"sip:\u0064"}"#;
    dialogue(&[bearing("/", claims)])
        .last()
        .expect("token.scope=a b | token.expires=12 | token.mc_id=7,sip:d");
}

#[test]
fn a_token_is_held_against_what_its_request_asks_for() {
    let profile = "/org.3gpp.mcptt.user-profile/users/sip%3Aalice%40example.org/1.xml";
    for (path, claims, faults) in [
        (
            profile,
            r#"{"scope":"3gpp:mc:video_config_management_service","mcptt_id":"sip:Alice@example.org"}"#,
            &[][..],
        ),
        (profile, r#"{"scope":"3gpp:mcptt:config_management_server","mcptt_id":"1001"}"#, &[]),
        (profile, r#"{"sub":"no scope to go by"}"#, &[]),
        (profile, r#"{"scope":"openid 3gpp:mc:ptt_service"}"#, &["token.scope"]),
        (profile, r#"{"mcptt_id":"sip:bob@example.org"}"#, &["token.user"]),
        ("/keymanagement/identity/v1/init", r#"{"scope":"openid"}"#, &["token.scope"]),
        ("/other", r#"{"scope":"openid"}"#, &[]),
    ] {
        assert_eq!(dialogue(&[bearing(path, claims)]).last().faults(), faults, "{claims}");
    }
    let info = |scope: &str| {
        let token = token(&format!(r#"{{"scope":"{scope}"}}"#));
        message(format!(
            "<mcvideoinfo xmlns='urn:3gpp:ns:mcvideoInfo:1.0'><mcvideo-access-token>{token}</mcvideo-access-token></mcvideoinfo>"
        ))
    };
    info("3gpp:mc:video_service").expect_no_fault();
    info("3gpp:mc:ptt_service").expect_finding("token.scope", "3gpp:mc:video_service");
}

#[test]
fn a_token_has_expired_once_the_allowance_for_clocks_is_over() {
    let packet = conversation(1, [(0, &bearing("/", r#"{"exp":1000}"#)[..])]).remove(0);
    let found = [1030, 1031].map(|seconds| {
        let mut frame = Frame::new(1, RAW_IP, &packet);
        frame.time = Some(seconds * 1_000_000_000);
        Seen::of(&Dissector::new(Options::default()).dissect(
            &frame,
            &Interest::everything(),
            &mut Scratch::default(),
        ))
    });
    found[0].expect_no_fault();
    found[1].expect_finding("token.expired", "31 s before");
}

/// The KMS hands out a key set for `month`, and then a MIKEY message of 2026-01-15 comes for `receiver`.
fn delivery_after_provisioning(month: &str, receiver: &[u8]) -> Vec<Vec<u8>> {
    let answers =
        [kms_certificate(), key_set(ALICE, month)].map(|part| web::message("HTTP/1.1 200 OK", Some(&part)));
    let mut delivery = mikey::message();
    // A second identity follows the first, and takes over its link to the next payload.
    let first = delivery.windows(5).position(|window| window == bytes("0a01010015")).unwrap();
    delivery[first] = 0x0e;
    delivery.splice(first + 26..first + 26, [&[0x0a], receiver].concat());
    [
        conversation(1, answers.iter().map(|answer| (1, &answer[..]))),
        vec![udp(&carrying("application/mikey", &delivery))],
    ]
    .concat()
}

fn by_uid() -> Vec<u8> {
    [&[9, 1, 0, mikey::IDENTITY.len() as u8], mikey::IDENTITY].concat()
}

#[test]
fn keys_from_the_kms_open_what_is_sent_to_their_user_and_nothing_else() {
    let by_name = |user: &str| [&[2, 1, 0, user.len() as u8], user.as_bytes()].concat();
    for (receiver, key) in
        [(by_uid(), mikey::KEY), (by_name(ALICE), mikey::KEY), (by_name("sip:bob@example.org"), "")]
    {
        let seen = capture(RAW_IP, &delivery_after_provisioning("2026-01", &receiver));
        seen.last().expect(&format!("mikey.sakke.key={key}")).expect_no_fault();
    }
}

#[test]
fn a_key_outside_its_period_is_reported() {
    let seen = capture(RAW_IP, &delivery_after_provisioning("2025-12", &by_uid()));
    seen.last().expect_finding(
        "security.key_period",
        "found the one for 2025-12-01T00:00:00Z to 2025-12-28T23:59:59Z",
    );
}

#[test]
fn a_cell_is_taken_apart() {
    let report = "<location-info xmlns='urn:3gpp:ns:mcpttLocationInfo:1.0'><Report><CurrentLocation>\
        <CurrentServingEcgi><Ecgi>2620010000000100100011010000000101</Ecgi></CurrentServingEcgi></CurrentLocation></Report></location-info>";
    message(report)
        .expect(&format!("location.mcc=262 | location.mnc=001 | location.cell_id={}", 4660 * 256 + 5));
}

proptest! {
    #![proptest_config(repeatable(48))]

    #[test]
    fn a_damaged_start_prints_safely(damage in prop::collection::vec(any::<(Index, Index, u8)>(), 1..40)) {
        let mut messages: Vec<_> = whole_start().into_iter().filter(|message| !message.is_sip).collect();
        damage.iter().for_each(|(message, place, byte)| *place.get_mut(&mut message.get_mut(&mut messages).payload) = *byte);
        for seen in seen_on_the_wire(&messages).frames {
            prop_assert!(!seen.protocol.is_empty() && !seen.tree().concat().contains(char::is_control));
        }
    }
}
