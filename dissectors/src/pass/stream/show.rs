//! Dissects the messages that a stream delivers.

use super::direction::Delivery;
use super::run::{Event, Extent};
use crate::model::{Field, Value, limits};
use crate::pass::context::{Context, ReassemblyFields};
use crate::pass::faults::{LIMIT, STREAM_SKIPPED};

/// The fields that describe a message which came in several pieces of a stream.
pub(crate) struct StreamFields {
    pub reassembly: ReassemblyFields,
    pub count: &'static Field,
}

impl<'a> Context<'a> {
    /// Shows what `payload` has completed, and returns whether there was a message among it.
    #[inline]
    pub fn show_delivery(
        &mut self,
        delivery: &Delivery<'a>,
        payload: &'a [u8],
        fields: &StreamFields,
    ) -> bool {
        let outer = std::mem::replace(&mut self.connection, delivery.stream);
        for event in &delivery.events {
            self.show_event(event, payload, fields);
        }
        self.connection = outer;
        delivery.events.iter().any(|event| matches!(event, Event::Message { .. }))
    }

    /// Tells the protocol of a stream that its sender has closed it.
    pub fn show_close(&mut self, delivery: &Delivery<'a>) {
        if let Some(close) = delivery.framing.and_then(|framing| framing.framer(self.tables).close) {
            let outer = std::mem::replace(&mut self.connection, delivery.stream);
            self.nested(&[], close);
            self.connection = outer;
        }
    }

    fn show_event(&mut self, event: &Event<'a>, payload: &'a [u8], fields: &StreamFields) {
        match event {
            Event::Message { framing, place, bytes } => {
                let message = match bytes {
                    Extent::Within(range) => payload.get(range.clone()).unwrap_or_default(),
                    Extent::Joined(whole) => {
                        self.derive(fields.count, Value::Uint(whole.frames.len() as u64));
                        let message = self.adopt(whole, &fields.reassembly);
                        if let Some(buffer) = self.buffers.last_mut() {
                            buffer.sequence = *place;
                        }
                        message
                    }
                };
                if let Some(dissect) = framing.framer(self.tables).dissect {
                    self.place_in_stream = *place;
                    self.nested(message, |cx| dissect(cx, message));
                }
            }
            Event::Skipped(count) => {
                let message = format_args!(
                    "expected the start of a message, found {count} bytes of something else before it"
                );
                self.finding(&STREAM_SKIPPED, &[], message);
            }
            Event::TooLarge => {
                let (size, headers) = (limits::MESSAGE_BYTES >> 20, limits::HEADER_BYTES >> 20);
                let message = format_args!(
                    "the message size exceeds the limit of {size} MiB, or {headers} MiB of headers"
                );
                self.finding(&LIMIT, payload, message);
            }
        }
    }
}
