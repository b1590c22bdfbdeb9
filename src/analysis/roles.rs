//! Which end of a call is the client. A capture that starts midway may not show it at first.

use std::sync::Arc;

use super::call::{Call, CallNumber, Look, Side};
use super::dialog::Dialogs;
use super::directory::Directory;

/// Returns the sender of a message that was `assumed` to be from one side. The first message whose
/// content makes its sender `evident` settles the roles, and swaps them if they were guessed wrong.
pub(super) fn confirm(
    directory: &mut Directory,
    dialogs: &mut Dialogs,
    id: CallNumber,
    assumed: Side,
    evident: Option<Side>,
) -> Side {
    let Some((call, evident)) = directory.current(id).filter(|call| !call.has_start).zip(evident) else {
        return assumed;
    };
    let is_open =
        call.working.as_mut().is_some_and(|working| !std::mem::replace(&mut working.has_sure_roles, true));
    if !is_open || assumed == evident {
        return assumed;
    }
    swap_sides(call);
    call.call_ids.iter().for_each(|call_id| dialogs.swap_sides(call_id));
    let id = call.id;
    directory.swap_sides(id);
    evident
}

fn swap_sides(call: &mut Call) {
    call.client = call.lanes.get(1).map_or(call.client, |lane| lane.address);
    call.user = None;
    // The client's lane comes first.
    let swapped = |lane: u8| if lane < 2 { 1 - lane } else { lane };
    if let [first, second, ..] = &mut call.lanes[..] {
        std::mem::swap(&mut first.address, &mut second.address);
    }
    for event in &mut call.events {
        let Look { label, plane, sender, from, to, status } = &*event.look;
        let (label, status) = (label.clone(), status.clone());
        event.look = Arc::new(Look {
            label,
            plane: *plane,
            sender: sender.other(),
            from: swapped(*from),
            to: swapped(*to),
            status,
        });
    }
    call.streams.iter_mut().for_each(|stream| stream.sender = stream.sender.other());
}
