//! A cursor over binary data that says what was missing when the data runs out.

/// The data ended inside `what`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Short<'a> {
    pub what: &'static str,
    pub needed: usize,
    pub rest: &'a [u8],
}

pub(crate) type Parsed<'a, T = ()> = Result<T, Short<'a>>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { rest: data }
    }

    #[inline]
    pub fn take(&mut self, needed: usize, what: &'static str) -> Parsed<'a, &'a [u8]> {
        let (taken, rest) =
            self.rest.split_at_checked(needed).ok_or(Short { what, needed, rest: self.rest })?;
        self.rest = rest;
        Ok(taken)
    }

    /// Takes `count` bytes, or as many as there are.
    pub fn take_up_to(&mut self, count: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(count.min(self.rest.len()));
        self.rest = rest;
        taken
    }

    /// Takes what pads `length` bytes to a multiple of four. Senders often omit it at the very end.
    pub fn take_padding(&mut self, length: usize) -> &'a [u8] {
        self.take_up_to(length.next_multiple_of(4) - length)
    }

    pub fn take_rest(&mut self) -> &'a [u8] {
        self.take_up_to(usize::MAX)
    }

    /// Takes a big-endian number of `width` bytes.
    #[inline]
    pub fn number(&mut self, width: usize, what: &'static str) -> Parsed<'a, u64> {
        self.take(width, what).map(big_endian)
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest.first().copied()
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// The bytes taken since `start`, an earlier value of [`Self::rest`].
    pub fn since(&self, start: &'a [u8]) -> &'a [u8] {
        &start[..start.len().saturating_sub(self.rest.len())]
    }
}

/// The value of the last eight or fewer of `bytes`.
#[inline]
pub(crate) fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, byte| value << 8 | u64::from(*byte))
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
