//! As little of a SIP message as it takes to relate it to the others.

use mcxscope_dissectors::{Dissection, Field, Flow, Item, Message};

use crate::analysis::message::fields::wanted;
use crate::analysis::message::{Method, Moment, Nanos, Token};

wanted! {
    method = "sip.Method",
    status = "sip.Status-Code",
    request_uri = "sip.r-uri",
    call_id = "sip.Call-ID",
    sequence = "sip.CSeq.seq",
    sequence_method = "sip.CSeq.method",
    response_sequence = "sip.RSeq",
    from = "sip.from.addr",
    from_tag = "sip.from.tag",
    to = "sip.to.addr",
    to_tag = "sip.to.tag",
    hop = "sip.Via.transport",
    branch = "sip.Via.branch",
    contact = "sip.Contact",
    event = "sip.Event.type",
    security_verify = "sip.Security-Verify",
    nonce = "sip.auth.nonce",
    body = "sip.msg_body",
}

#[derive(Clone)]
pub struct Outline {
    pub frame: u64,
    /// Its place among the frame's messages.
    pub index: usize,
    pub time: Nanos,
    pub flow: Flow,
    /// Of the request, or of the request that is answered.
    pub method: Method,
    pub status: Option<u16>,
    pub call_id: Option<Token>,
    pub sequence: Option<u64>,
    pub response_sequence: Option<u64>,
    pub from: Option<Token>,
    pub from_tag: Option<Token>,
    pub to: Option<Token>,
    pub to_tag: Option<Token>,
    pub branch: Option<Token>,
    /// The number of Vias.
    pub hops: usize,
    pub event: Option<Token>,
    pub has_contact: bool,
    /// Whether the Request-URI is the URI in To, as it is outside a dialog (RFC 3261 8.1.1.1).
    pub is_addressed_to_callee: bool,
    pub has_security_verify: bool,
    pub has_nonce: bool,
}

impl Outline {
    pub fn of(at: Moment, index: usize, dissection: &Dissection<'_>, message: &Message<'_>) -> Self {
        let items = &dissection.items()[message.items.clone()];
        // A body can hold headers of its own.
        let head = &items[..items.iter().position(|item| item.field == FIELDS.body).unwrap_or(items.len())];
        let first =
            |field: &Field| head.iter().find(|item| item.field == field).map(|item: &Item<'_>| item.value);
        let text = |field| first(field)?.as_bytes().filter(|text| !text.is_empty());
        let number = |field| first(field)?.as_uint();
        let token = |field| text(field).map(|text| Token::of(text.to_ascii_lowercase()));
        let method = text(FIELDS.method).or(text(FIELDS.sequence_method)).unwrap_or_default();
        Self {
            frame: at.frame,
            index,
            time: at.time,
            flow: message.flow,
            method: Method::named(method),
            status: number(FIELDS.status).map(|code| code.try_into().unwrap_or(u16::MAX)),
            call_id: text(FIELDS.call_id).map(Token::of),
            sequence: number(FIELDS.sequence),
            response_sequence: number(FIELDS.response_sequence),
            from: token(FIELDS.from),
            from_tag: token(FIELDS.from_tag),
            to: token(FIELDS.to),
            to_tag: token(FIELDS.to_tag),
            branch: token(FIELDS.branch),
            hops: head.iter().filter(|item| item.field == FIELDS.hop).count(),
            event: text(FIELDS.event).map(Token::of),
            has_contact: text(FIELDS.contact).is_some(),
            is_addressed_to_callee: token(FIELDS.request_uri) == token(FIELDS.to),
            has_security_verify: text(FIELDS.security_verify).is_some(),
            has_nonce: text(FIELDS.nonce).is_some_and(|nonce| nonce != b"\"\""),
        }
    }

    pub fn is_request(&self) -> bool {
        self.status.is_none()
    }

    pub fn is_any_of(&self, methods: &[Method]) -> bool {
        methods.contains(&self.method)
    }

    pub fn is_request_of(&self, method: Method) -> bool {
        self.is_request() && self.method == method
    }

    pub fn is_success(&self) -> bool {
        matches!(self.status, Some(200..300))
    }
}

/// Whether both are there, and equal.
pub fn agree<T: PartialEq>(a: Option<T>, b: Option<T>) -> bool {
    a.is_some() && a == b
}
