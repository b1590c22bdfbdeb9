//! The Findings tab: a row for each kind of finding, which opens to its frames.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use super::background::Background;
use super::cursor::Cursor;
use crate::analysis::rules::ledger::{Key, Tally};
use crate::engine::session::Session;
use crate::tui::event::Sender;

pub struct Group {
    pub tally: Tally,
    /// Those that are listed.
    pub keys: Vec<Key>,
}

#[derive(Default)]
pub struct Findings {
    /// The worst first.
    pub groups: Vec<Group>,
    pub cursor: Cursor,
    open: BTreeSet<&'static str>,
    /// The kind to select once it is listed.
    wanted: Option<&'static str>,
    pub(super) job: Background<Vec<Group>>,
}

fn grouped(session: &Session) -> Vec<Group> {
    let analysis = session.analysis();
    let mut keys: HashMap<_, Vec<Key>> = HashMap::default();
    analysis.ledger().entries().for_each(|(key, entry)| keys.entry(entry.rule.id).or_default().push(*key));
    let group = |tally: Tally| Group { keys: keys.remove(tally.rule.id).unwrap_or_default(), tally };
    analysis.ledger().tallies().into_iter().map(group).collect()
}

impl Findings {
    pub fn refresh(&mut self, session: &Arc<Session>, sender: &Sender) {
        if let Some(groups) = self.job.poll(session, sender, || grouped) {
            let selected = self.selected().map(|(group, key)| (group.tally.rule.id, key));
            self.groups = groups;
            selected.into_iter().for_each(|(id, key)| self.select(id, key));
        }
        if let Some(id) = self.wanted.take_if(|_| !self.groups.is_empty()) {
            self.select(id, None);
            self.fold(Some(true));
        }
    }

    /// `None` for a kind that has only one finding, and so nothing to unfold.
    pub fn is_open(&self, group: &Group) -> Option<bool> {
        (group.keys.len() > 1).then(|| self.open.contains(group.tally.rule.id))
    }

    fn height(&self, group: &Group) -> usize {
        1 + if self.is_open(group) == Some(true) { group.keys.len() } else { 0 }
    }

    pub fn len(&self) -> usize {
        self.groups.iter().map(|group| self.height(group)).sum()
    }

    /// The kind of a row, and its finding unless it is the kind's own row.
    pub fn row(&self, mut index: usize) -> Option<(&Group, Option<Key>)> {
        for group in &self.groups {
            match index.checked_sub(self.height(group)) {
                Some(rest) => index = rest,
                None => return Some((group, index.checked_sub(1).map(|index| group.keys[index]))),
            }
        }
        None
    }

    pub fn selected(&self) -> Option<(&Group, Option<Key>)> {
        self.row(self.cursor.index)
    }

    /// The selected finding, or the first of the selected kind.
    pub fn key(&self) -> Option<Key> {
        self.selected().and_then(|(group, key)| key.or(group.keys.first().copied()))
    }

    fn select(&mut self, id: &str, key: Option<Key>) {
        let Some(index) = self.groups.iter().position(|group| group.tally.rule.id == id) else { return };
        let within =
            key.and_then(|key| self.groups[index].keys.binary_search(&key).ok()).map_or(0, |place| place + 1);
        self.cursor
            .follow(self.groups[..index].iter().map(|group| self.height(group)).sum::<usize>() + within);
    }

    pub fn reveal(&mut self, id: Option<&'static str>) {
        self.wanted = id;
    }

    /// Opens or closes the selected kind; `None` toggles, on its own row. Returns whether it could.
    pub fn fold(&mut self, is_open: Option<bool>) -> bool {
        let Some((group, key)) = self.selected() else { return false };
        let (id, Some(was_open)) =
            (group.tally.rule.id, self.is_open(group).filter(|_| key.is_none() || is_open == Some(false)))
        else {
            return false;
        };
        if is_open.unwrap_or(!was_open) {
            self.open.insert(id)
        } else {
            self.open.remove(id)
        };
        self.select(id, None);
        true
    }

    pub fn fold_all(&mut self, is_open: bool) {
        let selected = self.selected().map(|(group, _)| group.tally.rule.id);
        self.open = self.groups.iter().filter(|_| is_open).map(|group| group.tally.rule.id).collect();
        selected.into_iter().for_each(|id| self.select(id, None));
    }
}
