//! A client that sends each message of TS 36.579-1 clause 5.5.2, under each condition, as the tables have it.

use std::net::{Ipv4Addr, SocketAddrV4};

use mcxscope_synth::script::{SERVER, Script, Side};
use mcxscope_synth::{Message, mikey};

/// Stands for the client's address until [`sent_by`] gives it one.
const HOST: &str = "192.0.2.250";
const ALICE: &str = "<sip:alice@example.org>";
const SERVICE: &str = "<sip:service@example.org>";
const PROXY: &str = "<sip:198.51.100.5:7100;lr>";
const REGISTRAR: &str = "<sip:scscf.3gpp.org;lr>";
const FOCUS: &str = "sip:session@focus.example.org";
const AGREED: &str =
    "ipsec-3gpp;alg=hmac-sha-1-96;ealg=aes-cbc;spi-c=7001;spi-s=7002;port-c=7101;port-s=7100";

pub fn pixit(service: &str) -> String {
    let values = [
        ("Server_A_URI", "sip:service@example.org"),
        ("PCSCF_A_URI", "sip:198.51.100.5"),
        ("Client_A_ID", "sip:alice@example.org"),
        ("User_A_ID", "sip:alice@example.org"),
        ("User_A_Organization", "example.org"),
        ("GMSURI", "sip:groups@example.org"),
        ("sesson_B_ID", FOCUS),
    ];
    values.map(|(name, value)| format!("px_{service}_{name} = '{value}'\n")).concat()
}

pub fn address_of(number: usize) -> Ipv4Addr {
    Ipv4Addr::from(0xc612_0000 + number as u32)
}

/// The same messages with client `number`.
pub fn sent_by(number: usize, messages: &[Message]) -> Vec<Message> {
    let address = address_of(number);
    let moved = |message: &Message| {
        let mut message = message.clone();
        [&mut message.from, &mut message.to]
            .into_iter()
            .filter(|end| *end.ip() != SERVER)
            .for_each(|end| end.set_ip(address));
        let head = super::text(&message).replace(HOST, &address.to_string());
        message.payload = super::bytes(&head);
        message
    };
    messages.iter().map(moved).collect()
}

/// Each starts with the registration.
pub fn exchanges(service: &'static str) -> Vec<Vec<Message>> {
    let parts: [fn(&mut Talk); 6] =
        [Talk::call, Talk::answer, Talk::cancel, Talk::message, Talk::publish, Talk::subscribe];
    let play = |part: fn(&mut Talk)| {
        let mut talk = Talk { script: Script::new(service, 0), messages: Vec::new() };
        talk.register();
        part(&mut talk);
        talk.messages
    };
    parts.map(play).into()
}

struct Talk {
    script: Script,
    messages: Vec<Message>,
}

impl Talk {
    fn send(&mut self, side: Side, head: &str, parts: &[&str]) {
        let part = |name: &&str| self.part(name);
        let (content_type, body) = match &parts.iter().map(part).collect::<Vec<_>>()[..] {
            [] => (String::new(), String::new()),
            [(media_type, content)] => (format!("Content-Type: {media_type}\n"), content.clone()),
            parts => {
                let framed = |(media_type, content): &(String, String)| {
                    format!("--b\r\nContent-Type: {media_type}\r\n\r\n{content}\r\n")
                };
                (
                    "Content-Type: multipart/mixed;boundary=b\n".to_owned(),
                    parts.iter().map(framed).collect::<String>() + "--b--\r\n",
                )
            }
        };
        let head =
            format!("{head}{content_type}Content-Length: {}\n\n", body.chars().count()).replace('\n', "\r\n");
        let [client, server] =
            [SocketAddrV4::new(HOST.parse().unwrap(), 6100), SocketAddrV4::new(SERVER, 7100)];
        let (from, to) = if side == Side::Client { (client, server) } else { (server, client) };
        self.messages.push(Message {
            step: "",
            time: 0,
            from,
            to,
            is_sip: true,
            payload: super::bytes(&(head + &body)),
        });
    }

    fn part(&self, name: &str) -> (String, String) {
        let own = |kind: &str| format!("application/vnd.3gpp.{}-{kind}", self.script.service);
        let xml = |media_type: &str, root: &str, namespace: &str| {
            (media_type.to_owned(), format!("<{root} xmlns=\"{namespace}\"/>").into_bytes())
        };
        let location = format!("urn:3gpp:ns:{}LocationInfo:1.0", self.script.service);
        let (media_type, content) = match name {
            "sdp" => self.script.sdp(Side::Client, "mc_queueing"),
            "info" => self.script.info(&[("session-type", "chat")]),
            // Every condition at once.
            "urgent" => self.script.info(&[
                ("session-type", "private"),
                ("request-type", "one-to-one-sds"),
                ("emergency-ind", "true"),
                ("alert-ind", "true"),
                ("imminentperil-ind", "true"),
            ]),
            "list" => xml(
                "application/resource-lists+xml\r\nContent-ID: <list@example.org>",
                "resource-lists",
                "urn:ietf:params:xml:ns:resource-lists",
            ),
            "location" => xml(&own("location-info+xml"), "location-info", &location),
            "command" => {
                xml(&own("affiliation-command+xml"), "command-list", "urn:3gpp:ns:affiliationCommand:1.0")
            }
            "pidf" => xml("application/pidf+xml", "presence", "urn:ietf:params:xml:ns:pidf"),
            "filter" => self.script.simple_filter(),
            "mikey" => ("application/mikey".to_owned(), mikey::message()),
            "signalling" => (own("signalling"), [&[1][..], &[0; 37]].concat()),
            "payload" => (own("payload"), vec![3, 1, 0x78, 0, 2, 1, b'a']),
            _ => panic!("there is no part {name}"),
        };
        (media_type, content.into_iter().map(char::from).collect())
    }

    fn contact(&self, host: &str) -> String {
        let media = if self.script.service == "mcdata" { "text" } else { "audio;video" };
        format!("Contact: <sip:alice@{host}:6100>;{};{media}\n", self.script.feature_tags().join(";"))
    }

    /// `dialog` is From, To and Call-ID.
    fn request(&mut self, line: &str, dialog: &str, sequence: u32, headers: &str, parts: &[&str]) -> usize {
        let method = line.split(' ').next().unwrap();
        let route =
            if method == "REGISTER" { String::new() } else { format!("Route: {PROXY}, {REGISTRAR}\n") };
        let verify =
            if self.messages.is_empty() { String::new() } else { format!("Security-Verify: {AGREED}\n") };
        let branch = self.messages.len() - usize::from(method == "CANCEL");
        let head = format!(
            "{line} SIP/2.0\nVia: SIP/2.0/UDP {HOST}:6100;branch=z9hG4bK{branch}\nMax-Forwards: 70\n{route}{dialog}CSeq: {sequence} {method}\n\
             Require: sec-agree, multiple-refer\nProxy-Require: sec-agree\n{verify}P-Access-Network-Info: IEEE-802.11\n\
             P-Asserted-Identity: {ALICE}\nP-Preferred-Identity: {ALICE}\n{}{headers}",
            self.script.service_headers()
        );
        self.send(Side::Client, &head, parts);
        self.messages.len() - 1
    }

    fn respond(&mut self, request: usize, status: &str, headers: &str, parts: &[&str]) {
        let asked = super::text(&self.messages[request]);
        let is_repeated = |line: &&str| {
            ["Via:", "From:", "To:", "Call-ID:", "CSeq:", "Record-Route:"]
                .iter()
                .any(|name| line.starts_with(name))
        };
        let tagged = |line: &str| {
            format!(
                "{line}{}\n",
                if line.starts_with("To:") && !line.contains("tag=") { ";tag=callee" } else { "" }
            )
        };
        let repeated: String = asked.lines().filter(is_repeated).map(tagged).collect();
        let side = if *self.messages[request].from.ip() == SERVER { Side::Client } else { Side::Server };
        self.send(side, &format!("SIP/2.0 {status}\n{repeated}{headers}"), parts);
    }

    fn accept(&mut self, request: usize, status: &str, headers: &str) {
        self.respond(
            request,
            status,
            &format!("Record-Route: {REGISTRAR}, {PROXY}\nContact: <{FOCUS}>\n{headers}"),
            &[],
        );
    }

    fn register(&mut self) {
        let dialog = format!("From: {ALICE};tag=r\nTo: {ALICE}\nCall-ID: r@{HOST}\n");
        let offer = "ipsec-3gpp;alg=hmac-sha-1-96;prot=esp;mod=trans;ealg=aes-cbc;spi-c=1;spi-s=2;port-c=6101;port-s=6100";
        let common = format!(
            "Supported: path, timer\nSecurity-Client: {offer}\n\
             Authorization: Digest username=\"alice@example.org\", realm=\"example.org\", uri=\"sip:example.org\""
        );
        let headers = format!("{}Expires: 600000\n{common}, nonce=\"\", response=\"\"\n", self.contact(HOST));
        let first = self.request("REGISTER sip:example.org", &dialog, 1, &headers, &[]);
        let challenge = "WWW-Authenticate: Digest realm=\"example.org\", nonce=\"bm9uY2U=\", opaque=\"o\"";
        self.respond(first, "401 Unauthorized", &format!("{challenge}\nSecurity-Server: {AGREED}\n"), &[]);
        let headers = format!(
            "{};expires=600000\n{common}, nonce=\"bm9uY2U=\", opaque=\"o\", qop=auth, cnonce=\"c\", nc=00000001, algorithm=AKAv1-MD5, response=\"{}\"\n",
            self.contact(HOST).trim_end(),
            "0a".repeat(16)
        );
        let second = self.request("REGISTER sip:example.org", &dialog, 2, &headers, &["info", "mikey"]);
        self.respond(second, "200 OK", "", &[]);
    }

    /// From, To and Call-ID outside a dialog, and within it.
    fn dialog(name: &str) -> [String; 2] {
        ["", ";tag=callee"]
            .map(|tag| format!("From: {ALICE};tag={name}\nTo: {SERVICE}{tag}\nCall-ID: {name}@{HOST}\n"))
    }

    fn invite(&mut self, uri: &str, dialog: &str, sequence: u32, mode: &str) -> usize {
        let headers = format!(
            "{}Supported: timer\nSession-Expires: 1800\nP-Early-Media: inactive\nAnswer-Mode: {mode}\nResource-Priority: mcpttp.15\n\
             Accept: application/sdp, application/vnd.3gpp.{}-info+xml\nSession-ID: {}\n",
            self.contact(HOST),
            self.script.service,
            "ab".repeat(16)
        );
        self.request(
            &format!("INVITE {uri}"),
            dialog,
            sequence,
            &headers,
            &["sdp", "urgent", "list", "location", "mikey"],
        )
    }

    fn call(&mut self) {
        let ([first, within], contact) = (Self::dialog("call"), self.contact(HOST));
        let invite = self.invite("sip:service@example.org", &first, 1, "Auto");
        self.accept(invite, "183 Session progress", "Require: 100rel\nRSeq: 7\n");
        self.request(&format!("PRACK {FOCUS}"), &within, 2, "RAck: 7 1 INVITE\n", &[]);
        self.accept(invite, "200 OK", "");
        self.request(&format!("ACK {FOCUS}"), &within, 1, "", &[]);
        self.request(&format!("UPDATE {FOCUS}"), &within, 3, &contact, &["sdp"]);
        let headers = format!(
            "{contact}Supported: norefersub\nRefer-Sub: false\nTarget-Dialog: call@{HOST}\nRefer-To: <cid:list@example.org>\n"
        );
        self.request(&format!("REFER {FOCUS}"), &within, 4, &headers, &["sdp", "urgent", "list", "location"]);
        self.invite(FOCUS, &within, 5, "Manual");
        self.request(&format!("BYE {FOCUS}"), &within, 6, "", &[]);
    }

    fn answer(&mut self) {
        let (contact, invite) = (self.contact(HOST), self.messages.len());
        let from_server = |sequence, tag| {
            format!(
                "INVITE sip:alice@{HOST}:6100 SIP/2.0\nVia: SIP/2.0/UDP {SERVER}:7100;branch=z9hG4bKs{sequence}\nVia: SIP/2.0/UDP focus;branch=z9hG4bKf\n\
                 From: {SERVICE};tag=focus\nTo: {ALICE}{tag}\nCall-ID: in@{HOST}\nCSeq: {sequence} INVITE\nRecord-Route: {PROXY}, {REGISTRAR}\n\
                 Contact: <{FOCUS}>;{};isfocus\n",
                self.script.feature_tags().join(";")
            )
        };
        let (first, again) = (from_server(1, ""), from_server(2, ";tag=callee"));
        self.send(Side::Server, &first, &[]);
        self.respond(invite, "100 Trying", "", &[]);
        let reliable = |number| {
            format!(
                "{contact}Require: 100rel\nRSeq: {number}\nSupported: norefersub\nP-Answer-State: Unconfirmed\nP-Asserted-Identity: {ALICE}\n"
            )
        };
        let headers = format!(
            "{contact}Require: timer\nSession-Expires: 3600;refresher=uac\nSupported: tdialog, norefersub, explicitsub, nosub\n"
        );
        self.respond(invite, "183 Session progress", &reliable(1), &[]);
        self.respond(invite, "180 Ringing", &reliable(2), &[]);
        self.respond(invite, "200 OK", &headers, &["sdp", "info"]);
        let within = format!("From: {ALICE};tag=callee\nTo: {SERVICE};tag=focus\nCall-ID: in@{HOST}\n");
        self.request(&format!("UPDATE {FOCUS}"), &within, 1, &contact, &["sdp"]);
        let invite = self.messages.len();
        self.send(Side::Server, &again, &[]);
        self.respond(invite, "183 Session progress", &reliable(3), &[]);
        self.respond(invite, "180 Ringing", &reliable(4), &[]);
        self.respond(invite, "200 OK", &headers, &["sdp", "info"]);
        self.request(&format!("BYE {FOCUS}"), &within, 2, "", &[]);
    }

    fn cancel(&mut self) {
        let [first, within] = Self::dialog("cancelled");
        let invite = self.invite("sip:service@example.org", &first, 1, "Auto");
        self.request(
            "CANCEL sip:service@example.org",
            &first,
            1,
            &format!("Session-ID: {}\n", "ab".repeat(16)),
            &[],
        );
        self.respond(invite, "487 Request Terminated", "", &[]);
        self.request("ACK sip:service@example.org", &within, 1, "", &[]);
    }

    fn message(&mut self) {
        let parts: &[_] = if self.script.service == "mcdata" {
            &["mikey", "signalling", "payload"]
        } else {
            &["command", "location"]
        };
        self.request(
            "MESSAGE sip:service@example.org",
            &Self::dialog("message")[0],
            1,
            "",
            &[&["urgent", "list"], parts].concat(),
        );
    }

    fn publish(&mut self) {
        let headers = "Expires: 600000\nEvent: presence\nAccept: application/pidf+xml\n";
        self.request(
            "PUBLISH sip:service@example.org",
            &Self::dialog("publish")[0],
            1,
            headers,
            &["info", "pidf", "mikey"],
        );
    }

    fn subscribe(&mut self) {
        let contact = self.contact(if self.script.service == "mcptt" { "example.org" } else { HOST });
        let is_data = self.script.service == "mcdata";
        let headers = |event| {
            format!(
                "{contact}Expires: 60\nEvent: {}\nAccept: application/pidf+xml\n",
                if is_data { "poc-settings" } else { event }
            )
        };
        let ([first, within], parts) = (Self::dialog("watch"), ["info", "filter", "mikey"]);
        let subscribe =
            self.request("SUBSCRIBE sip:service@example.org", &first, 1, &headers("presence"), &parts);
        self.accept(subscribe, "200 OK", "");
        self.request(&format!("SUBSCRIBE {FOCUS}"), &within, 2, &headers("presence"), &parts);
        let parts = ["info", "filter", "mikey", "list"];
        self.request(
            "SUBSCRIBE sip:groups@example.org",
            &Self::dialog("groups")[0],
            1,
            &headers("xcap-diff"),
            &parts,
        );
    }
}
