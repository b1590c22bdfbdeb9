//! What a prompt asks for.

use std::net::IpAddr;

use super::list::List;
use super::search::Haystack;
use crate::report::counted;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Filter,
    Find(Haystack),
    FindCall,
    GoTo,
    /// `has_setup` adds what other tools need in order to recognise the frames.
    Save {
        scope: Scope,
        has_setup: bool,
    },
    SaveBytes,
    Export,
    /// Of this many marked calls, or else of the whole capture.
    Report {
        marked: usize,
    },
    NameHost(IpAddr),
    Quit,
}

impl Purpose {
    pub fn label(self) -> String {
        match self {
            Self::Filter => "/".into(),
            Self::Find(haystack) => format!("Find in {}:", haystack.name()),
            Self::FindCall => "Find a call:".into(),
            Self::GoTo => "Go to frame:".into(),
            Self::Save { scope, has_setup: false } => format!("Save {} frames as:", scope.name()),
            Self::Save { scope, has_setup: true } => {
                format!("Save {} frames and their setup as:", scope.name())
            }
            Self::Quit => "The capture is not saved. Discard it?".into(),
            Self::Export => "Export the stream into the folder:".into(),
            Self::SaveBytes => "Save the selected bytes as:".into(),
            Self::Report { marked: 0 } => "Write the HTML report of all calls as:".into(),
            Self::Report { marked } => {
                format!("Write the HTML report of {} as:", counted(marked as u64, "marked call"))
            }
            Self::NameHost(address) => format!("Name for {address}:"),
        }
    }

    pub fn hint(self) -> &'static str {
        match self {
            Self::Filter => "Enter applies, Tab completes, Up recalls, Esc cancels",
            Self::Find(_) => "Text, /regex/ or 0x hex. Tab chooses tree, list or bytes",
            Self::FindCall => "Text or /regex/ in a party, Call-ID, service, outcome or reason",
            Self::Save { .. } => "Tab: all, shown or marked. Up: add their setup (SDP, SYN). NAME.pcap: pcap",
            Self::Quit => "Enter or y discards it and quits, w saves it, any other key goes back",
            _ => "Enter accepts, Esc cancels",
        }
    }
}

/// Which frames are saved.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    All,
    Shown,
    Marked,
}

impl Scope {
    pub fn likely(list: &List) -> Self {
        match (list.marks.is_empty(), list.shown.is_filtered()) {
            (false, _) => Self::Marked,
            (true, true) => Self::Shown,
            (true, false) => Self::All,
        }
    }

    pub fn name(self) -> &'static str {
        ["all", "shown", "marked"][self as usize]
    }

    pub fn next(self) -> Self {
        [Self::Shown, Self::Marked, Self::All][self as usize]
    }
}
