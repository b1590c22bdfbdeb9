//! A SIP request or response.

use std::borrow::Cow;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use super::fields::FIELDS;
use super::method::Method;
use super::sdp::{Description, Descriptions};
use super::text::{Text, Token, kept, printable, unquoted};
use super::time::Moment;
use super::view::View;

const MOST_CONTACTS: usize = 32;

pub struct Sip<'m> {
    pub view: View<'m>,
    /// The method of the request, or of the request that is answered.
    pub method: Method,
    pub status: Option<u16>,
    pub call_id: Cow<'m, str>,
    pub sequence: u64,
    pub from_tag: Cow<'m, str>,
    pub to_tag: Option<Cow<'m, str>>,
    /// Of the top Via, which names the transaction on this hop.
    pub branch: Token,
    /// Of the second Via, which names the transaction that a proxy passes on.
    pub relayed_branch: Option<Token>,
    /// The number of Vias: 1 on the hop next to the request's sender.
    pub depth: u8,
    pub sdp: Option<Arc<Description>>,
}

/// How long a registration or subscription is asked or granted for, in seconds.
#[derive(Default)]
pub struct Lifetime {
    pub expires: Option<u32>,
    /// Each Contact, with its own `expires`.
    pub contacts: Vec<(Text, Option<u32>)>,
    /// `Contact: *`.
    pub is_for_all: bool,
}

impl Lifetime {
    /// Whether it asks for no time at all.
    pub fn is_removal(&self) -> bool {
        self.is_for_all || self.contacts.iter().all(|(_, expires)| expires.or(self.expires) == Some(0))
    }
}

/// A host name or address and its port, as a Via or URI gives them.
pub struct HostPort<'m> {
    pub host: Cow<'m, str>,
    pub port: Option<u16>,
}

impl HostPort<'_> {
    pub fn ip(&self) -> Option<IpAddr> {
        self.host.trim_matches(['[', ']']).parse().ok()
    }

    fn of_uri(uri: &[u8]) -> HostPort<'_> {
        let after = |text, mark| memchr::memchr(mark, text).map_or(text, |at| &text[at + 1..]);
        let rest = after(after(uri, b':'), b'@');
        let authority = &rest[..memchr::memchr2(b';', b'?', rest).unwrap_or(rest.len())];
        let with_port =
            memchr::memrchr(b':', authority).and_then(|at| Some((at, decimal(&authority[at + 1..])?)));
        let (host, port) = with_port.map_or((authority, None), |(at, port)| (&authority[..at], Some(port)));
        HostPort { host: printable(host), port }
    }
}

fn decimal<N: std::str::FromStr>(text: &[u8]) -> Option<N> {
    std::str::from_utf8(text).ok()?.trim().parse().ok()
}

impl<'m> Sip<'m> {
    pub(super) fn read(view: View<'m>, descriptions: &mut Descriptions) -> Option<Self> {
        let status = view.number(FIELDS.status);
        let mut branches = view.all(FIELDS.branch).map(Token::of);
        let method = Method::named(view.bytes_of(if status.is_some() {
            FIELDS.sequence_method
        } else {
            FIELDS.method
        })?);
        let may_negotiate = matches!(method, Method::Invite | Method::Ack | Method::Prack | Method::Update)
            && status.is_none_or(|code| code < 300);
        Some(Self {
            method,
            status,
            call_id: printable(view.bytes_of(FIELDS.call_id)?),
            sequence: view.number(FIELDS.sequence).unwrap_or(0),
            from_tag: printable(view.bytes_of(FIELDS.from_tag).unwrap_or_default()),
            to_tag: view.bytes_of(FIELDS.to_tag).filter(|tag| !tag.is_empty()).map(printable),
            branch: branches.next().unwrap_or_default(),
            relayed_branch: branches.next(),
            depth: view.all(FIELDS.via).count().clamp(1, 255) as u8,
            sdp: if may_negotiate && !view.is_repeat { descriptions.read(&view) } else { None },
            view,
        })
    }

    pub fn at(&self) -> Moment {
        self.view.at
    }

    /// The method as it is spelled, also if it is none that we know.
    pub fn method_name(&self) -> Text {
        self.view.text(FIELDS.method).or_else(|| self.view.text(FIELDS.sequence_method)).unwrap_or_default()
    }

    pub fn is_request(&self, method: Method) -> bool {
        self.status.is_none() && self.method == method
    }

    /// Whether it is a request outside any dialog.
    pub fn is_initial(&self) -> bool {
        self.status.is_none() && self.to_tag.is_none()
    }

    pub fn is_success(&self) -> bool {
        matches!(self.status, Some(200..300))
    }

    pub fn is_failure(&self) -> bool {
        matches!(self.status, Some(300..))
    }

    pub fn is_challenge(&self) -> bool {
        matches!(self.status, Some(401 | 407))
    }

    /// Who sent the request on this hop, and to whom.
    pub fn hop(&self) -> (SocketAddr, SocketAddr) {
        let flow = self.view.flow;
        if self.status.is_none() { (flow.source, flow.destination) } else { (flow.destination, flow.source) }
    }

    /// For the request's sender and for its receiver: the address on this hop, and that of the user
    /// agent behind any proxies, as far as the last Via, the Request-URI or a Contact tells it.
    pub fn hosts(&self) -> [[Option<IpAddr>; 2]; 2] {
        let (requester, responder) = self.hop();
        let origin = self
            .view
            .all(FIELDS.via_host)
            .next_back()
            .map(|host| HostPort { host: printable(host), port: None });
        let target = self
            .view
            .bytes_of(if self.status.is_none() { FIELDS.request_uri } else { FIELDS.contact })
            .map(HostPort::of_uri);
        [(requester, origin), (responder, target)]
            .map(|(near, far)| [Some(near.ip()), far.and_then(|far| far.ip())])
    }

    /// What a message keeps on every hop, and tells it from the others of its transaction.
    pub fn identity(&self) -> Token {
        Token::of((self.status, &self.to_tag, self.view.number::<u64>(FIELDS.response_sequence)))
    }

    pub fn request_uri(&self) -> Option<Cow<'m, str>> {
        self.view.bytes_of(FIELDS.request_uri).map(printable)
    }

    pub fn from(&self) -> Option<Text> {
        self.view.text(FIELDS.from)
    }

    pub fn to(&self) -> Option<Text> {
        self.view.text(FIELDS.to)
    }

    pub fn contact(&self) -> Option<Cow<'m, str>> {
        self.view.bytes_of(FIELDS.contact).map(printable)
    }

    pub fn contact_host(&self) -> Option<HostPort<'m>> {
        self.view.bytes_of(FIELDS.contact).map(HostPort::of_uri)
    }

    /// Whether its Contact is the address that it comes from, so that it has passed no proxy.
    pub fn is_from_own_contact(&self) -> bool {
        let source = self.view.flow.source;
        self.contact_host().is_some_and(|contact| {
            contact.ip() == Some(source.ip()) && contact.port.unwrap_or(5060) == source.port()
        })
    }

    /// Whether the Contact says that its sender hosts a conference.
    pub fn is_from_focus(&self) -> bool {
        self.view.all(FIELDS.contact_feature).any(|tag| tag == b"isfocus")
    }

    /// Where the top Via says that its sender listens.
    pub fn sent_by(&self) -> Option<HostPort<'m>> {
        let (host, rest) = self.view.from(FIELDS.via_host).split_first()?;
        let port =
            rest.first().filter(|item| item.field == FIELDS.via_port).and_then(|item| item.value.as_uint());
        Some(HostPort {
            host: printable(host.value.as_bytes()?),
            port: port.and_then(|port| port.try_into().ok()),
        })
    }

    pub fn routes(&self) -> impl Iterator<Item = Cow<'m, str>> + use<'m> {
        self.view.all(FIELDS.route).map(printable)
    }

    /// The node that the top Route names.
    pub fn next_hop(&self) -> Option<HostPort<'m>> {
        self.view.bytes_of(FIELDS.route).map(HostPort::of_uri)
    }

    pub fn record_routes(&self) -> impl DoubleEndedIterator<Item = Text> + use<'m> {
        self.view.all(FIELDS.record_route).map(kept)
    }

    pub fn records_route(&self) -> bool {
        self.view.has(FIELDS.record_route)
    }

    /// Whether it offers the security associations that only a P-CSCF makes (TS 33.203 7.2).
    pub fn offers_security(&self) -> bool {
        self.view.has(FIELDS.security_server)
    }

    pub fn event_package(&self) -> Option<Text> {
        self.view.text(FIELDS.event)
    }

    pub fn is_about_conference(&self) -> bool {
        self.view.bytes_of(FIELDS.event) == Some(b"conference")
    }

    pub fn ends_subscription(&self) -> bool {
        self.view
            .bytes_of(FIELDS.subscription_state)
            .is_some_and(|state| state.eq_ignore_ascii_case(b"terminated"))
    }

    /// The seconds that a NOTIFY says its subscription has left.
    pub fn subscription_remainder(&self) -> Option<u32> {
        self.view.number(FIELDS.subscription_expires)
    }

    pub fn lifetime(&self) -> Lifetime {
        let mut lifetime = Lifetime { expires: self.view.number(FIELDS.expires), ..Lifetime::default() };
        for item in self.view.from(FIELDS.contact_header) {
            let text = item.value.as_bytes().unwrap_or_default();
            if item.field == FIELDS.contact_header {
                lifetime.is_for_all |= text.trim_ascii() == b"*";
            } else if item.field == FIELDS.contact && text != b"*" {
                if lifetime.contacts.len() == MOST_CONTACTS {
                    break;
                }
                lifetime.contacts.push((kept(text), None));
            } else if item.field == FIELDS.contact_parameter
                && let Some(at) = memchr::memchr(b'=', text)
                && text[..at].trim_ascii().eq_ignore_ascii_case(b"expires")
                && let Some((_, expires)) = lifetime.contacts.last_mut()
            {
                *expires = decimal(unquoted(text[at + 1..].trim_ascii()));
            }
        }
        lifetime
    }

    pub fn resource_priority(&self) -> Option<Token> {
        self.view.bytes_of(FIELDS.resource_priority).map(Token::of)
    }

    /// The Call-ID in Target-Dialog.
    pub fn target_call_id(&self) -> Option<Text> {
        self.view.text(FIELDS.target_dialog)
    }

    /// The Call-ID in Replaces.
    pub fn replaced_call_id(&self) -> Option<Text> {
        self.view.bytes_of(FIELDS.replaces)?.split(|byte| *byte == b';').next().map(kept)
    }

    /// The URI in Refer-To, without the headers that it may carry.
    pub fn referred_uri(&self) -> Option<Text> {
        self.view.bytes_of(FIELDS.refer_to)?.split(|byte| *byte == b'?').next().map(kept)
    }

    /// Whether Refer-To asks for a BYE, which is how a client leaves a call on a pre-established session.
    pub fn refers_to_bye(&self) -> bool {
        let mut windows = self.view.bytes_of(FIELDS.refer_to).unwrap_or_default().windows(10);
        windows.any(|window| window.eq_ignore_ascii_case(b"method=bye"))
    }

    /// The text of a Reason or Warning header, else a Reason whole.
    pub fn explanation(&self) -> Option<Text> {
        let mut texts = [FIELDS.reason_text, FIELDS.warning_text, FIELDS.reason]
            .into_iter()
            .filter_map(|field| self.view.bytes_of(field));
        texts.find(|text| !unquoted(text).is_empty()).map(unquoted).map(kept)
    }

    pub fn phrase(&self) -> Option<Text> {
        self.view.text(FIELDS.phrase)
    }

    /// The key that an INFO reports as pressed.
    pub fn pressed_key(&self) -> Option<char> {
        let mut lines = self.view.all(FIELDS.text_line).map(<[u8]>::trim_ascii);
        let signal = match self.view.bytes_of(FIELDS.content_type)?.to_ascii_lowercase().as_slice() {
            b"application/dtmf" => lines.next()?,
            b"application/dtmf-relay" => lines.find_map(|line| {
                let (name, value) = line.split_at(memchr::memchr(b'=', line)?);
                name.trim_ascii().eq_ignore_ascii_case(b"signal").then(|| value[1..].trim_ascii())
            })?,
            _ => return None,
        };
        match signal {
            [key] if key.is_ascii_graphic() => Some(char::from(key.to_ascii_uppercase())),
            code => super::rtp::key_of_event(decimal(code)?),
        }
    }

    /// The service settings that it publishes or notifies, a line each.
    pub fn settings(&self) -> Option<Text> {
        let f = &*FIELDS;
        (self.view.has(f.answer_mode) || self.view.has(f.session_barring)).then(|| {
            let shown =
                [f.answer_mode, f.profile, f.session_barring, f.alert_barring, f.simultaneous_sessions];
            let lines: Vec<_> =
                shown.iter().filter_map(|field| self.view.item(field)).map(ToString::to_string).collect();
            lines.join("\n").into()
        })
    }

    /// Its summary. Within a dialog the Request-URI is only the peer's Contact, and is left out.
    pub fn label(&self) -> &'m str {
        let is_only_the_uri = |rest: &str| {
            self.to_tag.is_some() && self.view.bytes_of(FIELDS.request_uri) == Some(rest.as_bytes())
        };
        let summary = self.view.summary;
        summary
            .split_once(' ')
            .filter(|(_, rest)| is_only_the_uri(rest))
            .map_or(summary, |(method, _)| method)
    }
}
