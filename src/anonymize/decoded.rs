//! Puts what was decoded or decrypted from a frame back in its place, once it has been rewritten.
//!
//! What cannot be put back leaves its place blank.

use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use flate2::Compression;
use flate2::read::{DeflateEncoder, GzEncoder, ZlibEncoder};
use foldhash::HashMap;
use mcxscope_dissectors::{Buffer, Dissection};

use super::marking::{Place, is_within, place_of};
use super::sheet::{Mark, Sheet};
use super::tokens::{self, Token};

/// Given the old encoded bytes, the new ones so far, and the decoded sheet.
type Encode = fn(old: &[u8], new: &[u8], clear: &Sheet<'_>) -> Option<Vec<u8>>;

/// How the bytes of a buffer are marked before its items have their say. A fragment of text has no layer to do that.
pub fn ground(buffer: &Buffer<'_>) -> Mark {
    match buffer.name {
        "Decoded URI headers" => Mark::Syntax,
        "Decrypted XML" if buffer.data.trim_ascii_start().starts_with(b"<") => Mark::Syntax,
        "Decrypted XML" => Mark::Filler,
        _ => Mark::Blank,
    }
}

/// Marks the text that `buffer` was decoded from, so that its pieces are not taken for words.
pub fn cover_source(dissection: &Dissection<'_>, buffer: &Buffer<'_>, sheets: &mut [Sheet<'_>]) {
    let has_words = matches!(buffer.name, "Decoded URI headers" | "Decoded token");
    if let Some((outer, range)) = place_of(dissection, buffer.source).filter(|_| !has_words)
        && sheets[outer].marks[range.start].is_text()
    {
        sheets[outer].mark(range, Mark::Encoded);
    }
}

/// Returns where the buffer `index` has gone, if it could be put back.
pub fn put_back(dissection: &Dissection<'_>, index: usize, sheets: &mut [Sheet<'_>]) -> Option<usize> {
    let buffer = &dissection.buffers()[index];
    let source = place_of(dissection, buffer.source).filter(|(outer, _)| *outer < index)?;
    let (outer, [clear, ..]) = sheets.split_at_mut(index) else { return None };
    let outer = &mut outer[source.0];
    let items = |name| items_within(dissection, name, &source);
    let encode: Encode = match buffer.name {
        "Decoded base64" => base64,
        "Decoded hex" => |old, _, clear| respell(old, u8::is_ascii_hexdigit, &hex::encode(&clear.new)),
        "Decompressed" => compress,
        "Joined chunks" => chunks,
        "Decoded URI headers" => word_for_word,
        "Decrypted XML" | "XML as UTF-8" => plain_xml,
        "WebSocket payload" => {
            // The masking keys are blank, so the payload is sent as it is.
            let (pieces, mut rest) = (items("websocket.payload"), &clear.new[..]);
            (pieces.iter().map(|piece| piece.len()).sum::<usize>() == rest.len()).then_some(())?;
            for piece in pieces {
                outer.write(piece.start, rest.split_off(..piece.len())?);
            }
            return Some(source.0);
        }
        "Decrypted SRTCP" => {
            const NEVER_ENCRYPTED: usize = 8;
            let is_encrypted = items("srtcp.e").pop()?.start;
            let body = clear.new.get(NEVER_ENCRYPTED..).filter(|body| body.len() <= source.1.len())?;
            outer.write(
                source.1.start.checked_sub(NEVER_ENCRYPTED)?,
                &clear.new[..NEVER_ENCRYPTED + body.len()],
            );
            outer.new[is_encrypted] &= 0x7f;
            return Some(source.0);
        }
        _ => return None,
    };
    let new = encode(buffer.source, &outer.new[source.1.clone()], clear)
        .filter(|new| new.len() == source.1.len())?;
    outer.write(source.1.start, &new);
    Some(source.0)
}

fn items_within(dissection: &Dissection<'_>, name: &str, outer: &Place) -> Vec<std::ops::Range<usize>> {
    let named = dissection.items().iter().filter(|item| item.field.name() == name);
    let places = named.filter_map(|item| place_of(dissection, item.bytes));
    places.filter(|place| is_within(place, outer)).map(|(_, range)| range).collect()
}

fn base64(old: &[u8], _: &[u8], clear: &Sheet<'_>) -> Option<Vec<u8>> {
    respell(old, |byte| !byte.is_ascii_whitespace() && *byte != b'=', &STANDARD_NO_PAD.encode(&clear.new))
}

/// Exchanges the digits of `old`, and keeps its line breaks and padding.
fn respell(old: &[u8], is_digit: fn(&u8) -> bool, digits: &str) -> Option<Vec<u8>> {
    let mut digits = digits.bytes();
    let new = old.iter().map(|byte| match byte {
        _ if is_digit(byte) => digits.next(),
        _ => (byte.is_ascii_whitespace() || *byte == b'=').then_some(*byte),
    });
    new.collect()
}

/// Pseudonyms compress a little worse than names. Bare deflate, which readers take too, leaves more room.
/// As the source, it is most likely a message of WebSocket, which leans on those before it.
fn compress(old: &[u8], _: &[u8], clear: &Sheet<'_>) -> Option<Vec<u8>> {
    let (data, best) = (&clear.new[..], Compression::best());
    let wrapped: Box<dyn Read> = match old {
        [0x1f, 0x8b, ..] => Box::new(GzEncoder::new(data, best)),
        [0x78, ..] => Box::new(ZlibEncoder::new(data, best)),
        _ => return None,
    };
    [wrapped, Box::new(DeflateEncoder::new(data, best))].into_iter().find_map(|mut encoder| {
        let mut new = Vec::new();
        encoder.read_to_end(&mut new).ok()?;
        padded(new, old.len(), 0)
    })
}

fn padded(mut new: Vec<u8>, length: usize, padding: u8) -> Option<Vec<u8>> {
    (new.len() <= length).then(|| {
        new.resize(length, padding);
        new
    })
}

/// In chunks of the same sizes (RFC 9112 7.1). Their extensions and trailers stay blank.
fn chunks(old: &[u8], new: &[u8], clear: &Sheet<'_>) -> Option<Vec<u8>> {
    let (mut new, mut rest, mut at) = (new.to_vec(), &clear.new[..], 0);
    loop {
        let digits = old.get(at..)?.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
        let size = usize::from_str_radix(str::from_utf8(&old[at..at + digits]).ok()?, 16).ok()?;
        new[at..at + digits].copy_from_slice(&old[at..at + digits]);
        if size == 0 {
            return Some(new);
        }
        let start = at + memchr::memchr(b'\n', &old[at..])? + 1;
        new[at + digits..start]
            .iter_mut()
            .filter(|byte| !byte.is_ascii_whitespace())
            .for_each(|byte| *byte = b' ');
        new.get_mut(start..)?.get_mut(..size)?.copy_from_slice(rest.split_off(..size)?);
        at = start + size + memchr::memchr(b'\n', &old[start + size..])? + 1;
    }
}

/// Percent-encoding changes only marks, so each word can take what became of it in the decoded text.
fn word_for_word(old: &[u8], new: &[u8], clear: &Sheet<'_>) -> Option<Vec<u8>> {
    let mut fates: HashMap<&[u8], Vec<&[u8]>> = HashMap::default();
    let mut rest = &clear.new[..];
    for (_, word) in tokens::split(clear.old) {
        fates.entry(word).or_default().push(rest.split_off(..word.len())?);
    }
    // From the end, since the URI's own words come first.
    let (mut new, mut end) = (new.to_vec(), old.len());
    for (token, word) in tokens::split(old).collect::<Vec<_>>().into_iter().rev() {
        end -= word.len();
        if !matches!(token, Token::Mark(_))
            && let Some(fate) = fates.get_mut(word).and_then(Vec::pop)
        {
            new[end..][..word.len()]
                .iter_mut()
                .zip(fate)
                .for_each(|(byte, new)| *byte = if *new == 0 { b'x' } else { *new });
        }
    }
    Some(new)
}

/// It is ASCII by now, so a declaration of another encoding goes.
fn plain_xml(old: &[u8], _: &[u8], clear: &Sheet<'_>) -> Option<Vec<u8>> {
    let is_declared = clear.new.starts_with(b"<?xml");
    let start = memchr::memmem::find(&clear.new, b"?>").filter(|_| is_declared).map_or(0, |at| at + 2);
    padded(clear.new[start..].to_vec(), old.len(), b' ')
}
