//! Typed values, and their plain text form.

use std::fmt;
use std::net::IpAddr;

use super::digits::{Digits, hex_pair};
use super::field::{Field, Kind};
use super::printable::Printable;

pub(crate) const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// The value of an item. Text and bytes borrow from the packet where they can.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// The item is a heading.
    #[default]
    None,
    /// True or false.
    Bool(bool),
    /// An unsigned integer.
    Uint(u64),
    /// A signed integer.
    Int(i64),
    /// A real number.
    Float(f64),
    /// Captured text. Show it through [`Printable`].
    Text(&'a [u8]),
    /// Opaque bytes.
    Bytes(&'a [u8]),
    /// An IP address.
    Ip(IpAddr),
    /// An Ethernet address.
    Mac([u8; 6]),
    /// Nanoseconds since 1970.
    Time(i64),
    /// Nanoseconds.
    Duration(i64),
}

impl<'a> Value<'a> {
    /// The number, if the value is an unsigned integer or a boolean.
    pub fn as_uint(self) -> Option<u64> {
        match self {
            Self::Uint(number) => Some(number),
            Self::Bool(set) => Some(set.into()),
            _ => None,
        }
    }

    /// The content, if the value is text or bytes.
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        match self {
            Self::Text(bytes) | Self::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }

    pub(crate) fn copied_to(self, arena: &bumpalo::Bump) -> Value<'_> {
        match self {
            Self::Text(text) => Value::Text(arena.alloc_slice_copy(text)),
            Self::Bytes(bytes) => Value::Bytes(arena.alloc_slice_copy(bytes)),
            Self::None => Value::None,
            Self::Bool(set) => Value::Bool(set),
            Self::Uint(number) => Value::Uint(number),
            Self::Int(number) => Value::Int(number),
            Self::Float(number) => Value::Float(number),
            Self::Ip(address) => Value::Ip(address),
            Self::Mac(address) => Value::Mac(address),
            Self::Time(nanos) => Value::Time(nanos),
            Self::Duration(nanos) => Value::Duration(nanos),
        }
    }

    /// The value as `tshark -T fields` prints it for `field`.
    pub fn plain(self, field: &'static Field) -> impl fmt::Display {
        fmt::from_fn(move |f| match self {
            Self::Uint(number) if field.is_hex() => f.write_str(Digits::hex(number, field.width()).as_str()),
            Self::None => f.write_str("1"),
            Self::Bytes(_) if field.kind() == Kind::Protocol => f.write_str(field.name()),
            other => fmt::Display::fmt(&other, f),
        })
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.as_bytes())
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::None => Ok(()),
            Self::Bool(set) => f.write_str(if set { "1" } else { "0" }),
            Self::Uint(number) => f.write_str(itoa::Buffer::new().format(number)),
            Self::Int(number) => write!(f, "{number}"),
            Self::Float(number) => write!(f, "{number}"),
            Self::Text(text) => Printable(text).fmt(f),
            Self::Bytes(bytes) => write_hex(f, bytes),
            Self::Ip(IpAddr::V4(address)) => f.write_str(Digits::ipv4(address.octets()).as_str()),
            Self::Ip(address) => write!(f, "{address}"),
            Self::Mac(address) => f.write_str(Digits::mac(address).as_str()),
            Self::Time(nanos) => match jiff::Timestamp::from_nanosecond(nanos.into()) {
                Ok(time) => write!(f, "{}", time.strftime("%b %e, %Y %H:%M:%S.%9f UTC")),
                Err(_) => write!(f, "{}", Self::Duration(nanos)),
            },
            Self::Duration(nanos) => {
                let sign = if nanos < 0 { "-" } else { "" };
                let (size, second) = (nanos.unsigned_abs(), NANOS_PER_SECOND.unsigned_abs());
                write!(f, "{sign}{}.{:09}", size / second, size % second)
            }
        }
    }
}

fn write_hex(f: &mut fmt::Formatter<'_>, bytes: &[u8]) -> fmt::Result {
    let mut pairs = [[0; 2]; 128];
    bytes.chunks(pairs.len()).try_for_each(|chunk| {
        pairs.iter_mut().zip(chunk).for_each(|(pair, byte)| *pair = hex_pair(*byte));
        f.write_str(str::from_utf8(pairs[..chunk.len()].as_flattened()).unwrap_or_default())
    })
}

/// Converts a 64-bit NTP timestamp to a time.
pub(crate) fn ntp_time(ntp: u64) -> Value<'static> {
    const SECONDS_FROM_1900_TO_1970: i64 = 2_208_988_800;
    // RFC 4330 section 3: with the top bit clear the count starts again in 2036.
    let era = if ntp >> 63 == 0 && ntp != 0 { 1 << 32 } else { 0 };
    let seconds = (ntp >> 32) as i64 + era - SECONDS_FROM_1900_TO_1970;
    let nanos = ((ntp & 0xffff_ffff) as i64 * NANOS_PER_SECOND) >> 32;
    Value::Time(seconds * NANOS_PER_SECOND + nanos)
}

/// Converts seconds since 1970 to a time.
pub(crate) fn unix_time(seconds: u64) -> Value<'static> {
    Value::Time(i64::try_from(seconds).unwrap_or(i64::MAX).saturating_mul(NANOS_PER_SECOND))
}

/// The Ethernet address in the low 48 bits.
pub(crate) fn mac_address(address: u64) -> Value<'static> {
    let [_, _, bytes @ ..] = address.to_be_bytes();
    Value::Mac(bytes)
}
