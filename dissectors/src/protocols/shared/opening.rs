//! The frames that open a connection, such as its SYN and an upgrade. A reader needs them for the rest.
//!
//! Each relies on the one before it, so a connection has to remember only the latest.

use crate::model::{Flow, limits};
use crate::pass::{Context, Recent, State};

#[derive(Default)]
struct Openings(Recent<Flow, u64, { limits::FLOW_AGE }>);

impl State for Openings {}

/// Makes this frame rely on the opening of its connection so far.
pub(crate) fn rely_on(cx: &mut Context<'_>) {
    let connection = cx.flow.undirected();
    let latest = cx.recall(|memory, now| {
        memory.of::<Openings>().0.get(&connection).copied().filter(|frame| *frame != now.frame)
    });
    cx.rely_on(latest);
}

/// Makes the later frames of this connection rely on this one.
pub(crate) fn extend(cx: &mut Context<'_>) {
    let connection = cx.flow.undirected();
    cx.learn(|memory, now| {
        memory.of::<Openings>().0.insert(connection, now, now.frame);
    });
}
