//! Keeps the keys, tokens and credentials of a message out of its text and its fields.

use mcxscope_dissectors::{Field, Item, Kind, Printable, Sensitivity, Value};
use memchr::memmem;

use super::lookalikes::{self, MASK};

const MOST_SECRETS: usize = 256;
/// Anything shorter turns up by chance, so its whole line or element is hidden instead.
const SHORTEST: usize = 6;

/// The fields of a MIKEY message show what is harmless in it, and its bytes would show the rest.
fn is_secret(field: &Field) -> bool {
    field.sensitivity() == Sensitivity::Secret || field.name() == "mikey"
}

/// Those of one message, as they are spelled in it.
pub struct Secrets<'a>(Vec<&'a [u8]>);

impl<'a> Secrets<'a> {
    /// `None` if there are too many to search for.
    pub fn of(text: &'a [u8], items: &[Item<'a>]) -> Option<Self> {
        let spellings = |item: &Item<'a>| {
            let value = item.value.as_bytes().filter(|value| value.len() >= SHORTEST);
            // A value that was unfolded or unescaped is not what the message has.
            let is_verbatim = value.is_some_and(|value| memmem::find(item.bytes, value).is_some());
            [value, Some(item.bytes).filter(|bytes| !is_verbatim && bytes.len() >= SHORTEST)]
        };
        let known = items.iter().filter(|item| is_secret(item.field)).flat_map(spellings).flatten();
        let all: Vec<_> =
            known.chain(lookalikes::find(text).filter(|secret| secret.len() >= SHORTEST)).collect();
        (all.len() <= MOST_SECRETS).then_some(Self(all))
    }

    pub fn hide(&self, text: &[u8]) -> Vec<u8> {
        let mut is_hidden = vec![false; text.len()];
        for secret in &self.0 {
            memmem::find_iter(text, secret)
                .for_each(|start| is_hidden[start..start + secret.len()].fill(true));
        }
        let (mut shown, mut start) = (Vec::new(), 0);
        for run in is_hidden.chunk_by(|a, b| a == b) {
            shown.extend(if run[0] { MASK.as_bytes() } else { &text[start..start + run.len()] });
            start += run.len();
        }
        shown
    }

    /// The item's line in the tree. What a secret's own parts are not known to be, is secret too.
    pub fn line(&self, item: &Item<'_>, parent: Option<&Field>) -> String {
        let is_unknown_part = matches!(item.field.sensitivity(), Sensitivity::Mixed | Sensitivity::Content)
            && parent.is_some_and(|parent| is_secret(parent) && parent.kind() != Kind::Protocol);
        let holds_one = |value: &[u8]| self.0.iter().any(|secret| memmem::find(value, secret).is_some());
        let value = match item.value {
            _ if item.field.kind() == Kind::Protocol => return item.to_string(),
            _ if is_secret(item.field) || is_unknown_part => MASK.into(),
            Value::Bytes(bytes) if holds_one(bytes) => MASK.into(),
            Value::Text(text) if holds_one(text) => self.hide(text),
            _ => return item.to_string(),
        };
        format!("{}: {}", Printable(item.label().as_bytes()), Printable(&value))
    }
}
