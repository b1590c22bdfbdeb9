//! The operators that make one value of two.

use std::net::IpAddr;

use mcxscope_dissectors::Kind;

use super::Datum;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operator {
    Mask,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// From the loosest to the tightest.
pub(super) const OPERATORS: [&[(&str, Operator)]; 3] = [
    &[("&", Operator::Mask), ("bitwise_and", Operator::Mask)],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[("*", Operator::Multiply), ("/", Operator::Divide), ("%", Operator::Remainder)],
];

pub(super) fn is_integer(kind: Kind) -> bool {
    matches!(kind, Kind::Uint | Kind::Int | Kind::Bool | Kind::FrameNumber)
}

pub(super) fn is_number(kind: Kind) -> bool {
    is_integer(kind) || matches!(kind, Kind::Float | Kind::Duration)
}

impl Operator {
    /// Why it cannot work on values of `kind`, if it cannot.
    pub fn objection(self, kind: Kind) -> Option<&'static str> {
        match self {
            _ if is_integer(kind) => None,
            Self::Mask if matches!(kind, Kind::Bytes | Kind::Mac | Kind::Ipv4 | Kind::Ipv6) => None,
            Self::Mask => Some("& needs a whole number, bytes or an address"),
            Self::Add | Self::Subtract if is_number(kind) => None,
            Self::Multiply | Self::Divide if kind == Kind::Float => None,
            _ if kind == Kind::Duration => Some("seconds can only be added and subtracted"),
            Self::Remainder => Some("% needs a whole number"),
            _ => Some("arithmetic needs a number"),
        }
    }

    /// Exact, whatever the size of the field. A division by zero has no value.
    pub fn apply(self, left: &Datum<'_>, right: &Datum<'_>) -> Option<Datum<'static>> {
        match (left, right) {
            (Datum::Integer(a), Datum::Integer(b)) => self.on_integers(*a, *b).map(Datum::Integer),
            (Datum::Bytes(a), Datum::Bytes(b)) => {
                Some(Datum::Bytes(a.iter().zip(b.iter()).map(|(a, b)| a & b).collect()))
            }
            (Datum::Network(a), Datum::Network(b)) => match (a.addr(), b.addr()) {
                (IpAddr::V4(a), IpAddr::V4(b)) => Some(Datum::Network(IpAddr::V4(a & b).into())),
                (IpAddr::V6(a), IpAddr::V6(b)) => Some(Datum::Network(IpAddr::V6(a & b).into())),
                _ => None,
            },
            _ => {
                self.on_reals(real(left)?, real(right)?).filter(|result| result.is_finite()).map(Datum::Real)
            }
        }
    }

    fn on_integers(self, a: i128, b: i128) -> Option<i128> {
        match self {
            Self::Mask => Some(a & b),
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide => a.checked_div(b),
            Self::Remainder => a.checked_rem(b),
        }
    }

    fn on_reals(self, a: f64, b: f64) -> Option<f64> {
        match self {
            Self::Add => Some(a + b),
            Self::Subtract => Some(a - b),
            Self::Multiply => Some(a * b),
            Self::Divide => Some(a / b),
            Self::Mask | Self::Remainder => None,
        }
    }
}

fn real(value: &Datum<'_>) -> Option<f64> {
    match *value {
        Datum::Integer(number) => Some(number as f64),
        Datum::Real(number) => Some(number),
        _ => None,
    }
}
