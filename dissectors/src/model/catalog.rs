//! Every finding that the dissectors can raise. The IDs are part of the stable interface.

use super::finding::{Rule, Severity};

macro_rules! rules {
    ($($name:ident = $level:ident($id:literal, $clause:literal, $meaning:literal);)*) => {
        $(pub(crate) static $name: Rule = $level($id, $clause, $meaning);)*
        pub(crate) static RULES: &[&Rule] = &[$(&$name),*];
    };
}

const fn note(id: &'static str, clause: &'static str, meaning: &'static str) -> Rule {
    Rule::new(id, Severity::Note, clause, meaning)
}

const fn warning(id: &'static str, clause: &'static str, meaning: &'static str) -> Rule {
    Rule::new(id, Severity::Warning, clause, meaning)
}

const fn malformed(id: &'static str, clause: &'static str, meaning: &'static str) -> Rule {
    Rule { malformed: true, ..Rule::new(id, Severity::Error, clause, meaning) }
}

rules! {
    CUT_SHORT = malformed("packet.cut_short", "", "The data ends inside a field");
    BAD_HEADER = malformed("packet.bad_header", "", "A version or length in a binary header is impossible");
    SNAPPED = warning("capture.snap_length", "", "The capture kept only the start of the packet");
    UNKNOWN_LINK = note("capture.link_type", "", "The link type is not decoded");
    LIMIT = warning("capture.limit", "", "A size or depth limit was reached; the rest is not decoded");
    BAD_ENCODING = malformed("body.encoding", "RFC 2045 6", "Compressed or transfer-encoded data does not decode");

    INCOMPLETE_DATAGRAM = warning("ip.incomplete_datagram", "RFC 791 3.2", "Some fragments of a datagram were never captured");
    UNREACHABLE = warning("icmp.unreachable", "RFC 3261 18.4", "An ICMP error quotes SIP or MC control traffic");
    OUT_OF_ORDER = note("tcp.out_of_order", "RFC 9293 3.10", "A segment follows a gap in its stream");
    STREAM_GAP = warning("tcp.gap", "RFC 9293 3.10", "A gap in a stream of messages was never filled");
    STREAM_SKIPPED = note("tcp.resynchronised", "", "Bytes before a start line belong to no whole message");
    INCOMPLETE_MESSAGE = note("tcp.incomplete_message", "", "A stream ends inside a message");
    TLS_HIDES = note("tls.encrypted", "RFC 8446", "TLS hides whatever it carries");

    SIP_START_LINE = malformed("sip.start_line", "RFC 3261 7.1", "The request or status line breaks the grammar");
    SIP_URI = malformed("sip.uri", "RFC 3261 19.1", "A URI breaks the grammar");
    SIP_HEADER = malformed("sip.header_syntax", "RFC 3261 25.1", "A header breaks the grammar");
    SIP_NUMBER = malformed("sip.number", "RFC 3261 25.1", "A number is not one, or is out of range");
    SIP_MISSING = malformed("sip.missing_header", "RFC 3261 8.1.1", "Via, From, To, Call-ID or CSeq is absent");
    SIP_REPEATED = malformed("sip.repeated_header", "RFC 3261 7.3.1", "A single-valued header occurs twice");
    SIP_CSEQ = malformed("sip.cseq_method", "RFC 3261 8.1.1.5", "CSeq names another method than the request line");
    SIP_LENGTH = warning("sip.content_length", "RFC 3261 18.3", "Content-Length differs from the size of the body");
    SIP_UNTERMINATED = warning("sip.unterminated_headers", "RFC 3261 7", "No empty line ends the headers");
    SIP_UNTYPED = warning("sip.untyped_body", "RFC 3261 20.15", "A body has no Content-Type");
    MIME_BOUNDARY = malformed("mime.boundary", "RFC 2046 5.1.1", "A multipart body has no usable boundary");
    MIME_UNCLOSED = warning("mime.unclosed", "RFC 2046 5.1.1", "A multipart body has no closing delimiter");
    MEDIA_TYPE_SLIP = note("mime.type_mismatch", "TS 24.281 F.1", "The media type is not that of the XML root element");
    SDP_LINE = warning("sdp.syntax", "RFC 8866 9", "An SDP line breaks the grammar");
    XML_SYNTAX = malformed("xml.syntax", "XML 1.0 2.1", "The document is not well-formed");
    XML_ENCODING = warning("xml.encoding", "XML 1.0 4.3.3", "The text is not in the encoding that it declares");
    XML_VALUE = warning("xml.value", "", "An element or attribute does not hold its type");
    XML_NAMESPACE = warning("xml.namespace", "", "A known root element is in an unexpected namespace");

    RTCP_LENGTH = malformed("rtcp.length", "RFC 3550 6.4.1", "The length word disagrees with the datagram");
    CONTROL_MESSAGE = warning("control.unknown_message", "TS 24.581 9.1.4, TS 24.380 8.1.4", "The subtype is not assigned");
    CONTROL_FIELD = note("control.unknown_field", "TS 24.581 9.1.4, TS 24.380 8.1.4", "The field ID is not assigned");
    CONTROL_LENGTH = warning("control.field_length", "TS 24.581 9.2.3, TS 24.380 8.2.3", "A field does not have its specified length");
    CONTROL_ABSENT = note("control.absent_field", "TS 24.581 9.2, TS 24.380 8.2", "A field that the procedures include is absent");
    CONTROL_PADDING = note("control.padding", "TS 24.581 9.1.3, TS 24.380 8.1.3", "Padding is stray or not zero");
    CONTROL_ACK_BIT = warning("control.ack_bit", "TS 24.380 8.2.2", "The message may not ask for an acknowledgement");
    CONTROL_VARIANT = note("control.variant", "", "The coding is that of an old release or of one implementation");
    CONTROL_PRIVATE = malformed("control.private_format", "TS 24.380 8.1.3", "The data after the name is not a list of fields");
    UNKNOWN_LAYOUT = note("message.unknown_layout", "", "The layout is not known; the rest is shown as bytes");

    KEY_MISSING = note("security.key_missing", "TS 33.180", "Content is encrypted and its key was not given");
    KEY_WRONG = warning("security.wrong_key", "TS 33.180", "The key for some content does not open it");
    BAD_DIGEST = warning("security.digest", "TS 33.180 9.3", "A signed part is absent or does not match its digest");
    BAD_SIGNATURE = warning("security.signature", "TS 33.180", "A signature does not verify");
}
