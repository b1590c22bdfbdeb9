//! The files in `captures/`.

use crate::control;
use crate::message::Message;
use crate::protection::{KEY, KEY_ID, RAND};
use crate::scenarios::{self, Media};
use crate::script::{Script, Side};
use crate::tls::Tls;
use crate::wire::{Frame, Wire, pcapng};

/// The messages of one scenario with client 0.
pub fn play(service: &'static str, scenario: impl FnOnce(&mut Script)) -> Vec<Message> {
    let mut script = Script::new(service, 0);
    scenario(&mut script);
    script.messages
}

/// Each file's name and content.
pub fn all() -> Vec<(&'static str, Vec<u8>)> {
    let capture = |messages: &[Message]| pcapng(Wire::default().frames(messages));
    let chat = play("mcvideo", |script| scenarios::chat_upgrade(script, Media::SOME));
    let protected = play("mcvideo", |script| {
        script.is_protected = true;
        scenarios::conference_event(script);
    });
    let [key, rand, id] = [&KEY[..], &RAND, &KEY_ID].map(hex::encode);
    let notice = "# Synthetic keys for the capture of the same name. They protect nothing.\n";
    let csk = format!(
        "{notice}[[key]]\nid = \"{id}\"\nkey = \"{key}\"\nrand = \"{rand}\"\nuser = \"sip:alice@example.org\"\n"
    );
    let association = |spi: u32| {
        format!(
            "\"IPv4\",\"*\",\"*\",\"{spi:#010x}\",\"AES-CBC [RFC3602]\",\"0x{key}\",\"HMAC-SHA-1-96 [RFC2404]\",\"0x{rand}00000000\"\n"
        )
    };
    let (failing_start, key_log) = start_in_tls(&scenarios::FULL_SCOPE.replace(" 3gpp:mc:ptt_service", ""));
    vec![
        ("mcvideo-chat-upgrade.pcapng", capture(&chat)),
        ("mcvideo-chat-upgrade-failing.pcapng", capture(&with_a_wrong_indicator(chat))),
        ("mcvideo-conference.pcapng", capture(&play("mcvideo", scenarios::conference_event))),
        ("mcvideo-conference-protected.pcapng", capture(&protected)),
        ("mcvideo-conference-protected.keys.toml", csk.into_bytes()),
        ("mcvideo-settings.pcapng", capture(&play("mcvideo", scenarios::service_settings))),
        ("mcvideo-settings-ipsec.pcapng", settings_in_ipsec()),
        (
            "mcvideo-settings-ipsec.keys.toml",
            format!("{notice}[[ipsec]]\nck = \"{key}\"\nik = \"{rand}\"\n").into_bytes(),
        ),
        (
            "mcvideo-settings-ipsec.esp_sa",
            [notice.to_owned(), association(CLIENT_SPI), association(SERVER_SPI)].concat().into_bytes(),
        ),
        ("mcptt-conference.pcapng", capture(&play("mcptt", scenarios::conference_event))),
        ("mcptt-floor-contention.pcapng", capture(&scenarios::floor_contention())),
        ("mcptt-group-call.pcapng", capture(&scenarios::group_call())),
        ("mcptt-start-failing.pcapng", pcapng(failing_start)),
        ("mcptt-start-failing.keylog", format!("{notice}{key_log}").into_bytes()),
        ("mcdata-message.pcapng", capture(&play("mcdata", scenarios::short_data))),
    ]
}

/// A client's start with a token of this scope, and its key log.
pub fn start_in_tls(scope: &str) -> (Vec<Frame>, String) {
    let mut messages = play("mcptt", |script| scenarios::start(script, scope));
    for message in messages.iter_mut().filter(|message| message.is_sip) {
        message.replace("SIP/2.0/UDP", "SIP/2.0/TLS");
        message.replace(":5060", ":5061");
        [&mut message.from, &mut message.to].into_iter().for_each(|end| end.set_port(5061));
    }
    let mut tls = Tls::default();
    (Wire::over_tcp().frames(&tls.protect(&messages)), tls.key_log)
}

/// The client asks for the emergency video as if the call were a normal one.
fn with_a_wrong_indicator(mut messages: Vec<Message>) -> Vec<Message> {
    for request in messages.iter_mut().filter(|message| message.step == "19") {
        let indicator = request.payload.len() - 2;
        request.payload[indicator..].copy_from_slice(&control::NORMAL.to_be_bytes());
    }
    messages
}

const CLIENT_SPI: u32 = 4093;
const SERVER_SPI: u32 = 8194;

fn settings_in_ipsec() -> Vec<u8> {
    let mut script = Script::new("mcvideo", 0);
    scenarios::registration(&mut script);
    scenarios::service_settings(&mut script);
    let (clear, protected) = script.messages.split_at(2);
    let mut wire = Wire::default();
    let first = wire.frames(clear);
    wire.esp.extend([
        (script.sip_address(Side::Client), CLIENT_SPI),
        (script.sip_address(Side::Server), SERVER_SPI),
    ]);
    pcapng([first, wire.frames(protected)].concat())
}
