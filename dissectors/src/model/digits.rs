//! Numbers as text, without the formatting machinery, which takes most of the time of printing a tree.

/// Short ASCII text on the stack.
pub(crate) struct Digits {
    bytes: [u8; 32],
    length: usize,
}

pub(crate) fn hex_pair(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15].map(|nibble| nibble + if nibble < 10 { b'0' } else { b'a' - 10 })
}

impl Digits {
    const EMPTY: Self = Self { bytes: [0; 32], length: 0 };

    /// `0x` and at least `width` bytes.
    pub fn hex(number: u64, width: usize) -> Self {
        let count = (2 * width).max(16 - number.leading_zeros() as usize / 4).clamp(1, 16);
        Self::EMPTY.with(b"0x").with(&number.to_be_bytes().map(hex_pair).as_flattened()[16 - count..])
    }

    pub fn ipv4(octets: [u8; 4]) -> Self {
        let mut text = Self::EMPTY;
        for octet in octets {
            let digits = [octet / 100, octet / 10 % 10, octet % 10].map(|digit| b'0' + digit);
            let skipped = usize::from(octet < 100) + usize::from(octet < 10);
            let part = u32::from_le_bytes([digits[0], digits[1], digits[2], b'.']) >> (8 * skipped);
            text = text.with(&part.to_le_bytes());
            text.length -= skipped;
        }
        Self { length: text.length - 1, ..text }
    }

    pub fn mac(address: [u8; 6]) -> Self {
        let parts = address.map(hex_pair).map(|[high, low]| [b':', high, low]);
        Self::EMPTY.with(&parts.as_flattened()[1..])
    }

    #[inline(always)]
    fn with(mut self, more: &[u8]) -> Self {
        self.bytes[self.length..][..more.len()].copy_from_slice(more);
        self.length += more.len();
        self
    }

    pub fn as_str(&self) -> &str {
        // Whole words are checked faster than a few bytes.
        str::from_utf8(&self.bytes).ok().and_then(|text| text.get(..self.length)).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_agrees_with_the_standard_library(number: u64, shift in 0..64, width in 0..=8_usize, octets: [u8; 4]) {
            let number = number >> shift;
            prop_assert_eq!(Digits::hex(number, width).as_str().to_owned(), format!("0x{number:0digits$x}", digits = 2 * width));
            prop_assert_eq!(Digits::ipv4(octets).as_str().to_owned(), Ipv4Addr::from(octets).to_string());
        }
    }
}
