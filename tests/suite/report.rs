//! `mcxscope report`.

use mcxscope_synth::scenarios::{FULL_SCOPE, start};
use mcxscope_synth::script::Script;
use mcxscope_synth::script::Side::Client;
use mcxscope_synth::{Message, mikey, web};

use crate::support::{CHAT, FAILING, Folder, capture, chat, position, run, run_on};

fn page(messages: &[Message]) -> String {
    run_on(&capture(messages), "report - -w -").ok()
}

/// The chat call, with more headers in its INVITE.
fn with_headers(headers: &str) -> Vec<Message> {
    let mut messages = chat();
    let invite = messages.iter_mut().find(|message| message.payload.starts_with(b"INVITE")).unwrap();
    invite.replace("Max-Forwards:", &format!("{headers}\r\nMax-Forwards:"));
    messages
}

#[test]
fn it_has_every_section_and_loads_nothing() {
    let page = run("report sample:mcvideo-chat-upgrade-failing -w -").ok();
    for part in [
        "default-src 'none'",
        "<a href=\"#calls-1\">",
        "id=\"calls-1\"",
        "control.indicator_mismatch",
        "TS 24.581 9.2.3.11",
        "FAIL",
        "H264",
        "Talk: harbour",
        "INVITE sip:mcvideo@example.org SIP/2.0\nVia:",
        "Session type: chat",
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert_eq!(["<script", " src=", "url(", "@import"].map(|load| page.contains(load)), [false; 4]);
}

#[test]
fn captured_markup_stays_text() {
    let page = page(&with_headers("Subject: </pre><img src=x onerror=\"alert(1)\">\x1b[2J"));
    assert!(page.contains("&lt;/pre&gt;&lt;img src=x onerror=&quot;alert(1)&quot;&gt;"));
    assert!(!page.contains("<img") && !page.contains('\x1b'));
}

#[test]
fn credentials_are_masked_wherever_they_stand() {
    let token = web::token(r#"{"sub":"alice"}"#);
    let page = page(&with_headers(&format!(
        "Authorization: Digest username=\"alice\",\r\n response=\"5ec2e7a1\"\r\nProxy-Authorization: Basic c2VjcmV0\r\n\
         WWW-Authenticate: Digest realm=\"lab\", ck=\"c1c1c1c1\", ik=\"1d1d1d1d\"\r\nX-Vendor: {token}"
    )));
    for secret in ["5ec2e7a1", "c2VjcmV0", "c1c1c1c1", "1d1d1d1d", "eyJ"] {
        assert!(!page.contains(secret), "{secret}");
    }
    assert!(page.contains("Realm: &quot;lab&quot;"));
}

#[test]
fn an_opaque_token_is_masked_in_the_text_and_in_the_fields() {
    let mut script = Script::new("mcptt", 0);
    start(&mut script, FULL_SCOPE);
    let at = position(&script.messages, "authorisation");
    let text = String::from_utf8_lossy(&script.messages[at].payload).into_owned();
    script.messages[at]
        .replace(text.split(['<', '>']).find(|word| word.starts_with("eyJ")).unwrap(), "opaque-1234");
    let page = page(&script.messages);
    assert!(page.contains("Access token: [masked]") && page.contains("service authorisation"));
    assert!(!page.contains("opaque-1234"));
}

#[test]
fn keys_that_were_recovered_are_not_on_the_page() {
    let (folder, mut script) = (Folder::new(), Script::new("mcptt", 0));
    let mut dialog = script.dialog(&script.service_identity());
    script.request(
        "",
        Client,
        &mut dialog,
        "MESSAGE",
        "",
        &[("application/mikey".to_owned(), mikey::message())],
    );
    let (input, keys) =
        (capture(&script.messages), folder.write("keys.toml", format!("[[sakke]]\nrsk = '{}'", mikey::RSK)));
    assert!(run_on(&input, &format!("- --keys {keys} -V")).ok().contains(mikey::KEY));
    let page = run_on(&input, &format!("report - --keys {keys} -w -")).ok();
    assert!(page.contains("MIKEY") && !page.contains(mikey::KEY) && !page.contains(&mikey::RSK[..16]));
}

#[test]
fn past_fifty_calls_it_lists_the_worst() {
    let call = |number| {
        let mut script = Script::new("mcptt", number);
        script.now = u64::from(number) * 100_000;
        let mut dialog = script.dialog(&script.service_identity());
        script.request("", Client, &mut dialog, "INVITE", "", &[]);
        script.respond("", &mut dialog, if number == 59 { "403 Forbidden" } else { "200 OK" }, "", &[]);
        script.messages
    };
    let page = page(&(0..60).flat_map(call).collect::<Vec<_>>());
    assert_eq!(page.matches("<article").count(), 50);
    assert!(page.contains("id=\"calls-60\"") && page.contains("These are the worst 50"));
}

#[test]
fn a_filter_chooses_the_calls() {
    let page = run("report sample:mcptt-group-call -Y call.number==2 -w -").ok();
    assert_eq!(
        [1, 2, 3].map(|number| page.contains(&format!("id=\"calls-{number}\""))),
        [false, true, false]
    );
    assert!(page.contains("Talk: harbour, 1 call"));
}

#[test]
fn neither_the_input_nor_a_whole_report_is_lost() {
    let (folder, whole) = (Folder::new(), capture(&chat()));
    let (input, cut) =
        (folder.write("in.pcapng", &whole), folder.write("cut.pcapng", &whole[..whole.len() - 9]));
    run(&format!("report {input} -w {input}")).refused("is the input file");
    let out = folder.path("out.html");
    run(&format!("report {CHAT} -w {out}")).ok();
    let before = std::fs::read(&out).unwrap();
    run(&format!("report {cut} -w {out}")).refused("left as it was");
    assert_eq!(std::fs::read(&out).unwrap(), before);
}

#[test]
fn a_password_is_masked_in_a_name_and_in_a_body_that_no_dissector_knows_it_in() {
    let mut script = Script::new("mcptt", 0);
    let mut dialog = script.dialog("sip:bob:hunter22@example.org");
    let bodies = [
        ("application/json", r#"{"password":"swordfish"}"#),
        ("application/xml", "<a><secret>opensesame</secret></a>"),
    ];
    script.request(
        "",
        Client,
        &mut dialog,
        "INVITE",
        "",
        &bodies.map(|(kind, body)| (kind.to_owned(), body.into())),
    );
    let page = page(&script.messages);
    assert_eq!(
        ["bob", "hunter22", "swordfish", "opensesame"].map(|word| page.contains(word)),
        [true, false, false, false]
    );
}

#[test]
fn the_head_of_the_page_has_the_verdict_and_says_what_is_missing() {
    let whole = std::fs::read(FAILING).unwrap();
    let page = run_on(&whole[..whole.len() - 9], "report - -w -").out;
    let head = &page[page.find("<header>").unwrap()..page.find("</header>").unwrap()];
    assert!(head.contains("FAIL") && head.contains("could be read only in part"), "{head}");
}

#[test]
fn a_turn_is_urgent_only_while_the_call_is() {
    let page = run(&format!("report {FAILING} -w -")).ok();
    assert!(page.contains("talked 2.1 s (600 ms in an emergency)"),);
}
