//! Every action, with its keys and its line of help.

use std::collections::BTreeMap;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use serde::Deserialize;

macro_rules! actions {
    ($($section:literal { $($action:ident $keys:literal $help:literal,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum Action { $($($action,)*)* }

        const SECTIONS: &[(&str, &[(Action, &str, &str)])] = &[$(($section, &[$((Action::$action, $keys, $help)),*])),*];
    };
}

actions! {
    "Move" {
        Up "up k" "Up",
        Down "down j" "Down",
        Left "left h" "Fold, or go left",
        Right "right l" "Unfold, or go right",
        PageUp "pageup ctrl-b" "A page up",
        PageDown "pagedown ctrl-f" "A page down",
        First "home g" "To the start",
        Last "end G" "To the end, and follow a live capture",
        NextPane "tab" "Next pane",
        PreviousPane "backtab" "Previous pane",
        Open "enter" "Open: the details, a fold, a long value, a linked frame",
        Back "esc" "Back: close, cancel, or clear the filter",
        Packets "1" "The Packets tab",
        Calls "2" "The Calls tab",
        Findings "3" "The Findings tab",
        Check "4" "The Check tab",
        Streams "5" "The Streams tab",
        Overview "0" "The Overview tab",
    }
    "Jump" {
        NextFrame "J" "Next frame, from any pane",
        PreviousFrame "K" "Previous frame, from any pane",
        GoTo ":" "Go to a frame by number",
        Counterpart "r" "Between request and response",
        NextFinding "]" "Next frame with a finding, or next failed call",
        PreviousFinding "[" "Previous frame with a finding, or previous failed call",
        NextUrgent "e" "Next emergency or imminent peril",
        Find "f" "Find text, a /regular expression/ or 0x hex",
        FindNext "n" "Find again",
        FindPrevious "N" "Find again, backwards",
    }
    "Filter" {
        Filter "/" "Edit the filter: Tab completes, Up recalls",
        FilterByField "F" "Filter by the selected field",
        FollowDialog "d" "Filter by this dialog or call",
        HideMedia "M" "Hide or show media",
        OnlyCalls "o" "Hide or show the frames that belong to no call",
    }
    "Calls" {
        Ladder "L" "The ladder; left and right follow a message from hop to hop",
        LanesLeft "<" "Scroll the lanes to the left",
        LanesRight ">" "Scroll the lanes to the right",
        Talk "a" "Who talked when, and how long they waited",
        Story "i" "The call's story: facts, events and findings",
        Sort "s" "Sort by the next column",
        Reverse "V" "Turn the order round",
    }
    "Look" {
        Zoom "z" "Zoom the pane",
        UnfoldAll "+" "Unfold everything; in the timeline, zoom in",
        FoldAll "-" "Fold everything; in the timeline, zoom out",
        ReadText "v" "Read the message as plain text",
        NextBuffer "b" "Next tab of bytes: reassembled, decoded, decrypted",
        Column "c" "Add or remove the selected field as a column",
        Mark "m space" "Mark the frame, or the call: marked calls share a ladder",
        Compare "=" "Compare with the marked frame, or with the hop before",
        TimeFormat "t" "Next time format",
        TimeReference "R" "Count time from this frame",
        NameHost "H" "Name the frame's source",
        Theme "T" "Next theme",
        Strict "S" "Check strictly, or not",
    }
    "Keep" {
        Copy "y" "Copy the line, the value, the bytes or the ladder",
        CopySubtree "Y" "Copy the subtree, or the ladder as Mermaid",
        Save "w" "Save all, shown or marked frames",
        SaveBytes "W" "Save the selected bytes, such as a body part",
        Export "x" "Export the selected stream as a sound or video file",
        Report "E" "Write an HTML report of the marked calls, or of all",
    }
    "Run" {
        Pause "p" "Pause or follow; a live capture goes on meanwhile",
        Step "." "Replay one frame",
        Stop "X" "Stop capturing or loading",
        Help "? f1" "This help",
        Redraw "ctrl-l" "Redraw",
        Suspend "ctrl-z" "Suspend",
        Quit "q" "Close, or quit",
        Exit "ctrl-c" "Quit at once",
    }
}

const NAMED: [(&str, KeyCode); 15] = [
    ("up", KeyCode::Up),
    ("down", KeyCode::Down),
    ("left", KeyCode::Left),
    ("right", KeyCode::Right),
    ("pageup", KeyCode::PageUp),
    ("pagedown", KeyCode::PageDown),
    ("home", KeyCode::Home),
    ("end", KeyCode::End),
    ("tab", KeyCode::Tab),
    ("backtab", KeyCode::BackTab),
    ("enter", KeyCode::Enter),
    ("esc", KeyCode::Esc),
    ("backspace", KeyCode::Backspace),
    ("delete", KeyCode::Delete),
    ("space", KeyCode::Char(' ')),
];

#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Key {
    name: String,
    code: KeyCode,
    modifiers: KeyModifiers,
}

impl TryFrom<String> for Key {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let (modifiers, rest) = match name.split_once('-') {
            Some(("ctrl", rest)) => (KeyModifiers::CONTROL, rest),
            Some(("alt", rest)) => (KeyModifiers::ALT, rest),
            _ => (KeyModifiers::NONE, name.as_str()),
        };
        let named = NAMED.iter().find(|(known, _)| *known == rest).map(|(_, code)| *code);
        let function = rest.strip_prefix('f').and_then(|number| number.parse().ok()).map(KeyCode::F);
        let code = named.or(function).or(rest.parse().ok().map(KeyCode::Char));
        let code = code.ok_or_else(|| {
            format!("`{name}` is no key; write one like x, ctrl-x, alt-x, f2, enter or pagedown")
        })?;
        Ok(Self { name, code, modifiers })
    }
}

impl Key {
    fn is(&self, code: KeyCode, modifiers: KeyModifiers) -> bool {
        (self.code, self.modifiers) == (code, modifiers - KeyModifiers::SHIFT)
    }
}

pub struct Keymap(Vec<(Key, Action)>);

impl Keymap {
    /// A chosen key leaves the action that it had, and an action with chosen keys loses its own.
    pub fn new(chosen: &BTreeMap<Action, Vec<Key>>) -> Self {
        let mut bindings: Vec<_> =
            chosen.iter().flat_map(|(action, keys)| keys.iter().map(|key| (key.clone(), *action))).collect();
        for (action, names, _) in SECTIONS
            .iter()
            .flat_map(|(_, actions)| *actions)
            .filter(|(action, ..)| !chosen.contains_key(action))
        {
            let keys = names.split(' ').filter_map(|name| Key::try_from(name.to_owned()).ok());
            let free =
                keys.filter(|key| !chosen.values().flatten().any(|taken| taken.is(key.code, key.modifiers)));
            bindings.extend(free.map(|key| (key, *action)));
        }
        Self(bindings)
    }

    pub fn action(&self, event: KeyEvent) -> Option<Action> {
        self.0.iter().find(|(key, _)| key.is(event.code, event.modifiers)).map(|(_, action)| *action)
    }

    fn names(&self, action: Action) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(_, bound)| *bound == action).map(|(key, _)| key.name.as_str())
    }

    pub fn name(&self, action: Action) -> &str {
        self.names(action).next().unwrap_or("(no key)")
    }

    /// Each section's title and lines.
    pub fn help(&self) -> impl Iterator<Item = (&'static str, Vec<String>)> {
        let line = |(action, _, help): &(Action, &str, &str)| {
            format!("  {:<17}{help}", self.names(*action).collect::<Vec<_>>().join(" "))
        };
        SECTIONS.iter().map(move |(title, actions)| (*title, actions.iter().map(line).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_key_is_valid_and_has_one_action() {
        let keymap = Keymap::new(&BTreeMap::new());
        for (action, names, _) in SECTIONS.iter().flat_map(|(_, actions)| *actions) {
            for key in names.split(' ').map(|name| Key::try_from(name.to_owned()).unwrap()) {
                assert_eq!(keymap.action(KeyEvent::new(key.code, key.modifiers)), Some(*action));
            }
        }
    }
}
