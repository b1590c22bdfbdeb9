//! How both codecs put NAL units into packets: alone, several together, or in fragments.

use crate::model::{Field, Value, big_endian, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::protocols::shared::codec::report_misfit;

const MOST_UNITS_TOLD: usize = 8;

/// A packet's structure, with the sizes of the decoding order numbers and time offsets in it.
pub(super) enum Structure {
    Single { order: usize },
    Aggregate { before_first: usize, before_others: usize, after_size: usize },
    Fragment { order_in_first: usize },
}

/// What differs between the codecs.
pub(super) struct Video {
    pub header: &'static [&'static Field],
    pub unit_type: &'static Field,
    pub size: &'static Field,
    pub order: &'static Field,
    pub unit: &'static Field,
    pub start_and_end: [&'static Field; 2],
    /// The type of a fragmented unit, and its bits in the fragment header.
    pub fragment_type: (&'static Field, u64),
    pub key_frames: (&'static Field, &'static [u64]),
    pub parameter_sets: (&'static Field, &'static [u64]),
    /// Reads what follows the header of a unit of the given type.
    pub read_body: for<'a> fn(&mut Context<'a>, u64, &'a [u8]) -> Option<()>,
}

impl Video {
    pub fn read<'a>(
        &self,
        cx: &mut Context<'a>,
        reader: &mut Reader<'a>,
        structure_of: impl Fn(u64) -> Structure,
    ) -> Parsed<'a> {
        let payload = reader.rest();
        let header = cx.read_bits(reader, self.header)?;
        match structure_of(self.unit_type.extract(header)) {
            Structure::Single { order } => {
                self.read_order(cx, reader, order)?;
                self.put_unit(cx, payload, header, reader.rest(), true);
                Ok(())
            }
            Structure::Aggregate { before_first, before_others, after_size } => self
                .read_aggregate(cx, reader, [before_first, before_others], after_size)
                .inspect_err(|short| {
                    let (needed, what, found) = (short.needed, short.what, short.rest.len());
                    report_misfit(
                        cx,
                        payload,
                        format_args!("expected {needed} bytes for {what} of the aggregate, found {found}"),
                    );
                }),
            Structure::Fragment { order_in_first } => self.read_fragment(cx, reader, header, order_in_first),
        }
    }

    fn read_order<'a>(&self, cx: &mut Context<'a>, reader: &mut Reader<'a>, size: usize) -> Parsed<'a> {
        cx.put_unless_empty(self.order, reader.take(size, "an order number")?);
        Ok(())
    }

    fn read_aggregate<'a>(
        &self,
        cx: &mut Context<'a>,
        reader: &mut Reader<'a>,
        order: [usize; 2],
        after_size: usize,
    ) -> Parsed<'a> {
        let mut count = 0;
        while !reader.is_empty() {
            self.read_order(cx, reader, order[count.min(1)])?;
            let size = reader.take(2, "a size")?;
            cx.put(self.size, size);
            reader.take(after_size, "a time offset")?;
            let unit = reader.take(big_endian(size) as usize, "a NAL unit")?;
            // Some senders fill the packet up with zeros.
            if !unit.is_empty() {
                let mut body = Reader::new(unit);
                let header = cx.read_bits(&mut body, self.header)?;
                self.put_unit(cx, unit, header, body.rest(), count < MOST_UNITS_TOLD);
            }
            count += 1;
        }
        Ok(())
    }

    fn read_fragment<'a>(
        &self,
        cx: &mut Context<'a>,
        reader: &mut Reader<'a>,
        header: u64,
        order_in_first: usize,
    ) -> Parsed<'a> {
        let fragment = reader.rest();
        let flags = cx.read_bits(reader, &self.start_and_end)?;
        let kind = cx.put_bits(self.fragment_type.0, &fragment[..1], self.fragment_type.1);
        let [is_first, is_last] = self.start_and_end.map(|bit| bit.extract(flags) == 1);
        if is_first {
            self.read_order(cx, reader, order_in_first)?;
            let mask = self.unit_type.bit_mask().unwrap_or_default();
            self.put_unit(cx, fragment, header & !mask | kind << mask.trailing_zeros(), reader.rest(), true);
        } else {
            cx.put(self.unit, reader.rest());
            self.mark(cx, kind, fragment, true);
        }
        cx.tell_name(match (is_first, is_last) {
            (true, _) => "(first fragment)",
            (_, true) => "(last fragment)",
            _ => "(middle fragment)",
        });
        Ok(())
    }

    /// A unit, or the start of one. `bytes` is all of it that the packet has.
    fn put_unit<'a>(
        &self,
        cx: &mut Context<'a>,
        bytes: &'a [u8],
        header: u64,
        body: &'a [u8],
        is_told: bool,
    ) {
        if cx.wants(self.unit) {
            let header = &header.to_be_bytes()[8 - self.unit_type.width()..];
            let unit = cx.arena.alloc_slice_fill_copy(header.len() + body.len(), 0);
            unit[..header.len()].copy_from_slice(header);
            unit[header.len()..].copy_from_slice(body);
            cx.add(self.unit, bytes, Value::Bytes(unit));
        }
        let kind = self.unit_type.extract(header);
        self.mark(cx, kind, bytes, is_told);
        (self.read_body)(cx, kind, body);
    }

    fn mark<'a>(&self, cx: &mut Context<'a>, kind: u64, bytes: &'a [u8], is_told: bool) {
        for (field, kinds) in [self.key_frames, self.parameter_sets] {
            if kinds.contains(&kind) {
                cx.add(field, bytes, Value::Bool(true));
            }
        }
        if is_told {
            match name_of(self.unit_type.value_names(), kind) {
                Some(name) => cx.tell_name(name),
                None => cx.tell(format_args!("NAL type {kind}")),
            }
            if self.key_frames.1.contains(&kind) {
                cx.tell_name("KEY FRAME");
            }
        }
    }
}
