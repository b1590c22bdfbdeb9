//! `-z conv,…`: the traffic between each pair of addresses.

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
    addresses: [&'static Field; 2],
    /// By the two addresses, the lesser first.
    rows: Rows<[String; 2], Conversation>,
}

impl Conversations {
    pub fn between_hosts(protocol: &'static str, addresses: [&str; 2]) -> Box<dyn Table> {
        Box::new(Self { protocol, addresses: addresses.map(field), rows: Rows::default() })
    }
}

impl Table for Conversations {
    fn title(&self) -> String {
        format!("{} Conversations", self.protocol)
    }

    fn fields(&self) -> Vec<&'static Field> {
        self.addresses.to_vec()
    }

    /// A tunnelled packet counts for its outer and its inner addresses.
    fn observe(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) {
        let ([sources, destinations], time) =
            (self.addresses.map(|field| dissection.values(field)), dissection.summary().elapsed);
        for (source, destination) in sources.zip(destinations) {
            let mut pair = [source.to_string(), destination.to_string()];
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
