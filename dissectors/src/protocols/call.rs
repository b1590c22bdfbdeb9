//! The call that a frame belongs to. No packet says so: whoever has read the whole capture adds
//! these with [`crate::Dissection::add_items`].

use crate::model::fields;
use crate::pass::Protocol;

pub(crate) static DECLARATION: Protocol = Protocol { fields: &[FIELDS], rules: &[], entries: &[] };

fields! {
    "", shallow;
    CALL = protocol("call", "Call");
    NUMBER = number("call.number", "Number").harmless();
    SERVICE = text("call.service", "Service").harmless().words(&["mcvideo", "mcptt", "mcdata", "sip"]);
    OUTCOME = text("call.outcome", "Outcome").harmless().words(&["unanswered", "cancelled", "ongoing", "ended"]);
    CALLER = text("call.caller", "Caller").identity();
    CALLEE = text("call.callee", "Callee").identity();
    GROUP = text("call.group", "Group").identity();
    DURATION = duration("call.duration", "Duration");
}
