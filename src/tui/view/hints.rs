//! The keys that the status line offers for each pane, the most useful first.

use crate::tui::config::keymap::Action::{self, *};
use crate::tui::layout::Pane;
use crate::tui::state::{App, Origin};

type Hint = (&'static [Action], &'static str);

fn for_pane(app: &App) -> Vec<Hint> {
    let open = |words| (&[Open][..], words);
    match app.focus {
        Pane::List if app.is_loading && app.origin == Origin::Replay => {
            vec![
                (&[Pause], if app.is_paused { "resume" } else { "pause" }),
                (&[Step], "step"),
                open("details"),
            ]
        }
        Pane::List if app.is_loading && app.origin == Origin::Live => {
            vec![
                (&[Pause], if app.list.is_following { "pause" } else { "follow" }),
                (&[Stop], "stop"),
                (&[Save], "save"),
                open("details"),
            ]
        }
        Pane::List | Pane::Tree | Pane::Bytes => {
            let only = if app.shows_only_calls { "all frames" } else { "only calls" };
            vec![
                open("details"),
                (&[Filter], "filter"),
                (&[Find], "find"),
                (&[OnlyCalls], only),
                (&[NextFinding], "finding"),
                (&[NextUrgent], "emergency"),
            ]
        }
        Pane::Calls => vec![
            open("open"),
            (&[Talk], "who talked"),
            (&[NextFinding], "next failed"),
            (&[Find], "find"),
            (&[Sort], "sort"),
            (&[Mark], "mark"),
            (&[Story], "story"),
            (&[Filter], "filter"),
            (&[FollowDialog], "its packets"),
            (&[FoldAll], "calls only"),
        ],
        Pane::Ladder => {
            let hops = (app.calls.ladder.model.lanes.len() > 2).then_some((&[Left, Right][..], "hop"));
            let hidden = app.calls.ladder.drawing(app.areas.rows(Pane::Ladder)).hidden_lanes();
            let lanes = (hidden != [0; 2]).then_some((&[LanesLeft, LanesRight][..], "lanes"));
            let rest: [Hint; 7] = [
                open("tree"),
                (&[NextPane], "message"),
                (&[Talk], "who talked"),
                (&[Mark, Compare], "compare"),
                (&[Story], "story"),
                (&[TimeFormat], "time"),
                (&[Copy], "copy"),
            ];
            hops.into_iter().chain(lanes).chain(rest).collect()
        }
        Pane::Message => vec![
            open("tree"),
            (&[NextFrame, PreviousFrame], "next, previous"),
            (&[Back], "ladder"),
            (&[Zoom], "zoom"),
        ],
        Pane::Talk if app.calls.talk.timeline.rows.is_empty() => {
            vec![(&[Ladder], "ladder"), (&[Back], "calls")]
        }
        Pane::Talk => vec![
            (&[Left, Right], "turn"),
            (&[UnfoldAll, FoldAll], "zoom"),
            open("go to the packet"),
            (&[Ladder], "ladder"),
            (&[Back], "calls"),
        ],
        Pane::Story => {
            vec![open("go to the packet"), (&[Ladder], "ladder"), (&[Talk], "who talked"), (&[Back], "calls")]
        }
        Pane::Findings => {
            vec![open("open"), (&[FollowDialog], "all its packets"), (&[UnfoldAll, FoldAll], "unfold, fold")]
        }
        Pane::Steps => vec![open("go to the packet"), (&[Strict], "strict")],
        Pane::Streams => vec![(&[Export], "export"), open("its packets"), (&[Calls], "its call")],
        Pane::Overview => vec![open("go there"), (&[Calls], "calls"), (&[Packets], "packets")],
    }
}

fn for_pager(has_differences: bool) -> Vec<Hint> {
    let always: [Hint; 3] = [(&[PageDown], "more"), (&[Copy], "copy"), (&[Back], "close")];
    has_differences.then_some((&[FindNext][..], "next difference")).into_iter().chain(always).collect()
}

fn spelled(app: &App, (actions, words): Hint) -> String {
    let keys: Vec<_> = actions.iter().map(|action| app.settings.keymap.name(*action)).collect();
    format!("{} {words}", keys.join("/"))
}

/// As many of them as fit in `room`.
pub fn fitting(app: &App, room: usize) -> String {
    let back = app.came_from.filter(|_| app.pager.is_none()).map(|_| (&[Back][..], "back"));
    let hints = app.pager.as_ref().map_or_else(
        || for_pane(app),
        |pager| for_pager(pager.lines.iter().any(|line| line.cells.len() > 1)),
    );
    let mut text = String::new();
    for hint in back.into_iter().chain(hints).map(|hint| spelled(app, hint)) {
        if text.chars().count() + hint.chars().count() > room {
            break;
        }
        text += &hint;
        text += "  ";
    }
    text.trim_end().to_owned()
}

/// Those that stand at the right.
pub fn always(app: &App) -> String {
    let is_in_tree = matches!(app.focus, Pane::Tree | Pane::Bytes) && app.came_from.is_some();
    let hints: &[Hint] =
        if is_in_tree { &[(&[Back], "back")] } else { &[(&[Help], "help"), (&[Quit], "quit")] };
    hints.iter().map(|hint| spelled(app, *hint)).collect::<Vec<_>>().join("  ")
}
