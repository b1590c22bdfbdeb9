//! Undoes compression and transfer encodings.

use std::io::{self, Read};

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};

/// Decodes base64 in either alphabet, with or without padding, ignoring white space.
pub(crate) fn base64(text: &[u8]) -> Option<Vec<u8>> {
    const LENIENT: GeneralPurpose = GeneralPurpose::new(
        &STANDARD,
        GeneralPurposeConfig::new()
            .with_decode_padding_mode(DecodePaddingMode::Indifferent)
            .with_decode_allow_trailing_bits(true),
    );
    let standard = |byte: u8| match byte {
        b'-' => b'+',
        b'_' => b'/',
        other => other,
    };
    let compact: Vec<u8> = without_white_space(text).map(standard).collect();
    LENIENT.decode(compact).ok()
}

/// Decodes hex in either case, ignoring white space.
pub(crate) fn hex(text: &[u8]) -> Option<Vec<u8>> {
    hex::decode(without_white_space(text).collect::<Vec<u8>>()).ok()
}

fn without_white_space(text: &[u8]) -> impl Iterator<Item = u8> {
    text.iter().copied().filter(|byte| !byte.is_ascii_whitespace())
}

/// Decodes quoted-printable (RFC 2045 section 6.7). A stray `=` stays as it is.
pub(crate) fn quoted_printable(mut text: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::with_capacity(text.len());
    while let Some((&first, rest)) = text.split_first() {
        let mut escaped = [0];
        text = match (first, rest) {
            (b'=', [b'\r', b'\n', after @ ..] | [b'\n', after @ ..]) => after,
            (b'=', [high, low, after @ ..]) if hex::decode_to_slice([*high, *low], &mut escaped).is_ok() => {
                decoded.extend(escaped);
                after
            }
            _ => {
                decoded.push(first);
                rest
            }
        };
    }
    decoded
}

/// Whether `data` starts with a gzip or zlib header.
pub(crate) fn is_compressed(data: &[u8]) -> bool {
    is_gzip(data) || is_zlib(data)
}

fn is_gzip(data: &[u8]) -> bool {
    data.starts_with(&[0x1f, 0x8b])
}

fn is_zlib(data: &[u8]) -> bool {
    matches!(data, [method, flags, ..] if method & 0x0f == 8 && u16::from_be_bytes([*method, *flags]) % 31 == 0)
}

/// Inflates gzip, zlib or bare deflate data, and stops after `most` bytes and one more. Whatever
/// came out before an error is kept.
pub(crate) fn inflate(data: &[u8], most: usize) -> (Vec<u8>, Option<io::Error>) {
    let decoder: Box<dyn Read> = match data {
        _ if is_gzip(data) => Box::new(MultiGzDecoder::new(data)),
        _ if is_zlib(data) => Box::new(ZlibDecoder::new(data)),
        _ => Box::new(DeflateDecoder::new(data)),
    };
    let mut inflated = Vec::new();
    let error = decoder.take(most as u64 + 1).read_to_end(&mut inflated).err();
    (inflated, error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoted_printable_joins_soft_breaks_and_keeps_stray_signs() {
        assert_eq!(quoted_printable(b"a=3Db=\r\nc=zz="), b"a=bc=zz=");
    }

    #[test]
    fn base64_takes_both_alphabets_with_or_without_padding() {
        assert_eq!(base64(b"IAAA\r\n AQ=="), Some(vec![0x20, 0, 0, 1]));
        assert_eq!(base64(b"-_8"), base64(b"+/8="));
        assert_eq!(base64(b"a*"), None);
    }
}
