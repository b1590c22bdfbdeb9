//! Writes plain SIP and its media as a capture, from a line for each message.
//!
//! A node is a letter. `A>P>B INVITE* 1` is a request on two hops, where `*` puts it outside any dialog,
//! and `A<P<B 180 INVITE 1` is a response to it. `|` in place of an arrow is a hop that is not captured.
//! What follows ` / ` is a header, `id=` a Call-ID, `uri=` a node for the Request-URI, or `sdp=` the
//! lines after `m=audio`. `+2` waits two seconds, and `A~B 1..50` sends RTP with those numbers.

use std::net::SocketAddrV4;

use mcxscope_synth::Message;
use serde_json::Value;

use crate::support::{capture, run_on};

const MEDIA_PORT: u16 = 30_000;

fn address(node: char, port: u16) -> SocketAddrV4 {
    SocketAddrV4::new([192, 0, 2, node as u8].into(), port)
}

fn contact(node: char) -> String {
    format!("sip:{}@{}", node.to_ascii_lowercase(), address(node, 5060))
}

#[derive(Default)]
pub struct Flow {
    pub messages: Vec<Message>,
    microseconds: u64,
}

impl Flow {
    pub fn new(lines: &[&str]) -> Self {
        let mut flow = Self::default();
        for line in lines.iter().flat_map(|lines| lines.split(" ; ")) {
            match (line.strip_prefix('+'), line.split_once('~')) {
                (Some(seconds), _) => flow.microseconds += seconds.parse::<u64>().unwrap() * 1_000_000,
                (None, Some((from, rest))) => flow.rtp(from, rest),
                (None, None) => flow.sip(line),
            }
        }
        flow
    }

    fn send(&mut self, from: SocketAddrV4, to: SocketAddrV4, payload: Vec<u8>) {
        self.messages.push(Message {
            step: "",
            time: self.microseconds,
            from,
            to,
            is_sip: from.port() == 5060,
            payload,
        });
        self.microseconds += 20_000;
    }

    fn rtp(&mut self, from: &str, rest: &str) {
        let (to, numbers) = rest.split_once(' ').unwrap();
        let [from, to] = [from, to].map(|node| address(node.parse().unwrap(), MEDIA_PORT));
        let (first, end) = numbers.split_once("..").unwrap();
        for number in first.parse::<u16>().unwrap()..end.parse().unwrap() {
            let timestamp = (u32::from(number) * 160).to_be_bytes();
            self.send(
                from,
                to,
                [&[0x80, 0][..], &number.to_be_bytes(), &timestamp, &from.ip().octets(), &[0xff; 160]]
                    .concat(),
            );
        }
    }

    fn sip(&mut self, line: &str) {
        let mut parts = line.split(" / ");
        let (words, extras): (Vec<_>, Vec<_>) = (parts.next().unwrap().split(' ').collect(), parts.collect());
        let option = |name: &str| extras.iter().find_map(|extra| extra.strip_prefix(name));
        let (route, sequence, written) = (words[0], words[words.len() - 1], words[words.len() - 2]);
        let (method, status) = (written.trim_end_matches('*'), (words.len() == 4).then(|| words[1]));
        let nodes: Vec<_> = route.chars().step_by(2).collect();
        let (asker, answerer) = (nodes[0], nodes[nodes.len() - 1]);
        let user = |node: char| format!("<sip:{}@example.org>", node.to_ascii_lowercase());
        let to_tag = if written.ends_with('*') || status == Some("100") {
            String::new()
        } else {
            format!(";tag={answerer}")
        };
        let target = option("uri=").map_or(answerer, |node| node.parse().unwrap());
        let start = status
            .map_or(format!("{method} {} SIP/2.0\r\nMax-Forwards: 70", contact(target)), |code| {
                format!("SIP/2.0 {code} Phrase")
            });
        let sender = if status.is_some() { answerer } else { asker };
        let body = option("sdp=").map(|lines| {
            let (ip, lines) = (address(sender, 0).ip().to_string(), lines.replace(',', "\r\n"));
            format!("v=0\r\no=- 1 1 IN IP4 {ip}\r\ns=-\r\nc=IN IP4 {ip}\r\nt=0 0\r\nm=audio {MEDIA_PORT} RTP/AVP 0 96\r\n{lines}\r\n")
        });
        let mut headers: Vec<_> =
            extras.iter().filter(|extra| extra.contains(": ")).map(|extra| (*extra).to_owned()).collect();
        headers.extend((option("Contact: ").is_none()).then(|| format!("Contact: <{}>", contact(sender))));
        headers.extend(body.iter().map(|_| "Content-Type: application/sdp".to_owned()));
        let (call_id, body) = (option("id=").unwrap_or("one"), body.unwrap_or_default());
        let callee = if method == "REGISTER" { asker } else { answerer };
        let rest = format!(
            "From: {};tag={asker}\r\nTo: {}{to_tag}\r\nCall-ID: {call_id}\r\nCSeq: {sequence} {method}\r\n{}\r\nContent-Length: {}\r\n\r\n{body}",
            user(asker),
            user(callee),
            headers.join("\r\n"),
            body.len(),
        );
        // A CANCEL, and the ACK for a failure, have the branch of their INVITE.
        let transaction = if method == "CANCEL" || option("failure").is_some() { "INVITE" } else { method };
        let via = |hop: usize| {
            format!(
                "Via: SIP/2.0/UDP {};branch=z9hG4bK{}{}{transaction}{sequence}{call_id}\r\n",
                address(nodes[hop], 5060),
                nodes[hop],
                nodes[hop + 1]
            )
        };
        let mut hops: Vec<_> =
            (0..nodes.len() - 1).filter(|hop| route.as_bytes()[2 * hop + 1] != b'|').collect();
        hops.sort_by_key(|hop| if status.is_some() { nodes.len() - hop } else { *hop });
        for hop in hops {
            let vias: String = (if method == "CANCEL" { hop } else { 0 }..=hop).rev().map(via).collect();
            let (from, to) =
                if status.is_some() { (nodes[hop + 1], nodes[hop]) } else { (nodes[hop], nodes[hop + 1]) };
            self.send(
                address(from, 5060),
                address(to, 5060),
                format!("{start}\r\n{vias}{rest}").into_bytes(),
            );
        }
    }

    pub fn run(&self, line: &str) -> crate::support::Output {
        run_on(&capture(&self.messages), line)
    }

    pub fn json(&self) -> Value {
        self.run("calls - --json").json()
    }

    pub fn warnings(&self) -> Vec<String> {
        warnings(&self.messages)
    }
}

/// The ID of each warning and error, as often as it is raised.
pub fn warnings(messages: &[Message]) -> Vec<String> {
    let summary = run_on(&capture(messages), "summary - --json").json();
    let grave =
        summary["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] != "note");
    grave
        .flat_map(|finding| {
            vec![finding["id"].as_str().unwrap().to_owned(); finding["count"].as_u64().unwrap() as usize]
        })
        .collect()
}
