//! Reads a written value as the type of what it is compared with.

use std::net::IpAddr;

use ipnet::IpNet;
use jiff::fmt::strtime;
use jiff::tz::TimeZone;
use mcxscope_dissectors::{Field, Kind};

use super::Datum;
use super::lexer::Lexeme;

/// The type of an operand.
#[derive(Clone, Copy)]
pub(super) struct Type {
    pub kind: Kind,
    /// The field whose value names and size apply.
    pub field: Option<&'static Field>,
}

pub(super) fn read(lexeme: Lexeme<'_>, Type { kind, field }: Type) -> Result<Datum<'static>, String> {
    let (bytes, is_quoted) = match lexeme {
        Lexeme::Quoted(text) | Lexeme::Character(text) => (unescape(text)?, true),
        Lexeme::Raw(text) => (text.as_bytes().to_vec(), true),
        Lexeme::Word(text) | Lexeme::Variable(text) | Lexeme::Slice(text) | Lexeme::Symbol(text) => {
            (text.as_bytes().to_vec(), false)
        }
    };
    let text = String::from_utf8_lossy(&bytes);
    let (datum, expected) = match kind {
        Kind::Text if let Some(field) = field.filter(|field| field.has_only_usual_values()) => {
            return named_value(&text, field).map(|name| Datum::Bytes(name.as_bytes().into()));
        }
        Kind::Text => (Some(Datum::Bytes(bytes.clone().into())), "text"),
        Kind::Protocol | Kind::Bytes if is_quoted => (Some(Datum::Bytes(bytes.clone().into())), "text"),
        Kind::Protocol | Kind::Bytes => (hex_bytes(&text), "bytes such as 4d:43, nor in double quotes"),
        Kind::Mac => (hex_bytes(&text), "an Ethernet address"),
        Kind::Ipv4 => (
            network(&text).filter(|network| network.addr().is_ipv4()).map(Datum::Network),
            "an IPv4 address or network",
        ),
        Kind::Ipv6 => (
            network(&text).filter(|network| network.addr().is_ipv6()).map(Datum::Network),
            "an IPv6 address or network",
        ),
        Kind::Float => (text.parse().ok().map(Datum::Real), "a number"),
        Kind::Duration => (nanoseconds(&text).map(Datum::Integer), "a number of seconds"),
        Kind::Time => (moment(&text).map(Datum::Integer), "a time such as \"2026-01-15 09:00:00Z\""),
        Kind::Group => return Err("this is a heading and has no value; write its name alone".to_owned()),
        _ if matches!(lexeme, Lexeme::Character(_)) && bytes.len() == 1 => {
            (Some(Datum::Integer(bytes[0].into())), "")
        }
        _ => return number(&text, kind, field).map(Datum::Integer),
    };
    datum.ok_or_else(|| format!("`{text}` is not {expected}"))
}

/// As with Wireshark's value names, case does not matter and an unknown name is an error.
fn named_value(text: &str, field: &Field) -> Result<&'static str, String> {
    let (names, lower) = (field.usual_values().iter().copied(), text.to_lowercase());
    let distance = |name: &&str| {
        let name = name.to_lowercase();
        (!name.contains(&lower), strsim::levenshtein(&name, &lower))
    };
    match names.min_by_key(distance).unwrap_or_default() {
        nearest if nearest.eq_ignore_ascii_case(text) => Ok(nearest),
        nearest => Err(format!("`{text}` is not a value of {}; the nearest is \"{nearest}\"", field.name())),
    }
}

fn number(text: &str, kind: Kind, field: Option<&'static Field>) -> Result<i128, String> {
    const TRUTHS: [(u64, &str); 6] =
        [(0, "false"), (1, "true"), (0, "no"), (1, "yes"), (0, "not set"), (1, "set")];
    let truths = if kind == Kind::Bool { &TRUTHS[..] } else { &[] };
    let names = || field.map_or(&[][..], Field::value_names).iter().chain(truths);
    let named =
        names().find(|(_, name)| name.eq_ignore_ascii_case(text)).map(|(number, _)| i128::from(*number));
    let number = named.or_else(|| integer(text)).ok_or_else(|| {
        match names().map(|(_, name)| format!("\"{name}\"")).take(8).collect::<Vec<_>>() {
            known if known.is_empty() => format!("`{text}` is not a number"),
            known => format!("`{text}` is neither a number nor a name such as {}", known.join(", ")),
        }
    })?;
    let bits = field.map(Field::width).filter(|width| *width > 0).map_or(64, |width| 8 * width);
    match kind {
        Kind::Bool => Ok((number != 0).into()),
        Kind::Uint if !(0..1 << bits).contains(&number) => {
            Err(format!("{number} does not fit a field of {bits} bits"))
        }
        _ => Ok(number),
    }
}

/// In C's notation, with `0b` as well.
pub(super) fn integer(text: &str) -> Option<i128> {
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &digits[2..]),
        [b'0', b'b' | b'B', ..] => (2, &digits[2..]),
        [b'0', _, ..] => (8, &digits[1..]),
        _ => (10, digits),
    };
    u64::from_str_radix(digits, radix).ok().map(|size| sign * i128::from(size))
}

fn hex_bytes(text: &str) -> Option<Datum<'static>> {
    let groups = text.trim_start_matches(':').trim_start_matches("0x").split([':', '-', '.']);
    let digits: String =
        groups.map(|group| if group.len() == 1 { format!("0{group}") } else { group.to_owned() }).collect();
    hex::decode(digits).ok().map(|bytes| Datum::Bytes(bytes.into()))
}

fn network(text: &str) -> Option<IpNet> {
    text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from))
}

/// Exact, which going through a float would not be.
fn nanoseconds(seconds: &str) -> Option<i128> {
    let (whole, fraction) = seconds.split_once('.').unwrap_or((seconds, ""));
    seconds.contains(|c: char| c.is_ascii_digit()).then_some(())?;
    format!("{whole}{fraction:0<9.9}").parse().ok()
}

/// Without a zone, a time is local, as in Wireshark.
fn moment(text: &str) -> Option<i128> {
    let (local, zone) = match text.strip_suffix(" UTC") {
        Some(local) => (local, TimeZone::UTC),
        None => (text, TimeZone::system()),
    };
    let civil =
        || local.parse().or_else(|_| strtime::parse("%b %e, %Y %H:%M:%S%.f", local)?.to_datetime()).ok();
    let time = text.parse().ok().or_else(|| zone.to_timestamp(civil()?).ok());
    time.map(jiff::Timestamp::as_nanosecond)
}

fn unescape(text: &str) -> Result<Vec<u8>, String> {
    const SIMPLE: [(char, u8); 10] = [
        ('n', b'\n'),
        ('r', b'\r'),
        ('t', b'\t'),
        ('a', 7),
        ('b', 8),
        ('f', 12),
        ('v', 11),
        ('\\', b'\\'),
        ('"', b'"'),
        ('\'', b'\''),
    ];
    let mut bytes = Vec::new();
    let mut rest = text;
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let first = escape.chars().next().unwrap_or('\\');
        let invalid =
            || format!("\\{first} is not an escape; write \\\\{first}, or use a raw string: r\"...\"");
        let (radix, skipped, most) = match first {
            'x' => (16, 1, 2),
            'u' => (16, 1, 4),
            'U' => (16, 1, 8),
            '0'..='7' => (8, 0, 3),
            _ => {
                bytes.push(SIMPLE.iter().find(|(letter, _)| *letter == first).ok_or_else(invalid)?.1);
                rest = escape.get(1..).unwrap_or_default();
                continue;
            }
        };
        let end = skipped + escape[skipped..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let code = u32::from_str_radix(&escape[skipped..end], radix).map_err(|_| invalid())?;
        match first {
            'u' | 'U' => bytes.extend(char::from_u32(code).ok_or_else(invalid)?.to_string().bytes()),
            _ => bytes.push(u8::try_from(code).map_err(|_| invalid())?),
        }
        rest = &escape[end..];
    }
    bytes.extend(rest.bytes());
    Ok(bytes)
}
