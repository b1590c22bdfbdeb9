//! The test cases of TS 36.579, step for step.

use super::call::{hang_up, set_up_call};
use crate::control::{
    ACK_REQUIRED, EMERGENCY, IMMINENT_PERIL, NORMAL, QUEUEING, indicator, number, priority, ssrc, text,
};
use crate::mikey;
use crate::mime::Part;
use crate::script::Side::{Client, Server};
use crate::script::{BOB, CAROL, Dialog, GROUP, Script};

const IMPLICIT_REQUEST: &str = "mc_queueing;mc_priority=5;mc_granted;mc_implicit_request";
const REQUEST_ACCEPTED: &str = "mc_queueing;mc_priority=5;mc_implicit_request";
const ANSWER_OPTIONS: &str = "tdialog, norefersub, explicitsub, nosub";
const FOREVER: u32 = u32::MAX;

/// The RTP packets in each transmission.
#[derive(Clone, Copy)]
pub struct Media {
    pub packets: usize,
    pub size: usize,
}

impl Media {
    pub const NONE: Self = Self { packets: 0, size: 0 };
    pub const SOME: Self = Self { packets: 2, size: 40 };
}

fn grant_transmission(script: &mut Script, steps: [&'static str; 2]) {
    let audio = script.ssrc(Client);
    let fields = [priority(5), number(1, 30), ssrc(14, audio), ssrc(23, audio + 1), indicator(NORMAL)];
    script.control(steps[0], Server, "MCV1", ACK_REQUIRED, &fields);
    script.control(steps[1], Client, "MCV2", 4, &[number(10, 0), text(16, "MCV1\0\0"), number(12, 0)]);
}

/// TS 36.579-6 case 6.1.2.3.
pub fn chat_upgrade(script: &mut Script, media: Media) {
    let mut call = set_up_call(script, ["2", "3", "4", "5"], "chat", [IMPLICIT_REQUEST, REQUEST_ACCEPTED]);
    grant_transmission(script, ["6", "7"]);
    script.media(Client, media.packets, media.size);
    script.control("10", Client, "MCV0", 2, &[indicator(NORMAL)]);
    script.control("11", Server, "MCV1", 15, &[number(8, 1), indicator(NORMAL | QUEUEING)]);

    let changes = [
        (["12", "13a1", "14", "15", "16", "19", "20"], ("emergency-ind", "true"), EMERGENCY, "mcpttp.15"),
        (["22", "23a1", "24", "25", "26", "29", "30"], ("emergency-ind", "false"), NORMAL, "mcpttp.4"),
        (
            ["32", "33a1", "34", "35", "36", "39", "40"],
            ("imminentperil-ind", "true"),
            IMMINENT_PERIL,
            "mcpttp.14",
        ),
        (["42", "43a1", "44", "45", "46", "49", "50"], ("imminentperil-ind", "false"), NORMAL, "mcpttp.4"),
    ];
    for (steps, change, bits, level) in changes {
        script.pause(500);
        let headers = format!("{}Resource-Priority: {level}\n", script.contact(Server));
        let info = script.info(&[
            ("session-type", "chat"),
            ("-calling-user-id", BOB),
            ("-calling-group-id", GROUP),
            change,
        ]);
        script.request(
            steps[0],
            Server,
            &mut call,
            "INVITE",
            &headers,
            &[script.sdp(Server, "mc_queueing"), info],
        );
        script.respond(steps[1], &mut call, "100 Trying", "", &[]);
        let headers = format!(
            "{}Require: timer\nSession-Expires: 3600;refresher=uac\nSupported: {ANSWER_OPTIONS}\n",
            script.contact(Client)
        );
        let parts = [script.sdp(Client, "mc_queueing"), script.info(&[("session-type", "chat"), change])];
        script.respond(steps[2], &mut call, "200 OK", &headers, &parts);
        script.request(steps[3], Server, &mut call, "ACK", "", &[]);

        let audio = script.ssrc(Server);
        let stream = [text(4, BOB), ssrc(14, audio), ssrc(23, audio + 1), indicator(bits)];
        script.control(steps[4], Server, "MCV1", 6, &[&stream[..], &[number(5, 1), number(22, 1)]].concat());
        script.control(steps[5], Client, "MCV0", 4, &stream);
        script.control(steps[6], Server, "MCV1", 7, &[&[number(15, 1)], &stream[..]].concat());
        script.media(Server, media.packets, media.size);
    }
    script.control("52", Server, "MCV1", 15, &[number(8, 2), indicator(NORMAL | QUEUEING)]);
    hang_up(script, &mut call, ["54", "55"]);
}

struct Subscription {
    dialog: Dialog,
    event: &'static str,
    media_type: &'static str,
    resource: String,
    /// What a SUBSCRIBE has after its info body.
    other_parts: Vec<Part>,
}

impl Subscription {
    fn renew(&mut self, script: &mut Script, steps: [&'static str; 2], expires: u32) {
        script.pause(500);
        let (event, accept) = (self.event, self.media_type);
        let headers = format!(
            "{}{}{}Event: {event}\nExpires: {expires}\nAccept: {accept}\n",
            script.contact_at(Client, &self.dialog.contact),
            script.service_headers(),
            script.asserted_identity(),
        );
        let parts = [&[script.info(&[("-request-uri", &self.resource)])], &self.other_parts[..]].concat();
        script.request(steps[0], Client, &mut self.dialog, "SUBSCRIBE", &headers, &parts);
        let headers = format!("Contact: <{}>\nExpires: {}\n", script.session(), expires.min(3600));
        script.respond(steps[1], &mut self.dialog, "200 OK", &headers, &[]);
    }

    fn notify(&mut self, script: &mut Script, steps: [&'static str; 2], parts: &[Part]) {
        let headers = format!(
            "Contact: <{}>\nEvent: {}\nSubscription-State: active;expires=3600\nExpires: 3600\nP-Asserted-Identity: <{}>\nP-Preferred-Service: {}\n",
            script.session(),
            self.event,
            script.service_identity(),
            script.icsi(),
        );
        script.request(steps[0], Server, &mut self.dialog, "NOTIFY", &headers, parts);
        script.respond(steps[1], &mut self.dialog, "200 OK", "", &[]);
    }
}

/// Case 6.1.3.1 of TS 36.579-6 for MCVideo, and of TS 36.579-2 for MCPTT.
pub fn conference_event(script: &mut Script) {
    let is_video = script.service == "mcvideo";
    let answer = if is_video { REQUEST_ACCEPTED } else { IMPLICIT_REQUEST };
    let mut call = set_up_call(script, ["2"; 4], "prearranged", [IMPLICIT_REQUEST, answer]);
    if is_video {
        grant_transmission(script, ["2"; 2]);
    }
    let mut dialog = script.dialog(&script.session());
    dialog.callee = script.service_identity();
    if !is_video {
        // MCPTT's table has the client's identity where the others have its address.
        dialog.contact = format!("{}:{}", script.user, script.sip_address(Client).port());
    }
    let key = if script.is_protected { mikey::message() } else { mikey::without_key() };
    let mut watch = Subscription {
        dialog,
        event: "conference",
        media_type: "application/conference-info+xml",
        resource: GROUP.to_owned(),
        other_parts: vec![script.simple_filter(), ("application/mikey".to_owned(), key)],
    };
    watch.renew(script, ["5", "6"], FOREVER);
    for (steps, version, carol) in [(["7", "8"], 1, "connected"), (["9", "10"], 2, "disconnected")] {
        let roster =
            script.roster(version, &[(&script.user, "connected"), (BOB, "connected"), (CAROL, carol)]);
        watch.notify(script, steps, &[script.info(&[("-calling-group-id", GROUP)]), roster]);
        script.pause(500);
    }
    watch.renew(script, ["12", "13"], 0);
    hang_up(script, &mut call, ["15"; 2]);
}

/// TS 36.579-6 case 5.4.
pub fn service_settings(script: &mut Script) {
    let dialog = script.dialog(&script.service_identity());
    let mut watch = Subscription {
        dialog,
        event: "poc-settings",
        media_type: "application/poc-settings+xml",
        resource: script.user.clone(),
        other_parts: Vec::new(),
    };
    for [subscribe, notify] in [[["2", "3"], ["4", "5"]], [["7", "8"], ["9", "10"]]] {
        watch.renew(script, subscribe, FOREVER);
        watch.notify(script, notify, &[script.settings()]);
    }
    watch.renew(script, ["12", "13"], 0);
}
