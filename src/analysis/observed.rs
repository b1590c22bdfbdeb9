//! One message, as the analysis reads it.

use mcxscope_dissectors::{Dissection, Field, Flow, Item, Message, MessageKind, Printable, Service, Value};

use super::call::Text;
use super::fields::FIELDS;

pub(super) struct Observed<'m> {
    pub frame: u64,
    /// Its place among the frame's messages.
    pub index: usize,
    /// Nanoseconds since the first frame.
    pub time: i64,
    pub kind: MessageKind,
    pub flow: Flow,
    pub bytes: &'m [u8],
    pub items: &'m [Item<'m>],
    pub info: &'m str,
    pub dissection: &'m Dissection<'m>,
    /// The [`bit`] of each item's field. Most fields that are looked for are absent.
    present: u128,
}

fn bit(field: &Field) -> u128 {
    let address = std::ptr::from_ref(field).addr() as u64;
    1 << (address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 57)
}

impl<'m> Observed<'m> {
    pub fn new<'a: 'm>(
        frame: u64,
        index: usize,
        dissection: &'m Dissection<'a>,
        message: &Message<'a>,
    ) -> Self {
        let items = &dissection.items()[message.items.clone()];
        // A message in the body of another speaks for itself, not for the one that carries it.
        let enclosed = items.iter().enumerate().filter(|(_, item)| item.field == FIELDS.sip).nth(1);
        let items = &items[..enclosed.map_or(items.len(), |(at, _)| at)];
        let summary = dissection.summary();
        let info = summary.info.get(message.info.clone()).unwrap_or_default();
        Self {
            frame,
            index,
            time: summary.elapsed,
            kind: message.kind,
            flow: message.flow,
            bytes: message.bytes,
            items,
            info,
            dissection,
            present: items.iter().fold(0, |present, item| present | bit(item.field)),
        }
    }

    /// The items, or none if it is certain that `field` is not among them.
    fn candidates(&self, field: &Field) -> &'m [Item<'m>] {
        if self.present & bit(field) == 0 { &[] } else { self.items }
    }

    pub fn item(&self, field: &Field) -> Option<&'m Item<'m>> {
        self.candidates(field).iter().find(|item| item.field == field)
    }

    pub fn has(&self, field: &Field) -> bool {
        self.item(field).is_some()
    }

    pub fn values(&self, field: &'static Field) -> impl DoubleEndedIterator<Item = Value<'m>> + use<'m> {
        self.items.iter().filter(move |item| field.covers(item.field)).map(|item| item.value)
    }

    /// Unlike [`Self::values`], this does not look through an alias.
    pub fn all(&self, field: &'static Field) -> impl DoubleEndedIterator<Item = &'m [u8]> + use<'m> {
        self.candidates(field)
            .iter()
            .filter(move |item| item.field == field)
            .filter_map(|item| item.value.as_bytes())
    }

    pub fn bytes_of(&self, field: &Field) -> Option<&'m [u8]> {
        self.item(field)?.value.as_bytes()
    }

    /// The first of `fields` that is present, made safe to print.
    pub fn text(&self, fields: &[&Field]) -> Option<Text> {
        fields.iter().find_map(|field| self.bytes_of(field)).map(printable)
    }

    pub fn number(&self, field: &Field) -> Option<u64> {
        self.item(field)?.value.as_uint()
    }

    pub fn flag(&self, field: &Field) -> Option<bool> {
        self.number(field).map(|number| number != 0)
    }

    /// Whether `field` is there but still encrypted.
    pub fn hides(&self, field: &Field) -> bool {
        self.all(FIELDS.hides).any(|name| name == field.name().as_bytes())
    }

    pub fn has_or_hides(&self, field: &Field) -> bool {
        self.has(field) || self.hides(field)
    }

    /// The MC service that most of the message's tags, ICSIs and bodies name. The test
    /// specification itself mixes them, so no single one can decide.
    pub fn service(&self) -> Option<Service> {
        let fields =
            [FIELDS.icsi, FIELDS.contact_feature, FIELDS.accept_feature, FIELDS.service, FIELDS.media];
        let mut votes = [0; 3];
        for item in self.items.iter().filter(|item| fields.iter().any(|field| field.covers(item.field))) {
            if let Some(service) = item.value.as_bytes().and_then(super::call::service_named_in) {
                votes[service as usize] += 1;
            }
        }
        Service::ALL
            .into_iter()
            .rev()
            .max_by_key(|service| votes[*service as usize])
            .filter(|service| votes[*service as usize] > 0)
    }
}

const LONGEST: usize = 512;

/// Captured text as the analysis keeps it: safe to print, and of bounded length.
pub(super) fn printable(bytes: &[u8]) -> Text {
    let text = Printable(&bytes[..bytes.len().min(LONGEST)]);
    text.as_plain().map_or_else(|| text.to_string().into(), Text::from)
}

/// Whether `kept` is what [`printable`] makes of `bytes`.
pub(super) fn is_text(kept: &str, bytes: &[u8]) -> bool {
    kept.as_bytes() == bytes
        || (bytes.len() > LONGEST || Printable(bytes).as_plain().is_none()) && *kept == *printable(bytes)
}

/// The headers that place a SIP message in its dialog and transaction.
pub(super) struct Sip<'m> {
    /// The method of the request, or of the request that is answered.
    pub method: &'m [u8],
    pub status: Option<u64>,
    pub call_id: &'m [u8],
    pub sequence: u64,
    pub from_tag: &'m [u8],
    pub to_tag: Option<&'m [u8]>,
    pub branch: &'m [u8],
    /// Whether it has one Via, and so is as its user agent sent it or will receive it.
    pub is_first_hop: bool,
}

impl<'m> Sip<'m> {
    pub fn of(message: &Observed<'m>) -> Option<Self> {
        let status = message.number(FIELDS.status);
        Some(Self {
            method: message.bytes_of(if status.is_some() {
                FIELDS.sequence_method
            } else {
                FIELDS.method
            })?,
            status,
            call_id: message.bytes_of(FIELDS.call_id)?,
            sequence: message.number(FIELDS.sequence).unwrap_or(0),
            from_tag: message.bytes_of(FIELDS.from_tag).unwrap_or_default(),
            to_tag: message.bytes_of(FIELDS.to_tag),
            branch: message.bytes_of(FIELDS.branch).unwrap_or_default(),
            is_first_hop: message.all(FIELDS.hop).count() == 1,
        })
    }

    pub fn is_request(&self, method: &str) -> bool {
        self.status.is_none() && self.method == method.as_bytes()
    }

    /// Whether it is a request outside any dialog.
    pub fn is_initial(&self) -> bool {
        self.status.is_none() && self.to_tag.is_none()
    }

    pub fn is_success(&self) -> bool {
        matches!(self.status, Some(200..300))
    }
}

/// Whether two URIs name the same resource, whatever their parameters.
pub(super) fn same_resource(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|uri| &uri[..memchr::memchr(b';', uri.as_bytes()).unwrap_or(uri.len())]);
    a.eq_ignore_ascii_case(b)
}
