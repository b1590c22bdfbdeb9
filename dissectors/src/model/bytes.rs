//! Numbers, addresses and places in slices of bytes.

use std::hash::Hash;
use std::net::IpAddr;

/// The value of the last eight or fewer of `bytes`.
#[inline]
pub(crate) fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, byte| value << 8 | u64::from(*byte))
}

/// The value of the first eight or fewer of `bytes`, least significant first.
pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, byte| value << 8 | u64::from(*byte))
}

/// The big-endian number of `width` bytes at `offset`, if the data reaches that far.
#[inline]
pub(crate) fn number_at(data: &[u8], offset: usize, width: usize) -> Option<u64> {
    data.get(offset..offset + width).map(big_endian)
}

/// Where `part` starts within `whole`, if it is a subslice of it.
pub(crate) fn offset_in(whole: &[u8], part: &[u8]) -> Option<usize> {
    let offset = part.as_ptr().addr().checked_sub(whole.as_ptr().addr())?;
    (offset + part.len() <= whole.len()).then_some(offset)
}

/// The stretch of `whole` from the start of `first` to the end of `last`, both subslices of it.
pub(crate) fn stretch<'a>(whole: &'a [u8], first: &'a [u8], last: &[u8]) -> &'a [u8] {
    let range = offset_in(whole, first).zip(offset_in(whole, last));
    range.and_then(|(start, end)| whole.get(start..end + last.len())).unwrap_or(first)
}

/// The address in 4 or 16 bytes.
pub(crate) fn ip_address(bytes: &[u8]) -> Option<IpAddr> {
    <[u8; 4]>::try_from(bytes)
        .map(IpAddr::from)
        .or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from))
        .ok()
}

/// A hash that stands in for a long key. The seed is fixed so that runs repeat exactly.
pub(crate) fn fingerprint(key: impl Hash) -> u64 {
    use std::hash::BuildHasher;
    foldhash::quality::FixedState::default().hash_one(key)
}
