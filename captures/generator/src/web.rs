//! HTTP between a client and the servers that it needs before SIP, and the tokens that it gets there.

use std::net::{Ipv4Addr, SocketAddrV4};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::message::Message;
use crate::mime::Part;
use crate::script::{Script, Side};

pub const WEB_SERVER: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(198, 51, 100, 8), 443);

/// A JWT with these claims and a signature that is none.
pub fn token(claims: &str) -> String {
    [r#"{"alg":"HS256","typ":"JWT"}"#, claims, "synthetic"].map(|part| URL_SAFE_NO_PAD.encode(part)).join(".")
}

/// A request or a response. `head` is its first line and any headers.
pub fn message(head: &str, body: Option<&Part>) -> Vec<u8> {
    let (described, content) =
        body.map_or((String::new(), &[][..]), |(kind, content)| (format!("Content-Type: {kind}\n"), content));
    let head = format!("{head}\n{described}Content-Length: {}\n\n", content.len());
    [head.replace('\n', "\r\n").as_bytes(), content].concat()
}

impl Script {
    /// `request` is a method and a target; `headers` are lines that each follow a line break.
    pub fn ask(&mut self, step: &'static str, request: &str, headers: &str, body: Option<&Part>) {
        self.send_http(
            step,
            Side::Client,
            message(&format!("{request} HTTP/1.1\nHost: mc.example.org{headers}"), body),
        );
    }

    pub fn reply(&mut self, status: &str, body: Option<&Part>) {
        self.send_http("", Side::Server, message(&format!("HTTP/1.1 {status}"), body));
    }

    fn send_http(&mut self, step: &'static str, side: Side, payload: Vec<u8>) {
        let client = SocketAddrV4::new(*self.sip_address(Side::Client).ip(), 49_152);
        let (from, to) = if side == Side::Client { (client, WEB_SERVER) } else { (WEB_SERVER, client) };
        self.messages.push(Message { step, time: self.now, from, to, is_sip: false, payload });
        self.pause(20);
    }
}
