//! The values that filters compare.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::net::IpAddr;

use ipnet::IpNet;
use mcxscope_dissectors::{Printable, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Datum<'a> {
    /// A heading, which has no value.
    Nothing,
    /// Booleans are 0 and 1, and times are nanoseconds.
    Integer(i128),
    Real(f64),
    /// Text too.
    Bytes(Cow<'a, [u8]>),
    /// An address is a network of one.
    Network(IpNet),
}

impl<'a> From<Value<'a>> for Datum<'a> {
    #[inline]
    fn from(value: Value<'a>) -> Self {
        match value {
            Value::Bool(set) => Self::Integer(set.into()),
            Value::Uint(number) => Self::Integer(number.into()),
            Value::Int(number) | Value::Time(number) | Value::Duration(number) => {
                Self::Integer(number.into())
            }
            Value::Float(number) => Self::Real(number),
            Value::Text(bytes) | Value::Bytes(bytes) => Self::Bytes(bytes.into()),
            Value::Mac(bytes) => Self::Bytes(bytes.to_vec().into()),
            Value::Ip(address) => Self::Network(address.into()),
            _ => Self::Nothing,
        }
    }
}

impl From<String> for Datum<'_> {
    fn from(text: String) -> Self {
        Self::Bytes(text.into_bytes().into())
    }
}

impl<'a> Datum<'a> {
    pub fn into_owned(self) -> Datum<'static> {
        match self {
            Self::Nothing => Datum::Nothing,
            Self::Integer(number) => Datum::Integer(number),
            Self::Real(number) => Datum::Real(number),
            Self::Bytes(bytes) => Datum::Bytes(bytes.into_owned().into()),
            Self::Network(network) => Datum::Network(network),
        }
    }

    pub fn borrowed(&self) -> Datum<'_> {
        match self {
            Self::Bytes(bytes) => Datum::Bytes(Cow::Borrowed(bytes)),
            other => other.clone(),
        }
    }

    pub(super) fn into_bytes(self) -> Cow<'a, [u8]> {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::Network(network) => match network.addr() {
                IpAddr::V4(address) => address.octets().to_vec().into(),
                IpAddr::V6(address) => address.octets().to_vec().into(),
            },
            _ => Cow::Borrowed(&[]),
        }
    }

    pub(super) fn is_zero(&self) -> bool {
        match self {
            Self::Integer(number) => *number == 0,
            Self::Real(number) => *number == 0.0,
            other => other.borrowed().into_bytes().iter().all(|byte| *byte == 0),
        }
    }

    /// `None` for values of different kinds. An address equals a network that contains it.
    pub(super) fn compare(&self, other: &Datum<'_>) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(a), Datum::Integer(b)) => Some(a.cmp(b)),
            (Self::Real(a), Datum::Real(b)) => a.partial_cmp(b),
            (Self::Real(a), Datum::Integer(b)) => a.partial_cmp(&(*b as f64)),
            (Self::Integer(a), Datum::Real(b)) => (*a as f64).partial_cmp(b),
            (Self::Bytes(a), Datum::Bytes(b)) => Some(a.as_ref().cmp(b)),
            (Self::Network(a), Datum::Network(b)) if a.contains(b) || b.contains(a) => Some(Ordering::Equal),
            (Self::Network(a), Datum::Network(b)) if a.max_prefix_len() == b.max_prefix_len() => {
                Some(a.addr().cmp(&b.addr()))
            }
            _ => None,
        }
    }
}

pub(super) fn with_colons(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(":")
}

impl fmt::Display for Datum<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nothing => Ok(()),
            Self::Integer(number) => number.fmt(f),
            Self::Real(number) => number.fmt(f),
            Self::Bytes(bytes) => Printable(bytes).fmt(f),
            Self::Network(network) => network.addr().fmt(f),
        }
    }
}
