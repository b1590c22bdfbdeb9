//! What can be wrong within one SIP message.

use crate::model::rules;

rules! {
    SIP_START_LINE = malformed("sip.start_line", "RFC 3261 7.1", "The request or status line breaks the grammar").of_sender();
    SIP_URI = malformed("sip.uri", "RFC 3261 19.1", "A URI breaks the grammar").of_sender();
    SIP_HEADER = malformed("sip.header_syntax", "RFC 3261 25.1", "A header breaks the grammar").of_sender();
    SIP_NUMBER = malformed("sip.number", "RFC 3261 25.1", "A number is not one, or is out of range").of_sender();
    SIP_MISSING = malformed("sip.missing_header", "RFC 3261 8.1.1", "Via, From, To, Call-ID or CSeq is absent").of_sender();
    SIP_REPEATED = malformed("sip.repeated_header", "RFC 3261 7.3.1", "A single-valued header occurs twice").of_sender();
    SIP_CSEQ = malformed("sip.cseq_method", "RFC 3261 8.1.1.5", "CSeq names another method than the request line").of_sender();
    SIP_LENGTH = warning("sip.content_length", "RFC 3261 18.3", "Content-Length differs from the size of the body").of_sender();
    SIP_UNTERMINATED = warning("sip.unterminated_headers", "RFC 3261 7", "No empty line ends the headers").of_sender();
    SIP_UNTYPED = warning("sip.untyped_body", "RFC 3261 20.15", "A body has no Content-Type").of_sender();
}
