//! The kinds of finding that span messages. Their IDs are part of the stable interface.

use mcxscope_dissectors::Rule;
use mcxscope_dissectors::Severity::{Note, Warning};

macro_rules! rules {
    ($($name:ident = ($id:literal, $severity:ident, $clause:literal, $meaning:literal) $(.$blame:ident())?;)*) => {
        $(pub static $name: Rule = Rule::new($id, $severity, $clause, $meaning)$(.$blame())?;)*
        pub(super) static RULES: &[&Rule] = &[$(&$name),*];
    };
}

rules! {
    TAGS = ("dialog.tags", Warning, "RFC 3261 12.2.1.1", "A message does not carry its dialog's tags").of_sender();
    SEQUENCE = ("dialog.cseq", Warning, "RFC 3261 12.2.1.1", "CSeq does not rise, or an ACK does not match its INVITE").of_sender();
    SEQUENCE_GAP = ("dialog.cseq_gap", Note, "RFC 3261 12.2.1.1", "CSeq rises by more than one");
    ROUTE = ("dialog.route_set", Warning, "RFC 3261 12.2.1.1", "Route differs from the dialog's route set").of_sender();
    TARGET = ("dialog.target", Warning, "RFC 3261 12.2.1.1", "The Request-URI is not the peer's Contact").of_sender();
    UNANSWERED = ("transaction.unanswered", Warning, "RFC 3261 17.1", "A request never got a response");
    NO_ACK = ("transaction.no_ack", Warning, "RFC 3261 13.2.2.4", "A 2xx response to an INVITE was never acknowledged");
    UNACKNOWLEDGED = ("control.ack_missing", Warning, "TS 24.581 6.2.4, TS 24.380 6.2.4", "An acknowledgement was asked for and never sent");
    INDICATOR = ("control.indicator_mismatch", Warning, "TS 24.581 9.2.3.11, TS 24.380 8.2.3.15", "The indicator contradicts the call's priority");
    ILLEGAL = ("control.illegal_state", Warning, "TS 24.581 6.2.4, TS 24.380 6.2.4", "A control message has no procedure in the participant's state");
    UNGRANTED = ("media.without_grant", Warning, "TS 24.581 6.2.4, TS 24.380 6.2.4", "The client sends media without permission");
    VERSION_GAP = ("confinfo.version_gap", Warning, "RFC 4575 4.6", "A partial notification follows a missing one");
    VERSION_JUMP = ("confinfo.version_jump", Note, "RFC 4575 4.6", "A full notification follows a missing one");
    AUTHENTICATION = ("auth.failed", Warning, "RFC 3261 22.1", "Credentials were challenged again or refused");
    ANSWER_LINES = ("sdp.answer_lines", Warning, "RFC 3264 6", "An answer's media lines differ from the offer's in number or order").of_sender();
    ANSWER_FORMAT = ("sdp.answer_format", Warning, "RFC 3264 6.1", "An answer changes a format parameter that it must repeat").of_sender();
    PRIORITY = ("control.priority", Warning, "TS 24.581 14.3.3, TS 24.380 14.3.3", "A request's priority is above the negotiated one");
    STRAY_ACK = ("control.stray_ack", Warning, "TS 24.581 9.2.2.1, TS 24.380 8.2.13", "An acknowledgement answers nothing that asked for one");
    LOSS = ("media.loss", Warning, "RFC 3550 A.3", "A stream loses more than 2% of its packets, and at least 3");
    ONE_WAY = ("media.one_way", Warning, "RFC 3264 6.1", "Both sides agreed to send, and for 3 s only one does");
    GRANT_UNUSED = ("media.grant_unused", Warning, "TS 24.581 6.2.4, TS 24.380 6.2.4", "A client holds a grant for 3 s and sends no RTP");
    PAYLOAD_SIZE = ("media.payload_size", Warning, "RFC 4867 4.5.1, RFC 6184 5.7", "A payload's size contradicts its own table of contents");
    NO_KEY_FRAME = ("media.no_key_frame", Note, "RFC 6184 8.5", "A receiver got video without any key frame");
    NO_PARAMETER_SETS = ("media.no_parameter_sets", Note, "RFC 6184 8.4", "A receiver got video without parameter sets");
    KEY_FRAME_IGNORED = ("media.key_frame_ignored", Note, "RFC 4585 6.3.1, RFC 5104 4.3.1", "Video goes on for 2 s after a PLI or FIR without a key frame");
    TABLE_FORM = ("mc.test_specification_form", Note, "TS 36.579-1 5.5.2", "A message has the MCPTT form that a test table prints by mistake");
}
