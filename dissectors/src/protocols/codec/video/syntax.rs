//! Reads the start of a NAL unit's own syntax.

use std::ops::{Deref, DerefMut};

use crate::model::{Field, Value};
use crate::parse::Bits;
use crate::pass::Context;

/// More than a sequence parameter set needs before its picture size.
const LONGEST_START: usize = 1024;

pub(super) struct Syntax<'c, 'a> {
    pub cx: &'c mut Context<'a>,
    bits: Bits<'a>,
}

impl<'a> Deref for Syntax<'_, 'a> {
    type Target = Bits<'a>;

    fn deref(&self) -> &Bits<'a> {
        &self.bits
    }
}

impl DerefMut for Syntax<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.bits
    }
}

impl<'c, 'a> Syntax<'c, 'a> {
    /// For a unit's first few bits, which are too soon for an escape.
    pub fn at_start(cx: &'c mut Context<'a>, body: &'a [u8]) -> Self {
        Self { cx, bits: Bits::new(body) }
    }

    /// Drops each 3 that keeps two zeros from looking like a start code (H.264 7.4.1).
    pub fn unescaped(cx: &'c mut Context<'a>, body: &'a [u8]) -> Self {
        let body = &body[..body.len().min(LONGEST_START)];
        let kept =
            (0..body.len()).filter(|index| !body[..=*index].ends_with(&[0, 0, 3])).map(|index| body[index]);
        let plain = bumpalo::collections::Vec::from_iter_in(kept, cx.arena).into_bump_slice();
        let body = if plain.len() < body.len() { cx.add_buffer("Unescaped NAL unit", plain) } else { body };
        Self::at_start(cx, body)
    }

    pub fn read(&mut self, field: &'static Field, count: usize) -> Option<u64> {
        let start = self.position();
        self.take(count)?;
        let unused = self.position().next_multiple_of(8) - self.position();
        Some(self.cx.put_bits(field, self.bits.since(start), ((1 << count) - 1) << unused))
    }

    pub fn read_code(&mut self, field: &'static Field) -> Option<u64> {
        let start = self.position();
        let number = self.exp_golomb()?;
        self.cx.add(field, self.bits.since(start), Value::Uint(number));
        Some(number)
    }

    pub fn skip_codes(&mut self, count: u64) -> Option<()> {
        (0..count).try_for_each(|_| self.exp_golomb().map(drop))
    }

    /// Reads the cropping window, and gives the width and height of what is left of the `coded` picture.
    /// `field_rows` is 2 if pictures may be coded as fields.
    pub fn crop(
        &mut self,
        fields: [&'static Field; 2],
        coded: [u64; 2],
        chroma_format: u64,
        field_rows: u64,
    ) -> Option<()> {
        let units = match chroma_format {
            1 => [2, 2 * field_rows],
            2 => [2, field_rows],
            _ => [1, field_rows],
        };
        let mut size = coded;
        if self.flag()? {
            for (length, unit) in size.iter_mut().zip(units) {
                *length = length.checked_sub((self.exp_golomb()? + self.exp_golomb()?) * unit)?;
            }
        }
        fields.into_iter().zip(size).for_each(|(field, length)| self.cx.derive(field, Value::Uint(length)));
        self.cx.tell(format_args!("{}x{}", size[0], size[1]));
        Some(())
    }
}
