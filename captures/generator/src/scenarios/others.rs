//! Exchanges that no test case here covers.

use super::call::{hang_up, set_up_call};
use crate::control::{ACK_REQUIRED, NORMAL, QUEUEING, indicator, number, priority, ssrc, text};
use crate::media::TONE_PACKETS;
use crate::message::Message;
use crate::script::Side::{Client, Server};
use crate::script::{BOB, GROUP, SECURITY_SERVER, Script};

/// Bob asks for the floor while Alice talks, is queued, and gets it when she lets go.
pub fn floor_contention() -> Vec<Message> {
    let mut clients = [0, 1].map(|number| Script::new("mcptt", number));
    let mut calls = Vec::new();
    for (script, start) in clients.iter_mut().zip([0, 200]) {
        script.pause(start);
        calls.push(set_up_call(script, [""; 4], "chat", ["mc_queueing;mc_priority=5"; 2]));
        script.control("", Server, "MCPT", 5, &[number(8, 1), indicator(NORMAL | QUEUEING)]);
    }
    let [alice, bob] = &mut clients;
    let state = indicator(NORMAL | QUEUEING);
    let at = |script: &mut Script, milliseconds: u64| script.now = milliseconds * 1000;
    let talk = |talker: &mut Script, listener: &mut Script, start: u64, sequence: u16| {
        at(talker, start);
        let source = ssrc(14, talker.ssrc(Client));
        talker.control(
            "",
            Server,
            "MCPT",
            1 | ACK_REQUIRED,
            &[number(1, 30), priority(5), source.clone(), state.clone()],
        );
        talker.control("", Client, "MCPT", 10, &[number(10, 0), number(12, 0x0100)]);
        talker.media(Client, TONE_PACKETS, 0);
        at(listener, start + 5);
        listener.control(
            "",
            Server,
            "MCPT",
            2,
            &[text(4, &talker.user), number(5, 1), number(8, sequence), source, state.clone()],
        );
        listener.pause(20);
        listener.media(Server, TONE_PACKETS, 0);
    };
    at(alice, 1000);
    alice.control("", Client, "MCPT", 0, &[priority(5), state.clone()]);
    talk(alice, bob, 1020, 2);
    at(bob, 1500);
    bob.control("", Client, "MCPT", 0, &[priority(3), state.clone()]);
    bob.control("", Server, "MCPT", 9, &[(3, vec![1, 3]), state.clone()]);
    at(alice, 2000);
    alice.control("", Client, "MCPT", 4, std::slice::from_ref(&state));
    talk(bob, alice, 2020, 3);
    at(bob, 3000);
    bob.control("", Client, "MCPT", 4, std::slice::from_ref(&state));
    at(alice, 3025);
    for (script, call) in clients.iter_mut().zip(&mut calls) {
        script.control("", Server, "MCPT", 5, &[number(8, 4), state.clone()]);
        hang_up(script, call, [""; 2]);
    }
    let mut messages = clients.map(|script| script.messages).concat();
    messages.sort_by_key(|message| message.time);
    messages
}

/// A short message to a group, and the notification that it was delivered.
pub fn short_data(script: &mut Script) {
    let sent_at = &1_768_467_600_u64.to_be_bytes()[3..];
    let ids = hex::decode("6b1d0e527c0f4a7e9a3152d8f04c11019e47a2c01b5d4f68b7e00c3a6d921f02").expect("hex");
    let part =
        |kind: &str, content: &[&[u8]]| (format!("application/vnd.3gpp.mcdata-{kind}"), content.concat());
    let words = b"Berth 4 is clear";
    let parts = [
        script.info(&[
            ("request-type", "group-sds"),
            ("-request-uri", GROUP),
            ("-client-id", &script.client_id()),
        ]),
        part("signalling", &[&[1], sent_at, &ids, &[0x81]]),
        part("payload", &[&[3, 1, 0x78, 0, 1 + words.len() as u8, 1], words]),
    ];
    let mut message = script.dialog(&script.service_identity());
    script.request("", Client, &mut message, "MESSAGE", &script.service_headers(), &parts);
    script.respond("", &mut message, "202 Accepted", "", &[]);

    script.pause(300);
    let parts = [
        script.info(&[("-request-uri", &script.user), ("-calling-user-id", BOB)]),
        part("signalling", &[&[5, 2], sent_at, &ids, &[0x51, 0, BOB.len() as u8], BOB.as_bytes()]),
    ];
    let mut notification = script.server_dialog();
    script.request("", Server, &mut notification, "MESSAGE", &script.service_headers(), &parts);
    script.respond("", &mut notification, "200 OK", "", &[]);
}

/// An IMS registration. From its third message on, SIP belongs inside IPsec.
pub fn registration(script: &mut Script) {
    let mut dialog = script.dialog("sip:example.org");
    let offer = SECURITY_SERVER.replace("=819", "=409");
    let headers = format!(
        "{}Expires: 600000\nSupported: path, timer\nRequire: sec-agree\nProxy-Require: sec-agree\nSecurity-Client: {offer}\n",
        script.contact(Client)
    );
    let digest = "Digest realm=\"example.org\", nonce=\"c3ludGhldGlj\", algorithm=AKAv1-MD5";
    script.request("", Client, &mut dialog, "REGISTER", &headers, &[]);
    script.respond(
        "",
        &mut dialog,
        "401 Unauthorized",
        &format!("WWW-Authenticate: {digest}\nSecurity-Server: {SECURITY_SERVER}\n"),
        &[],
    );
    let headers = format!(
        "{headers}Security-Verify: {SECURITY_SERVER}\nAuthorization: {digest}, username=\"alice@example.org\"\n"
    );
    script.request("", Client, &mut dialog, "REGISTER", &headers, &[]);
    script.respond("", &mut dialog, "200 OK", &format!("{}Expires: 600000\n", script.contact(Client)), &[]);
}
