//! Defragmentation for both versions of IP.

use std::net::IpAddr;

use crate::model::{LateFinding, brief, limits, name_of, rules};
use crate::pass::faults::LIMIT;
use crate::pass::{Context, Moment, Piece, Reassembler, ReassemblyFields, State};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::hand_off::IP_PROTOCOLS;
use crate::protocols::shared::{datagram, hand_off};

rules! {
    INCOMPLETE_DATAGRAM = warning("ip.incomplete_datagram", "RFC 791 3.2", "Some fragments of a datagram were never captured");
}

pub(super) struct Fragment {
    pub id: u32,
    pub protocol: u8,
    pub offset: usize,
    pub more: bool,
}

impl Fragment {
    pub fn is_whole(&self) -> bool {
        self.offset == 0 && !self.more
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    source: IpAddr,
    destination: IpAddr,
    id: u32,
    protocol: u8,
    /// Each capture copy of a datagram is put together apart, so that copies cannot mix.
    copy: u32,
}

#[derive(Default)]
struct Fragments(Reassembler<Key>);

impl State for Fragments {
    fn expire(&mut self, now: Moment, late: &mut Vec<LateFinding>) {
        self.0.expire(now);
        self.report(late);
    }

    fn finish(&mut self, late: &mut Vec<LateFinding>) {
        self.0.abandon_all();
        self.report(late);
    }
}

impl Fragments {
    fn report(&mut self, late: &mut Vec<LateFinding>) {
        for lost in self.0.abandoned.drain(..).filter(|lost| lost.key.copy == 0) {
            let (id, received) = (lost.key.id, lost.received);
            let (rule, message) = if lost.for_lack_of_memory {
                let limit = limits::REASSEMBLY_BYTES >> 20;
                (
                    &LIMIT,
                    format!("datagram {id:#06x} was dropped at the reassembly memory limit of {limit} MiB"),
                )
            } else if lost.only_the_start {
                let message = format!(
                    "incomplete datagram {id:#06x}: expected more fragments, found only the first. \
                     A capture filter on a port, such as `port 5060`, drops later fragments; filter by host instead"
                );
                (&INCOMPLETE_DATAGRAM, message)
            } else {
                let message =
                    format!("incomplete datagram {id:#06x}: expected every fragment, found {received} bytes");
                (&INCOMPLETE_DATAGRAM, message)
            };
            late.push(LateFinding { frame: lost.first_frame, rule, message });
        }
    }
}

pub(super) fn dissect<'a>(
    cx: &mut Context<'a>,
    fragment: &Fragment,
    data: &'a [u8],
    fields: &ReassemblyFields,
) {
    let &Fragment { id, protocol, offset, more } = fragment;
    if cx.is_cut() {
        // The rest cannot be joined on, so the start is all there is to show.
        return if offset == 0 {
            hand_off::ip_protocol(cx, protocol, data);
        } else {
            show_alone(cx, fragment, data);
        };
    }
    let copy = cx.check_duplicate((offset, data)).map_or(0, |duplicate| duplicate.ordinal);
    let key = Key { source: cx.flow.source.ip(), destination: cx.flow.destination.ip(), id, protocol, copy };
    let (arena, piece) = (cx.arena, Piece { offset, data, is_last: !more });
    let whole = cx.recall(|memory, now| {
        let (fragments, late) = memory.reporting::<Fragments>();
        let whole = fragments.0.add(key, &piece, now, arena);
        fragments.report(late);
        whole
    });
    match whole {
        Some(whole) => {
            let datagram = cx.adopt(&whole, fields);
            hand_off::ip_protocol(cx, protocol, datagram);
        }
        None => show_alone(cx, fragment, data),
    }
}

fn show_alone<'a>(cx: &mut Context<'a>, fragment: &Fragment, data: &'a [u8]) {
    const UDP_HEADER: usize = 8;
    let version = if cx.flow.source.is_ipv4() { "IPv4" } else { "IPv6" };
    let protocol = name_of(IP_PROTOCOLS, fragment.protocol.into()).unwrap_or("IP");
    let (start, end) = (fragment.offset, fragment.offset + data.len());
    cx.headline(
        version,
        format_args!("Fragment of {protocol} datagram {:#06x}, bytes {start}-{end}", fragment.id),
    );
    let payload = data.get(UDP_HEADER..).filter(|_| start == 0);
    if let Some(what) = payload.and_then(|payload| datagram::introduce(cx.tables, payload)) {
        cx.tell(format_args!("(start of {})", brief(what)));
    }
    undecoded(cx, data);
}
