//! The fields that come from a segment's connection rather than from its header.

use super::history::{Insight, Scaling, Signals, Symptom};
use crate::model::{Value, fields, rules};
use crate::pass::Context;
use crate::pass::stream::{Delivery, Segment};

rules! {
    AFTER_GAP_NOTE = note("tcp.out_of_order", "RFC 9293 3.10", "A segment follows a gap in its stream");
}

fields! {
    "RFC 9293 3.1", shallow;
    STREAM = number("tcp.stream", "Stream index").harmless();
    SEQUENCE = u32("tcp.seq", "Relative sequence number").harmless();
    NEXT_SEQUENCE = u32("tcp.nxtseq", "Next relative sequence number").harmless();
    ACKNOWLEDGEMENT = u32("tcp.ack", "Relative acknowledgement number").harmless();
    WINDOW = number("tcp.window_size", "Scaled window").harmless().see("RFC 7323 2.3");
    SCALE = integer("tcp.window_size_scalefactor", "Window scale; -1 is unknown, -2 unused").harmless().hidden().see("RFC 7323 2.3");
    SINCE_FIRST = duration("tcp.time_relative", "Time since the connection's first frame");
    SINCE_PREVIOUS = duration("tcp.time_delta", "Time since the connection's previous frame");
    ACKNOWLEDGES = frame("tcp.analysis.acks_frame", "Acknowledges frame");
    ROUND_TRIP = duration("tcp.analysis.ack_rtt", "Time to this acknowledgement");
    HANDSHAKE_TIME = duration("tcp.analysis.initial_rtt", "Time that the handshake took").hidden();
    REMARKABLE = group("tcp.analysis.flags", "The segment has one of the analysis flags").hidden();
    RETRANSMISSION = group("tcp.analysis.retransmission", "Retransmission: every byte was seen before");
    AFTER_GAP = group("tcp.analysis.lost_segment", "The previous segment has not been seen");
    OUT_OF_ORDER = group("tcp.analysis.out_of_order", "Out of order: it fills a gap");
    KEEP_ALIVE = group("tcp.analysis.keep_alive", "Keep-alive probe").see("RFC 9293 3.8.4");
    KEEP_ALIVE_ACK = group("tcp.analysis.keep_alive_ack", "Answer to a keep-alive probe").see("RFC 9293 3.8.4");
    ZERO_WINDOW = group("tcp.analysis.zero_window", "The sender has no room to receive").see("RFC 9293 3.8.6");
    WINDOW_UPDATE = group("tcp.analysis.window_update", "Only the window has changed").see("RFC 9293 3.8.6");
    DUPLICATE_ACK = group("tcp.analysis.duplicate_ack", "Duplicate acknowledgement").see("RFC 5681 2");
    DUPLICATE_COUNT = number("tcp.analysis.duplicate_ack_num", "Duplicates so far").harmless().see("RFC 5681 2");
    DUPLICATE_OF = frame("tcp.analysis.duplicate_ack_frame", "Repeats the acknowledgement in frame").see("RFC 5681 2");
}

/// `header` has the 20 bytes that every header has.
pub(super) fn put<'a>(
    cx: &mut Context<'a>,
    header: &'a [u8],
    (segment, signals): (&Segment<'_>, &Signals),
    (delivery, insight): (&Delivery<'a>, &Insight),
) {
    let next = delivery.sequence.wrapping_add(signals.length + u32::from(segment.is_syn || signals.is_fin));
    cx.derive(&STREAM, Value::Uint(delivery.stream));
    cx.add(&SEQUENCE, &header[4..8], Value::Uint(delivery.sequence.into()));
    cx.derive(&NEXT_SEQUENCE, Value::Uint(next.into()));
    cx.add(&ACKNOWLEDGEMENT, &header[8..12], Value::Uint(delivery.acknowledgement.into()));
    // The window of a SYN is never scaled.
    put_window(cx, &header[14..16], signals.window, (!segment.is_syn).then_some(insight.scaling));
    put_times(cx, insight);
    put_symptoms(cx, delivery, insight.symptom);
    if delivery.gap > 0 {
        let gap = delivery.gap;
        let message =
            format_args!("expected the next segment, found a gap of {gap} bytes: lost or out of order");
        cx.finding(&AFTER_GAP_NOTE, &header[4..8], message);
    }
}

fn put_window<'a>(cx: &mut Context<'a>, bytes: &'a [u8], window: u16, scaling: Option<Scaling>) {
    let factor = scaling.map(|scaling| match scaling {
        Scaling::Unknown => -1,
        Scaling::Unused => -2,
        Scaling::Shift(shift) => 1_i64 << shift,
    });
    cx.add(&WINDOW, bytes, Value::Uint(u64::from(window) * factor.unwrap_or(1).max(1) as u64));
    if let Some(factor) = factor {
        cx.derive(&SCALE, Value::Int(factor));
    }
}

fn put_times(cx: &mut Context<'_>, insight: &Insight) {
    cx.derive(&SINCE_FIRST, Value::Duration(insight.since_first));
    cx.derive(&SINCE_PREVIOUS, Value::Duration(insight.since_previous));
    if let Some((frame, delay)) = insight.acknowledges {
        cx.derive(&ACKNOWLEDGES, Value::Uint(frame));
        cx.derive(&ROUND_TRIP, Value::Duration(delay));
    }
    if let Some(time) = insight.handshake_time {
        cx.derive(&HANDSHAKE_TIME, Value::Duration(time));
    }
}

fn put_symptoms(cx: &mut Context<'_>, delivery: &Delivery<'_>, symptom: Option<Symptom>) {
    let named = symptom.and_then(|symptom| match symptom {
        Symptom::KeepAlive => Some(&KEEP_ALIVE),
        Symptom::KeepAliveAck => Some(&KEEP_ALIVE_ACK),
        Symptom::ZeroWindow => Some(&ZERO_WINDOW),
        Symptom::WindowUpdate => Some(&WINDOW_UPDATE),
        Symptom::DuplicateAck { .. } => Some(&DUPLICATE_ACK),
        Symptom::RepeatedFlag => Some(&RETRANSMISSION),
        Symptom::Behind => (!delivery.is_retransmission).then_some(&OUT_OF_ORDER),
    });
    let flags = [
        named,
        delivery.is_retransmission.then_some(&RETRANSMISSION),
        (delivery.gap > 0).then_some(&AFTER_GAP),
    ];
    if flags.iter().any(Option::is_some) {
        cx.derive(&REMARKABLE, Value::None);
    }
    flags.into_iter().flatten().for_each(|flag| cx.derive(flag, Value::None));
    if let Some(Symptom::DuplicateAck { count, of_frame }) = symptom {
        cx.derive(&DUPLICATE_COUNT, Value::Uint(count.into()));
        cx.derive(&DUPLICATE_OF, Value::Uint(of_frame));
    }
}
