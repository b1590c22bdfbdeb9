//! One line of the tree.

use std::fmt::{self, Display};

use super::bytes::big_endian;
use super::field::{Field, Kind, name_of};
use super::value::Value;

/// An occurrence of a field, with the bytes that it came from.
///
/// Its `Display` form is its line in the tree.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Item<'a> {
    /// What the item is.
    pub field: &'static Field,
    /// Its value.
    pub value: Value<'a>,
    /// Its bytes; empty for a derived item. [`crate::Dissection::locate`] says where they are.
    pub bytes: &'a [u8],
    /// How many items enclose it. Items are listed parents first.
    pub depth: u8,
    pub(crate) notes: &'a Notes<'a>,
}

/// What few items have. Kept apart, it lets an item fit a cache line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Notes<'a> {
    /// In place of the field's.
    pub mask: Option<u64>,
    pub label: Option<&'a str>,
    pub remark: &'a str,
}

impl Notes<'_> {
    pub const NONE: Self = Self { mask: None, label: None, remark: "" };
}

impl Item<'_> {
    /// The item's name in the tree: its field's label, unless the packet names it.
    pub fn label(&self) -> &str {
        self.notes.label.unwrap_or(self.field.label())
    }

    /// The bits that the item occupies within its bytes, if it is narrower than they are.
    pub fn bit_mask(&self) -> Option<u64> {
        self.notes.mask.or(self.field.bit_mask()).filter(|_| (1..=8).contains(&self.bytes.len()))
    }

    fn write_bits(&self, f: &mut fmt::Formatter<'_>, mask: u64) -> fmt::Result {
        let word = big_endian(self.bytes);
        let symbol =
            |bit: usize| [b'.', b'.', b'0', b'1'][((mask >> bit & 1) * 2 + (word >> bit & 1)) as usize];
        let mut nibbles = [[b' '; 5]; 16];
        let nibbles = &mut nibbles[..self.bytes.len() * 2];
        for (index, nibble) in nibbles.iter_mut().rev().enumerate() {
            nibble[..4].copy_from_slice(&[3, 2, 1, 0].map(|bit| symbol(4 * index + bit)));
        }
        f.write_str(str::from_utf8(nibbles.as_flattened()).unwrap_or_default())?;
        f.write_str("= ")
    }

    fn write_value(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const BYTES_SHOWN: usize = 32;
        let name = self.value.as_uint().and_then(|number| name_of(self.field.value_names(), number));
        match (self.value, name) {
            (Value::Bool(_), Some(name)) => f.write_str(name),
            (Value::Bool(set), None) => f.write_str(if set { "yes" } else { "no" }),
            (value, Some(name)) => write!(f, "{name} ({})", value.plain(self.field)),
            (Value::Bytes(bytes), _) if bytes.len() > BYTES_SHOWN => {
                write!(f, "{}... ({} bytes)", Value::Bytes(&bytes[..BYTES_SHOWN]), bytes.len())
            }
            (Value::Duration(_), _) => write!(f, "{} s", self.value),
            (value, _) => value.plain(self.field).fmt(f),
        }
    }
}

impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(mask) = self.bit_mask() {
            self.write_bits(f, mask)?;
        }
        // A label from the packet has been escaped already.
        f.write_str(self.label())?;
        let is_heading = self.field.kind() == Kind::Protocol || self.value == Value::None;
        if !is_heading {
            f.write_str(": ")?;
            self.write_value(f)?;
        }
        match self.notes.remark {
            "" => Ok(()),
            remark if is_heading => write!(f, "  {remark}"),
            remark => write!(f, " ({remark})"),
        }
    }
}

/// Data that items point into: the frame, or what was reassembled, decoded or decrypted from it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Buffer<'a> {
    /// What the data is, such as `Reassembled TCP`.
    pub name: &'static str,
    /// The data.
    pub data: &'a [u8],
    /// The bytes of an earlier buffer that it was decoded or decrypted from; otherwise empty.
    pub source: &'a [u8],
    /// The sequence number of its first byte, if it was reassembled from a stream.
    pub sequence: u32,
}
