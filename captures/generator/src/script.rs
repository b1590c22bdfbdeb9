//! Writes down an exchange between one client and the server, with the default headers of
//! TS 36.579-1 clause 5.5.2.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::message::Message;
use crate::mime::{self, Part};
use crate::{control, media, protection};

pub const GROUP: &str = "sip:harbour@example.org";
pub const BOB: &str = "sip:bob@example.org";
pub const CAROL: &str = "sip:carol@example.org";
pub const SERVER: Ipv4Addr = Ipv4Addr::new(198, 51, 100, 5);
pub const SECURITY_SERVER: &str =
    "ipsec-3gpp;alg=hmac-sha-1-96;ealg=aes-cbc;spi-c=8193;spi-s=8194;port-c=5060;port-s=5060";
const PROXY: &str = "<sip:198.51.100.5:5060;lr>";
const REGISTRAR: &str = "<sip:scscf.3gpp.org;lr>";

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Client,
    Server,
}

impl Side {
    fn tag(self) -> &'static str {
        if self == Self::Client { ";tag=client" } else { ";tag=server" }
    }

    fn other(self) -> Self {
        if self == Self::Client { Self::Server } else { Self::Client }
    }
}

/// A dialog, or a transaction outside one.
pub struct Dialog {
    call_id: String,
    /// The first Request-URI.
    target: String,
    /// The server's URI in To or From.
    pub callee: String,
    /// The client's Contact.
    pub contact: String,
    starter: Side,
    is_confirmed: bool,
    /// The last CSeq of the client and of the server.
    sequences: [u32; 2],
    /// The headers that a response to the last request repeats, and who sent that request.
    pending: (String, Side),
}

pub struct Script {
    pub service: &'static str,
    pub user: String,
    pub is_protected: bool,
    pub messages: Vec<Message>,
    /// Microseconds from the start.
    pub now: u64,
    number: u32,
    rtp_sequences: [u16; 2],
}

impl Script {
    /// Client 0 is Alice and client 1 is Bob.
    pub fn new(service: &'static str, number: u32) -> Self {
        let user = ["sip:alice@example.org", BOB]
            .get(number as usize)
            .map_or(format!("sip:user{number}@example.org"), |user| user.to_string());
        Self {
            service,
            user,
            is_protected: false,
            messages: Vec::new(),
            now: 0,
            number,
            rtp_sequences: [1000; 2],
        }
    }

    pub fn sip_address(&self, side: Side) -> SocketAddrV4 {
        // The documentation network first, then the one set aside for benchmarks.
        let client = if self.number < 200 { 0xc000_020a + self.number } else { 0xc612_0000 + self.number };
        SocketAddrV4::new(if side == Side::Client { client.into() } else { SERVER }, 5060)
    }

    /// The audio port. Video is two above it and control four.
    pub fn media_port(&self, side: Side) -> u16 {
        if side == Side::Client { 30_000 } else { 10_000 + (self.number % 8000 * 6) as u16 }
    }

    pub fn client_id(&self) -> String {
        format!("urn:uuid:5f0c3b1e-7a42-4c19-9d56-{:012x}", self.number + 1)
    }

    pub fn icsi(&self) -> String {
        format!(
            "urn:urn-7:3gpp-service.ims.icsi.{}{}",
            self.service,
            if self.service == "mcdata" { ".sds" } else { "" }
        )
    }

    pub fn feature_tags(&self) -> [String; 2] {
        let tag = self.icsi().replace("urn:urn-7:3gpp-service.ims.icsi", "+g.3gpp");
        [tag, format!("+g.3gpp.icsi-ref=\"{}\"", self.icsi().replace(':', "%3A"))]
    }

    /// The headers by which a request asks for the service.
    pub fn service_headers(&self) -> String {
        let preferences =
            self.feature_tags().map(|tag| format!("Accept-Contact: *;{tag};require;explicit\n")).concat();
        format!("{preferences}P-Preferred-Service: {}\n", self.icsi())
    }

    /// The server's Contact, which for a call is the session identity.
    pub fn session(&self) -> String {
        format!("sip:session-{}@{SERVER}", self.number + 1)
    }

    pub fn service_identity(&self) -> String {
        format!("sip:{}@example.org", self.service)
    }

    fn contact_uri(&self, side: Side) -> String {
        if side == Side::Server { self.session() } else { format!("sip:client@{}", self.sip_address(side)) }
    }

    pub fn contact(&self, side: Side) -> String {
        self.contact_at(side, &self.contact_uri(side))
    }

    pub fn asserted_identity(&self) -> String {
        format!("P-Asserted-Identity: <{}>\n", self.user)
    }

    pub fn contact_at(&self, side: Side, uri: &str) -> String {
        let media = if self.service == "mcvideo" { ";audio;video" } else { ";audio" };
        let focus = if side == Side::Server { ";isfocus" } else { "" };
        format!("Contact: <{uri}>;{}{media}{focus}\n", self.feature_tags().join(";"))
    }

    pub fn dialog(&self, target: &str) -> Dialog {
        let call_id =
            format!("{}-{}@{}", self.service, self.messages.len() + 1, self.sip_address(Side::Client).ip());
        Dialog {
            call_id,
            target: target.to_owned(),
            callee: target.to_owned(),
            contact: self.contact_uri(Side::Client),
            starter: Side::Client,
            is_confirmed: false,
            sequences: [0, 100],
            pending: (String::new(), Side::Client),
        }
    }

    pub fn server_dialog(&self) -> Dialog {
        Dialog { starter: Side::Server, ..self.dialog(&self.service_identity()) }
    }

    pub fn pause(&mut self, milliseconds: u64) {
        self.now += milliseconds * 1000;
    }

    pub fn request(
        &mut self,
        step: &'static str,
        side: Side,
        dialog: &mut Dialog,
        method: &str,
        headers: &str,
        parts: &[Part],
    ) {
        dialog.sequences[side as usize] += u32::from(method != "ACK");
        let tag = |party: Side| if dialog.is_confirmed || party == dialog.starter { party.tag() } else { "" };
        let server = if method == "REGISTER" { &self.user } else { &dialog.callee };
        let parties =
            [format!("<{}>{}", self.user, tag(Side::Client)), format!("<{server}>{}", tag(Side::Server))];
        let repeated = format!(
            "Via: SIP/2.0/UDP {};branch=z9hG4bK-{}-{}\nFrom: {}\nTo: {}\nCall-ID: {}\nCSeq: {} {method}\n",
            self.sip_address(side),
            self.number,
            self.messages.len(),
            parties[side as usize],
            parties[side.other() as usize],
            dialog.call_id,
            dialog.sequences[side as usize],
        );
        let mut routing = "Max-Forwards: 70\n".to_owned();
        if side == Side::Client && method != "REGISTER" {
            routing += &format!("Route: {PROXY}, {REGISTRAR}\n");
            if method != "ACK" {
                routing += &format!(
                    "Require: sec-agree\nProxy-Require: sec-agree\nSecurity-Verify: {SECURITY_SERVER}\n"
                );
                routing += "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001\n";
            }
        }
        let uri = match side {
            Side::Server => dialog.contact.clone(),
            Side::Client if dialog.is_confirmed => self.session(),
            Side::Client => dialog.target.clone(),
        };
        self.sip(step, side, &format!("{method} {uri} SIP/2.0\n{repeated}{routing}{headers}"), parts);
        dialog.pending = (repeated, side);
    }

    pub fn respond(
        &mut self,
        step: &'static str,
        dialog: &mut Dialog,
        status: &str,
        headers: &str,
        parts: &[Part],
    ) {
        let (mut repeated, asker) = dialog.pending.clone();
        if !dialog.is_confirmed && !status.starts_with("100") {
            repeated = repeated.replace(">\nCall-ID", &format!(">{}\nCall-ID", asker.other().tag()));
            dialog.is_confirmed = repeated.ends_with("INVITE\n") || repeated.ends_with("SUBSCRIBE\n");
            if dialog.is_confirmed {
                repeated += &format!("Record-Route: {REGISTRAR}, {PROXY}\n");
            }
        }
        self.sip(step, asker.other(), &format!("SIP/2.0 {status}\n{repeated}{headers}"), parts);
    }

    fn sip(&mut self, step: &'static str, side: Side, head: &str, parts: &[Part]) {
        let (content_type, body) = mime::assemble(parts, self.is_protected.then_some(&self.user));
        let head =
            format!("{}{content_type}Content-Length: {}\r\n\r\n", head.replace('\n', "\r\n"), body.len());
        self.send(step, side, None, [head.as_bytes(), &body].concat());
    }

    pub fn control(
        &mut self,
        step: &'static str,
        side: Side,
        name: &str,
        subtype: u8,
        fields: &[control::Field],
    ) {
        let mut packet = control::packet(name, subtype, self.ssrc(side) + 2, fields);
        if self.is_protected {
            packet =
                protection::srtcp(&packet, if name == "MCPT" { 6 } else { 8 }, self.messages.len() as u32);
        }
        self.send(step, side, Some(4), packet);
    }

    /// The SSRC of a side's audio. That of its video is one more.
    pub fn ssrc(&self, side: Side) -> u32 {
        [0xa11c_0000, 0xb0b0_0000][side as usize] + self.number * 4
    }

    /// Sends `count` RTP packets: H.264 that starts with its parameter sets, or AMR-WB for MCPTT.
    pub fn media(&mut self, side: Side, count: usize, video_size: usize) {
        let is_video = self.service == "mcvideo";
        for index in 0..count {
            let payload = if is_video { media::picture(index, video_size) } else { media::sound(index) };
            self.rtp_sequences[side as usize] = self.rtp_sequences[side as usize].wrapping_add(1);
            let (payload_type, rate) = if is_video { (97, 90) } else { (96, 16) };
            let words = [(self.now / 1000 * rate) as u32, self.ssrc(side) + u32::from(is_video)]
                .map(u32::to_be_bytes);
            let packet = [
                &[0x80, payload_type][..],
                &self.rtp_sequences[side as usize].to_be_bytes(),
                words.as_flattened(),
                &payload,
            ]
            .concat();
            self.send("", side, Some(2 * u16::from(is_video)), packet);
        }
    }

    /// `media` is how far above the audio port the message goes; SIP has none.
    fn send(&mut self, step: &'static str, side: Side, media: Option<u16>, payload: Vec<u8>) {
        let [from, to] = [side, side.other()].map(|side| {
            let address = self.sip_address(side);
            SocketAddrV4::new(
                *address.ip(),
                media.map_or(address.port(), |above| self.media_port(side) + above),
            )
        });
        self.messages.push(Message { step, time: self.now, from, to, is_sip: media.is_none(), payload });
        self.pause(20);
    }
}
