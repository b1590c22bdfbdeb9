//! Splits text of any protocol into words, addresses and the marks between them.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Word,
    Ip(IpAddr),
    /// Six or more pairs of hexadecimal digits: a MAC address or a fingerprint.
    Pairs,
    /// Punctuation or white space, which may be written as `%3B` or `&amp;`.
    Mark(u8),
}

/// Each token of `text`, with its bytes.
pub fn split(mut text: &[u8]) -> impl Iterator<Item = (Token, &[u8])> {
    std::iter::from_fn(move || {
        let (token, length) = first(text)?;
        Some((token, text.split_off(..length)?))
    })
}

/// The token that `text` starts with, and its length.
pub fn first(text: &[u8]) -> Option<(Token, usize)> {
    let word = || {
        let length =
            (1..text.len()).find(|at| mark(&text[*at..]).is_some() && !ends_reference(&text[..=*at]));
        (Token::Word, length.unwrap_or(text.len()))
    };
    text.first()?;
    Some(
        ipv6(text).or_else(|| mark(text)).or_else(|| ipv4(text)).or_else(|| pairs(text)).unwrap_or_else(word),
    )
}

fn is_mark(byte: u8) -> bool {
    byte.is_ascii_punctuation() || byte.is_ascii_whitespace() || byte == 0
}

/// An escaped letter is no mark, but a part of its word.
fn mark(text: &[u8]) -> Option<(Token, usize)> {
    const ENTITIES: [(&[u8], u8); 5] =
        [(b"&amp;", b'&'), (b"&lt;", b'<'), (b"&gt;", b'>'), (b"&quot;", b'"'), (b"&apos;", b'\'')];
    let escaped = |at: usize| {
        let mut byte = [0];
        hex::decode_to_slice(text.get(at..at + 2)?, &mut byte).ok().map(|()| byte[0])
    };
    let (byte, length) = match text {
        [b'%', ..] => match (escaped(1), escaped(3)) {
            (Some(b'%'), Some(twice)) if is_mark(twice) => (twice, 5),
            (Some(once), _) => (once, 3),
            (None, _) => (b'%', 1),
        },
        [b'&', b'#', ..] => return None,
        [b'&', ..] => {
            let entity = ENTITIES.iter().find(|(name, _)| text.starts_with(name));
            entity.map_or((b'&', 1), |(name, byte)| (*byte, name.len()))
        }
        _ => (*text.first()?, 1),
    };
    is_mark(byte).then_some((Token::Mark(byte), length))
}

/// Whether the last byte is the `#` or `;` of a reference such as `&#228;`.
fn ends_reference(text: &[u8]) -> bool {
    let tail = &text[text.len().saturating_sub(10)..];
    let name = tail.iter().rposition(|byte| *byte == b'&').map(|at| &tail[at + 1..]);
    matches!(name, Some([b'#']))
        || matches!(name, Some([b'#', digits @ .., b';']) if digits.iter().all(u8::is_ascii_alphanumeric))
}

/// The longest start of `text` that is an address, is made of `symbols` and ends where a word does.
fn address<T: std::str::FromStr + Into<IpAddr>>(
    text: &[u8],
    symbols: fn(&u8) -> bool,
) -> Option<(Token, usize)> {
    const LONGEST: usize = 39;
    let run = text.iter().take(LONGEST).take_while(|byte| symbols(byte)).count();
    let is_end = |length: &usize| !text.get(*length).is_some_and(u8::is_ascii_alphanumeric);
    (2..=run).rev().filter(is_end).find_map(|length| {
        Some((Token::Ip(str::from_utf8(&text[..length]).ok()?.parse::<T>().ok()?.into()), length))
    })
}

fn ipv4(text: &[u8]) -> Option<(Token, usize)> {
    address::<Ipv4Addr>(text, |byte| byte.is_ascii_digit() || *byte == b'.')
}

/// One that ends in IPv4's notation is left to [`ipv4`].
fn ipv6(text: &[u8]) -> Option<(Token, usize)> {
    let (token, length) = address::<Ipv6Addr>(text, |byte| byte.is_ascii_hexdigit() || *byte == b':')?;
    let is_dotted = matches!(text[length..], [b'.', b'0'..=b'9', ..]);
    let is_fingerprint = pairs(text).is_some_and(|(_, pairs)| pairs > length);
    (!is_dotted && !is_fingerprint).then_some((token, length))
}

fn pairs(text: &[u8]) -> Option<(Token, usize)> {
    let separator = *text.get(2).filter(|byte| matches!(byte, b':' | b'-'))?;
    let is_pair = |chunk: &[u8]| matches!(chunk, [a, b, rest @ ..] if a.is_ascii_hexdigit() && b.is_ascii_hexdigit() && rest.iter().all(|byte| is_mark(*byte)));
    let mut goes_on = true;
    let count = text
        .chunks(3)
        .take_while(|chunk| {
            std::mem::replace(&mut goes_on, chunk.get(2) == Some(&separator)) && is_pair(chunk)
        })
        .count();
    (count >= 6).then(|| (Token::Pairs, count * 3 - 1))
}

/// The address in a [`Token::Pairs`] of six.
pub fn mac(pairs: &[u8]) -> Option<[u8; 6]> {
    let digits: Vec<u8> = pairs.iter().copied().filter(u8::is_ascii_hexdigit).collect();
    hex::decode(digits).ok()?.try_into().ok()
}
