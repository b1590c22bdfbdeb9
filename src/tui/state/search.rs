//! Looks through the shown frames in the background.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, anyhow};
use mcxscope_dissectors::{Dissection, Interest, Urgency};
use regex::bytes::Regex;

use super::details::Details;
use super::shown::Shown;
use crate::engine::reader::Reader;
use crate::filter::explain_regex;
use crate::tui::event::{Event, Sender};

#[derive(Clone, Copy, PartialEq)]
pub enum Haystack {
    Tree,
    List,
    Bytes,
}

impl Haystack {
    pub fn name(self) -> &'static str {
        ["tree", "list", "bytes"][self as usize]
    }

    pub fn next(self) -> Self {
        [Self::List, Self::Bytes, Self::Tree][self as usize]
    }
}

#[derive(Clone)]
pub enum Query {
    Pattern(Regex, Haystack),
    Urgent,
}

/// Text in any case, or `/a regular expression/`.
pub fn pattern(text: &str) -> Result<Regex> {
    let expression = text.strip_prefix('/').and_then(|rest| rest.strip_suffix('/'));
    let expression = expression.map_or_else(|| format!("(?i){}", regex::escape(text)), str::to_owned);
    Regex::new(&expression).map_err(|error| anyhow!(explain_regex(&error)))
}

impl Query {
    /// Text in any case, `/a regular expression/`, or hex as `0x8400` or `84:00`.
    pub fn parse(text: &str, haystack: Haystack) -> Result<Self> {
        let digits = text.strip_prefix("0x").or(text
            .split(':')
            .all(|pair| pair.len() == 2)
            .then_some(text)
            .filter(|text| text.contains(':')));
        let bytes = digits
            .and_then(|digits| hex::decode(digits.replace([':', ' '], "")).ok())
            .filter(|bytes| !bytes.is_empty());
        Ok(match bytes {
            Some(bytes) => {
                let escaped: String = bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect();
                Self::Pattern(pattern(&format!("/(?-u){escaped}/"))?, Haystack::Bytes)
            }
            None => Self::Pattern(pattern(text)?, haystack),
        })
    }

    fn is_in(&self, dissection: &Dissection<'_>) -> bool {
        let summary = dissection.summary();
        match self {
            Self::Urgent => summary.urgency > Urgency::Normal,
            Self::Pattern(regex, Haystack::Tree) => dissection
                .items()
                .iter()
                .any(|item| !item.field.is_hidden() && regex.is_match(item.to_string().as_bytes())),
            Self::Pattern(regex, Haystack::List) => regex.is_match(
                format!("{} {} {} {}", summary.source, summary.destination, summary.protocol, summary.info)
                    .as_bytes(),
            ),
            Self::Pattern(regex, Haystack::Bytes) => {
                dissection.buffers().iter().any(|buffer| regex.is_match(buffer.data))
            }
        }
    }

    /// Selects what was found within its frame.
    pub fn point(&self, details: &mut Details) {
        match self {
            Self::Urgent => {
                let is_set = |node: &super::details::Node| {
                    [".emergency", ".imminent_peril"].iter().any(|end| node.field.name().ends_with(end))
                        && node.text.contains(": yes")
                };
                details.reveal_first(is_set);
            }
            Self::Pattern(regex, Haystack::Tree) => {
                details.reveal_first(|node| regex.is_match(node.text.as_bytes()));
            }
            Self::Pattern(regex, Haystack::Bytes) => {
                let mut buffers = details.buffers.iter().enumerate().rev();
                if let Some((buffer, byte)) =
                    buffers.find_map(|(index, (_, data))| Some((index, regex.find(data)?.start())))
                {
                    details.point_at(buffer, byte);
                }
            }
            Self::Pattern(_, Haystack::List) => {}
        }
    }
}

/// A search under way. Dropping it cancels it.
pub struct Search {
    pub query: Query,
    /// The searches asked for meanwhile, each with whether it goes forward.
    pub queued: VecDeque<(Query, bool)>,
    cancelled: Arc<AtomicBool>,
}

impl Search {
    pub fn start(
        query: Query,
        mut reader: Reader,
        shown: Shown,
        from: u64,
        is_forward: bool,
        sender: Sender,
    ) -> Self {
        let search = Self { query: query.clone(), queued: VecDeque::new(), cancelled: Arc::default() };
        let cancelled = Arc::clone(&search.cancelled);
        std::thread::spawn(move || {
            let interest = if matches!(query, Query::Pattern(_, Haystack::Tree)) {
                Interest::everything()
            } else {
                Interest::nothing().with_summary()
            };
            let found = shown.around(from, is_forward, &cancelled).find(|frame| {
                reader.dissect(*frame, &interest).is_ok_and(|(_, dissection)| query.is_in(&dissection))
            });
            if !cancelled.load(Ordering::Relaxed) {
                let _ = sender.send(Event::Found(found));
            }
        });
        search
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}
