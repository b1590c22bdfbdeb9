//! A cursor over binary data that says what was missing when the data runs out.

use crate::model::{Field, Sink, Value, big_endian, little_endian};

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

// A field is a constant where it is read, so inlining turns an unwanted one into a single test.
impl<'a> Sink<'a> {
    /// Reads a fixed-size field, and returns its number if it has one.
    #[inline(always)]
    pub fn read(&mut self, reader: &mut Reader<'a>, field: &'static Field) -> Parsed<'a, u64> {
        let bytes = self.read_span(reader, field, field.width())?;
        Ok(field.extract(big_endian(bytes)))
    }

    /// Like [`Self::read`], for a whole number with its least significant byte first.
    pub fn read_little_endian(&mut self, reader: &mut Reader<'a>, field: &'static Field) -> Parsed<'a, u64> {
        let bytes = reader.take(field.width(), field.label())?;
        self.add(field, bytes, Value::Uint(little_endian(bytes)));
        Ok(little_endian(bytes))
    }

    /// Reads text that zeros pad to `length` bytes.
    pub fn read_padded(
        &mut self,
        reader: &mut Reader<'a>,
        field: &'static Field,
        length: usize,
    ) -> Parsed<'a> {
        let bytes = reader.take(length, field.label())?;
        self.add(field, bytes, Value::Text(bytes.split(|byte| *byte == 0).next().unwrap_or(bytes)));
        Ok(())
    }

    /// Reads fields that follow one another.
    #[inline(always)]
    pub fn read_each(&mut self, reader: &mut Reader<'a>, fields: &[&'static Field]) -> Parsed<'a> {
        for field in fields {
            self.read_span(reader, field, field.width())?;
        }
        Ok(())
    }

    /// Reads fields that share one word, and returns the word.
    #[inline(always)]
    pub fn read_bits(&mut self, reader: &mut Reader<'a>, fields: &[&'static Field]) -> Parsed<'a, u64> {
        let bytes = reader.take(fields[0].width(), fields[0].label())?;
        for field in fields {
            self.put(field, bytes);
        }
        Ok(big_endian(bytes))
    }

    /// Reads a word as `field`, with its `bits` as children.
    #[inline(always)]
    pub fn read_flags(
        &mut self,
        reader: &mut Reader<'a>,
        field: &'static Field,
        bits: &[&'static Field],
    ) -> Parsed<'a, u64> {
        let bytes = self.read_span(reader, field, field.width())?;
        let node = self.descend();
        for bit in bits {
            self.put(bit, bytes);
        }
        self.close(node);
        Ok(big_endian(bytes))
    }

    /// Reads a field of `length` bytes.
    #[inline(always)]
    pub fn read_span(
        &mut self,
        reader: &mut Reader<'a>,
        field: &'static Field,
        length: usize,
    ) -> Parsed<'a, &'a [u8]> {
        let bytes = reader.take(length, field.label())?;
        self.put(field, bytes);
        Ok(bytes)
    }

    /// Reads a length, then a field of that length.
    pub fn read_counted(
        &mut self,
        reader: &mut Reader<'a>,
        length: &'static Field,
        field: &'static Field,
    ) -> Parsed<'a, &'a [u8]> {
        let length = self.read(reader, length)?;
        self.read_span(reader, field, length as usize)
    }

    /// Reads all that is left as `field`, unless nothing is.
    pub fn read_rest(&mut self, reader: &mut Reader<'a>, field: &'static Field) -> &'a [u8] {
        let bytes = reader.take_rest();
        self.put_unless_empty(field, bytes);
        bytes
    }
}
