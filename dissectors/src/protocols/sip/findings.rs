//! What can be wrong within one SIP message.

use crate::model::rules;

rules! {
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
}
