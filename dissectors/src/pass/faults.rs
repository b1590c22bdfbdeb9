//! The findings that belong to no one protocol.

use crate::model::rules;

rules! {
    CUT_SHORT = malformed("packet.cut_short", "", "The data ends inside a field").of_sender();
    BAD_HEADER = malformed("packet.bad_header", "", "A version or length in a binary header is impossible").of_sender();
    LIMIT = warning("capture.limit", "", "A size or depth limit was reached; the rest is not decoded");
    BAD_ENCODING = malformed("body.encoding", "RFC 2045 6", "Compressed or transfer-encoded data does not decode").of_sender();
    UNKNOWN_LAYOUT = note("message.unknown_layout", "", "The layout is not known; the rest is shown as bytes");
    STREAM_GAP = warning("tcp.gap", "RFC 9293 3.10", "A gap in a stream of messages was never filled");
    STREAM_SKIPPED = note("tcp.resynchronised", "", "Bytes of a stream belong to no whole message, and were skipped");
    INCOMPLETE_MESSAGE = note("tcp.incomplete_message", "", "A stream ends inside a message");
}
