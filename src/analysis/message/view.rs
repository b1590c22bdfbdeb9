//! The items of one message, and its place in the capture.

use mcxscope_dissectors::{Dissection, Field, Flow, Item, Message, Rule, Value};

use super::fields::FIELDS;
use super::text::{Text, kept};
use super::time::Moment;

#[derive(Clone, Copy)]
pub struct View<'m> {
    pub at: Moment,
    /// Its place among the frame's messages.
    pub index: usize,
    pub flow: Flow,
    /// Whether it is a retransmission, or a copy that the capture made.
    pub is_repeat: bool,
    pub bytes: &'m [u8],
    pub items: &'m [Item<'m>],
    /// Its part of the Info column.
    pub summary: &'m str,
    pub dissection: &'m Dissection<'m>,
    /// The [`bit`] of each item's field. Most fields that are looked for are absent.
    present: u128,
}

fn bit(field: &Field) -> u128 {
    let address = std::ptr::from_ref(field).addr() as u64;
    1 << (address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 57)
}

/// Whether the finding means that bytes of its frame are missing or were not looked at.
pub fn is_cut(rule: &Rule) -> bool {
    matches!(rule.id, "capture.snap_length" | "capture.limit")
}

impl<'m> View<'m> {
    pub(super) fn new(
        at: Moment,
        index: usize,
        dissection: &'m Dissection<'m>,
        message: &Message<'m>,
    ) -> Self {
        let items = &dissection.items()[message.items.clone()];
        // A message in the body of another speaks for itself, not for the one that carries it.
        let enclosed = items.iter().enumerate().filter(|(_, item)| item.field == FIELDS.sip).nth(1);
        let items = &items[..enclosed.map_or(items.len(), |(start, _)| start)];
        Self {
            at,
            index,
            flow: message.flow,
            is_repeat: message.is_repeat,
            bytes: message.bytes,
            items,
            summary: dissection.summary().info.get(message.info.clone()).unwrap_or_default(),
            dissection,
            present: items.iter().fold(0, |present, item| present | bit(item.field)),
        }
    }

    /// What is absent from such a message proves nothing.
    pub fn is_cut(&self) -> bool {
        self.dissection.findings().iter().any(|finding| is_cut(finding.rule))
    }

    /// The items, or none if it is certain that `field` is not among them.
    fn candidates(&self, field: &Field) -> &'m [Item<'m>] {
        if self.present & bit(field) == 0 { &[] } else { self.items }
    }

    pub fn item(&self, field: &Field) -> Option<&'m Item<'m>> {
        self.candidates(field).iter().find(|item| item.field == field)
    }

    pub(super) fn has(&self, field: &Field) -> bool {
        self.item(field).is_some()
    }

    /// The items from the first `field` on.
    pub(super) fn from(&self, field: &Field) -> &'m [Item<'m>] {
        let items = self.candidates(field);
        &items[items.iter().position(|item| item.field == field).unwrap_or(items.len())..]
    }

    pub fn values(&self, field: &'static Field) -> impl Iterator<Item = Value<'m>> + use<'m> {
        self.items.iter().filter(move |item| field.covers(item.field)).map(|item| item.value)
    }

    /// Unlike [`Self::values`], this does not look through an alias.
    pub(super) fn all(&self, field: &'static Field) -> impl DoubleEndedIterator<Item = &'m [u8]> + use<'m> {
        self.candidates(field)
            .iter()
            .filter(move |item| item.field == field)
            .filter_map(|item| item.value.as_bytes())
    }

    pub(super) fn bytes_of(&self, field: &Field) -> Option<&'m [u8]> {
        self.item(field)?.value.as_bytes()
    }

    pub(super) fn text(&self, field: &Field) -> Option<Text> {
        self.bytes_of(field).filter(|bytes| !bytes.is_empty()).map(kept)
    }

    pub(super) fn number<N: TryFrom<u64>>(&self, field: &Field) -> Option<N> {
        self.item(field)?.value.as_uint()?.try_into().ok()
    }

    pub(super) fn flag(&self, field: &Field) -> Option<bool> {
        self.number(field).map(|number: u64| number != 0)
    }

    /// The MC service IDs that its tokens are for.
    pub fn mc_ids(&self) -> impl Iterator<Item = Text> + use<'m> {
        self.all(FIELDS.mc_id).map(kept)
    }

    /// Whether `field` is there but still encrypted.
    pub fn hides(&self, field: &Field) -> bool {
        self.all(FIELDS.hides).any(|name| name == field.name().as_bytes())
    }

    pub(super) fn has_or_hides(&self, field: &Field) -> bool {
        self.has(field) || self.hides(field)
    }
}
