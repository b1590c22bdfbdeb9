//! `-z`: tables that sum up a capture. As in tshark, each has its own filter and ignores `-Y`.

mod conversations;
mod expert;
mod hierarchy;
mod rtp;
mod sip;
mod table;

use std::fmt;

use anyhow::{Result, anyhow, bail};
use mcxscope_dissectors::{Dissection, Field, Frame, Severity};

use self::conversations::Conversations;
use self::expert::Expert;
use self::table::Table;
use crate::filter::Filter;

type Start = fn() -> Box<dyn Table>;

/// Each name after `-z`. Of those that an argument starts with, the last one counts.
const TABLES: &[(&str, Start)] = &[
    ("conv,eth", || Conversations::between_hosts("Ethernet", ["eth.src", "eth.dst"])),
    ("conv,ip", || Conversations::between_hosts("IPv4", ["ip.src", "ip.dst"])),
    ("conv,ipv6", || Conversations::between_hosts("IPv6", ["ipv6.src", "ipv6.dst"])),
    ("conv,tcp", || Conversations::between_ports("TCP", ["tcp.srcport", "tcp.dstport"])),
    ("conv,udp", || Conversations::between_ports("UDP", ["udp.srcport", "udp.dstport"])),
    ("expert", || Expert::down_to(Severity::Note)),
    ("expert,comment", || Expert::down_to(Severity::Note)),
    ("expert,chat", || Expert::down_to(Severity::Note)),
    ("expert,note", || Expert::down_to(Severity::Note)),
    ("expert,warn", || Expert::down_to(Severity::Warning)),
    ("expert,error", || Expert::down_to(Severity::Error)),
    ("io,phs", || Box::new(hierarchy::Hierarchy::default())),
    ("rtp,streams", || Box::new(rtp::Streams::default())),
    ("sip,stat", || Box::new(sip::Sip::default())),
];

pub struct Statistic {
    table: Box<dyn Table>,
    filter: Option<Filter>,
}

impl Statistic {
    /// `argument` is a name, and perhaps a comma and a filter.
    pub fn new(argument: &str) -> Result<Self> {
        let filter_after = |name| {
            let rest: &str = argument.strip_prefix(name)?;
            rest.strip_prefix(',').or(rest.is_empty().then_some(""))
        };
        let Some((start, text)) =
            TABLES.iter().rev().find_map(|(name, start)| Some((start, filter_after(name)?)))
        else {
            let names: Vec<_> =
                TABLES.iter().map(|(name, _)| *name).filter(|name| !name.starts_with("expert,")).collect();
            bail!(
                "`-z {argument}` is not supported; the tables are {}. For others, use `mcxscope calls` or -T fields",
                names.join("  ")
            );
        };
        let filter = (!text.trim().is_empty()).then(|| Filter::compile(text)).transpose();
        let filter = filter.map_err(|error| anyhow!("bad filter after -z: {}", error.pointing_at(text)))?;
        Ok(Self { table: start(), filter })
    }

    /// What [`Self::observe`] needs in a dissection.
    pub fn fields(&self) -> impl Iterator<Item = &'static Field> {
        self.table.fields().into_iter().chain(self.filter.iter().flat_map(Filter::fields))
    }

    pub fn observe(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) {
        if self.filter.as_ref().is_none_or(|filter| filter.matches(dissection.items())) {
            self.table.observe(frame, dissection);
        } else {
            self.table.pass_over(frame, dissection);
        }
    }
}

impl fmt::Display for Statistic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rule, filter) = ("=".repeat(67), self.filter.as_ref().map_or("", Filter::text));
        writeln!(f, "\n{rule}\n{}\nFilter: {filter}\n\n{}{rule}", self.table.title(), self.table)
    }
}
