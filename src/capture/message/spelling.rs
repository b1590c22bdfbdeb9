//! Bytes that are written as hex, as a dump or as base64.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};

/// Reads plain or separated hex, or a dump with offsets and perhaps a column of text.
pub(super) fn from_hex(text: &[u8]) -> Option<Vec<u8>> {
    let text = std::str::from_utf8(text).ok()?;
    from_dump(text).or_else(|| {
        let words =
            text.split(|c: char| c.is_whitespace() || ",:-\\{}".contains(c)).filter(|word| !word.is_empty());
        hex::decode(
            words.map(|word| word.trim_start_matches("0x").trim_start_matches('x')).collect::<String>(),
        )
        .ok()
    })
}

/// The offsets say how many bytes each line has, which tells them from text that looks like hex.
fn from_dump(text: &str) -> Option<Vec<u8>> {
    let split = |line: &'_ str| {
        let (offset, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let digits = offset.trim_start_matches("0x").trim_end_matches(':');
        Some((
            usize::from_str_radix(digits, 16).ok().filter(|_| digits.len() >= 4)?,
            rest.trim_start().to_owned(),
        ))
    };
    let rows: Vec<_> =
        text.lines().map(str::trim).filter(|line| !line.is_empty()).map(split).collect::<Option<_>>()?;
    let mut bytes = Vec::new();
    for (index, (offset, rest)) in rows.iter().enumerate() {
        (*offset == bytes.len()).then_some(())?;
        let next = rows.get(index + 1).map(|(next, _)| *next);
        let hex_column = if next.is_some() { rest } else { without_text_column(rest) };
        bytes.extend(hex_column.split_whitespace().map_while(|word| hex::decode(word).ok()).flatten());
        bytes.truncate(next.unwrap_or(usize::MAX));
    }
    Some(bytes).filter(|bytes| !bytes.is_empty())
}

/// The text column follows two or more spaces; so does the ninth byte in some dumps.
fn without_text_column(row: &str) -> &str {
    const EIGHT_BYTES: usize = 23;
    let is_middle = |at: usize| {
        at == EIGHT_BYTES
            && row.get(at + 2..).is_some_and(|rest| !rest.starts_with(' '))
            && row.get(2..3) == Some(" ")
    };
    row.match_indices("  ").find(|(at, _)| !is_middle(*at)).map_or(row, |(at, _)| &row[..at])
}

pub(super) fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    let text = text.trim_ascii();
    let text = text.strip_prefix(b"a=key-mgmt:").unwrap_or(text);
    let compact: Vec<u8> = text
        .strip_prefix(b"mikey ")
        .unwrap_or(text)
        .iter()
        .copied()
        .filter(|byte| !byte.is_ascii_whitespace() && *byte != b'=')
        .collect();
    STANDARD_NO_PAD.decode(&compact).or_else(|_| URL_SAFE_NO_PAD.decode(&compact)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_of_hex_gives_the_same_bytes() {
        let expected = b"\x80\xcc\x00\x04\x11\x22\x33\x44MCV0\x00\x02\x05\x00ab12";
        for spelling in [
            "80cc0004112233444d4356300002050061623132",
            "80cc0004 11223344 4d435630\n00020500 61623132",
            "80:CC:00:04:11:22:33:44:4D:43:56:30:00:02:05:00:61:62:31:32",
            "0x80, 0xcc, 0x00, 0x04, 0x11223344, 0x4d435630, 0x00020500, 0x61623132",
            // Wireshark, xxd, hexdump -C and tcpdump -X. The last text column is itself valid hex.
            "0000   80 cc 00 04 11 22 33 44 4d 43 56 30 00 02 05 00   .....\"3DMCV0....\n0010   61 62 31 32     ab12",
            "00000000: 80cc 0004 1122 3344 4d43 5630 0002 0500  .....\"3DMCV0....\n00000010: 6162 3132      ab12",
            "00000000  80 cc 00 04 11 22 33 44  4d 43 56 30 00 02 05 00  |.....\"3DMCV0....|\n00000010  61 62 31 32   |ab12|\n00000014",
            "\t0x0000:  80cc 0004 1122 3344 4d43 5630 0002 0500  .....\"3DMCV0....\n\t0x0010:  6162 3132    ab12",
        ] {
            assert_eq!(from_hex(spelling.as_bytes()).as_deref(), Some(&expected[..]), "{spelling}");
        }
    }
}
