//! Links a response to its request, and tells a retransmission from a new message.

use serde::{Deserialize, Serialize};

use super::header::Essentials;
use super::start_line::StartLine;
use crate::model::limits::TRANSACTION_AGE;
use crate::model::{Value, fields, fingerprint};
use crate::parse::text;
use crate::pass::{Context, Moment, Recent, State};

fields! {
    "RFC 3261 17", shallow;
    RESEND = boolean("sip.resend", "Retransmission").hidden();
    ORIGINAL = frame("sip.resend-original", "Retransmission of frame");
    REQUEST = frame("sip.response-request", "Request in frame");
    RESPONSE_TIME = number("sip.response-time", "Response time, in ms").harmless();
    RELEASE_TIME = number("sip.release-time", "Response time of a BYE, in ms").harmless().hidden();
    RESPONSE = frame("sip.response_in", "Response in frame");
}

#[derive(Default)]
struct Transactions {
    /// The frame of each message's first transmission.
    messages: Recent<u64, u64, TRANSACTION_AGE>,
    requests: Recent<u64, Moment, TRANSACTION_AGE>,
}

impl State for Transactions {}

#[derive(Default, Serialize, Deserialize)]
struct History {
    original: Option<u64>,
    /// The request's frame, and the milliseconds since.
    request: Option<(u64, u64)>,
}

/// Reports what earlier frames say about this message, and returns whether it is a retransmission.
pub(super) fn follow<'a>(
    cx: &mut Context<'a>,
    start: &StartLine<'a>,
    essentials: &Essentials<'a>,
    length: usize,
) -> bool {
    if !cx.interest.findings && cx.can_spare(FIELDS) {
        return false;
    }
    let top_via = essentials.via.and_then(|via| text::split_unquoted(via, b',').next());
    let branch = top_via.and_then(|via| text::parameter(via, "branch"));
    let sequence = essentials.cseq.and_then(|cseq| text::words(cseq).next());
    let transaction = fingerprint((essentials.call_id, sequence, essentials.cseq_method(), branch));
    let code = match start {
        StartLine::Response { code, .. } => Some(*code),
        _ => None,
    };
    let message = fingerprint((transaction, cx.flow, code, essentials.rseq, essentials.to, length));
    let is_duplicate = cx.is_duplicate;
    let history = cx.recall(|memory, now| {
        let Transactions { messages, requests } = memory.of();
        let mut is_new = false;
        let first = *messages.get_or_insert_with(message, now, || {
            is_new = true;
            now.frame
        });
        let request = match code {
            Some(_) => requests.get(&transaction).copied(),
            None => {
                requests.get_or_insert_with(transaction, now, || now);
                None
            }
        };
        History {
            original: (!is_new && !is_duplicate).then_some(first),
            request: request.map(|sent| (sent.frame, now.time.abs_diff(sent.time) / 1_000_000)),
        }
    });
    cx.derive(&RESEND, Value::Bool(history.original.is_some()));
    if let Some(original) = history.original {
        cx.derive(&ORIGINAL, Value::Uint(original));
    }
    if let Some((frame, milliseconds)) = history.request {
        cx.derive(&REQUEST, Value::Uint(frame));
        cx.remark(format_args!("{milliseconds} ms earlier"));
        let node = cx.descend();
        cx.derive(&RESPONSE_TIME, Value::Uint(milliseconds));
        if essentials.cseq_method() == b"BYE" {
            cx.derive(&RELEASE_TIME, Value::Uint(milliseconds));
        }
        cx.close(node);
    }
    history.original.is_some()
}
