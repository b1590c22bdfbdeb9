//! `-z conv,…`: the traffic between each pair of addresses, or of addresses with ports.

use std::cmp::Reverse;
use std::fmt;

use mcxscope_dissectors::{Dissection, Field, Frame};

use super::table::{Rows, Table, Traffic, field};

#[derive(Default)]
struct Conversation {
    /// What each of the two addresses has sent.
    sent: [Traffic; 2],
    /// Which of them sent first, and when.
    start: Option<(usize, i64)>,
    end: i64,
}

impl Conversation {
    fn total(&self) -> Traffic {
        let [one, other] = self.sent;
        Traffic { frames: one.frames + other.frames, bytes: one.bytes + other.bytes }
    }
}

pub(super) struct Conversations {
    protocol: &'static str,
    /// The source and the destination.
    ends: [&'static Field; 2],
    /// Where the ends are ports, the source and the destination of each layer that can carry them.
    hosts: Vec<[&'static Field; 2]>,
    /// By the two addresses, the lesser first.
    rows: Rows<[String; 2], Conversation>,
}

impl Conversations {
    pub fn between_hosts(protocol: &'static str, addresses: [&str; 2]) -> Box<dyn Table> {
        Box::new(Self { protocol, ends: addresses.map(field), hosts: Vec::new(), rows: Rows::default() })
    }

    pub fn between_ports(protocol: &'static str, ports: [&str; 2]) -> Box<dyn Table> {
        let hosts = vec![["ip.src", "ip.dst"].map(field), ["ipv6.src", "ipv6.dst"].map(field)];
        Box::new(Self { protocol, ends: ports.map(field), hosts, rows: Rows::default() })
    }

    /// Each source (`side` 0) or destination (1) in a frame. A port belongs to the last address before it.
    fn ends_in(&self, dissection: &Dissection<'_>, side: usize) -> Vec<String> {
        let (mut ends, mut host) = (Vec::new(), String::new());
        for item in dissection.items() {
            if item.field == self.ends[side] {
                ends.push(format!("{host}{}", item.value));
            } else if self.hosts.iter().any(|layer| item.field == layer[side]) {
                let address = item.value.to_string();
                host = if address.contains(':') { format!("[{address}]:") } else { address + ":" };
            }
        }
        ends
    }
}

impl Table for Conversations {
    fn title(&self) -> String {
        format!("{} Conversations", self.protocol)
    }

    fn fields(&self) -> Vec<&'static Field> {
        self.hosts.iter().flatten().chain(&self.ends).copied().collect()
    }

    /// A tunnelled packet counts for its outer and its inner addresses.
    fn observe(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) {
        let [sources, destinations] = [0, 1].map(|side| self.ends_in(dissection, side));
        let time = dissection.summary().elapsed;
        for (source, destination) in sources.into_iter().zip(destinations) {
            let mut pair = [source, destination];
            let sender = usize::from(pair[0] > pair[1]);
            pair.sort_unstable();
            self.rows.update(pair, |conversation| {
                conversation.sent[sender].add(frame);
                conversation.start.get_or_insert((sender, time));
                conversation.end = time;
            });
        }
    }
}

impl fmt::Display for Conversations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows: Vec<_> = self.rows.iter().collect();
        rows.sort_by_key(|(_, conversation)| Reverse(conversation.total().frames));
        let width = rows.iter().flat_map(|(pair, _)| pair.iter().map(String::len)).max().unwrap_or(0);
        write!(f, "{:1$}", "", 2 * width + 5)?;
        ["<-", "->", "Total"]
            .iter()
            .try_for_each(|way| write!(f, " {:>12} {:>12}", format!("{way} Frames"), "Bytes"))?;
        writeln!(f, " {:>15} {:>11}", "Start", "Duration")?;
        for (pair, conversation) in rows {
            let (first, start) = conversation.start.unwrap_or_default();
            write!(f, "{:width$} <-> {:width$}", pair[first], pair[1 - first])?;
            for traffic in [conversation.sent[1 - first], conversation.sent[first], conversation.total()] {
                write!(f, " {:>12} {:>12}", traffic.frames, traffic.bytes)?;
            }
            let [start, duration] =
                [start, conversation.end.saturating_sub(start)].map(|nanos| nanos as f64 / 1e9);
            writeln!(f, " {start:>15.9} {duration:>11.4}")?;
        }
        self.rows.write_overflow(f)
    }
}
