//! The title bar and the status line.

use mcxscope_dissectors::Printable;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{Canvas, hints};
use crate::analysis::call::Kind;
use crate::report::counted;
use crate::tui::config::theme::Role;
use crate::tui::layout::{Pane, Tab};
use crate::tui::state::details::Node;
use crate::tui::state::{App, Origin};

pub fn draw_title(canvas: &mut Canvas<'_>, app: &App) {
    let (area, bar) = (app.areas.title, canvas.theme.style(Role::Bar));
    let tab = |tab: Tab| {
        if tab == app.focus.tab() {
            canvas.styled(format!("[{}]", tab.title().trim()), Role::Tab)
        } else {
            Span::raw(tab.title())
        }
    };
    canvas.line(
        area,
        0,
        Line::from_iter([Span::raw(Tab::brand(area.width))].into_iter().chain(Tab::ALL.map(tab))).style(bar),
    );
    let name = Printable(app.session.name.rsplit('/').next().unwrap_or_default().as_bytes());
    let start = (Tab::Overview.columns(area.width).end + 1).min(area.width);
    canvas.flush_right(
        Rect { x: start, width: area.width - start, ..area },
        Line::styled(format!("{name} "), bar),
    );
}

/// What is going on, and how many frames there are.
pub fn counters<'a>(canvas: &Canvas<'_>, app: &App) -> Line<'a> {
    let (frames, progress) = (app.session.frames(), *app.session.progress.lock());
    let activity = match (app.origin, progress.bytes) {
        _ if app.is_saving => "saving".to_owned(),
        _ if app.search.is_some() => "searching".to_owned(),
        _ if app.failure.is_some() => "INCOMPLETE".to_owned(),
        (Origin::File, Some((done, total))) if app.is_loading => {
            format!("loading {}%", done * 100 / total.max(1))
        }
        (Origin::File, _) if app.is_loading => "loading".to_owned(),
        (Origin::File, _) => String::new(),
        _ if !app.is_loading => "ended".to_owned(),
        (Origin::Replay, _) => if app.is_paused { "PAUSED" } else { "replaying" }.to_owned(),
        (Origin::Live, _) => if app.list.is_following { "LIVE" } else { "LIVE, view paused" }.to_owned(),
    };
    let (shown, all, noun) = match app.focus.tab() {
        Tab::Calls => (
            app.filter.as_ref().map(|_| app.calls.table.count(Kind::Call)),
            app.session.analysis().count_of(Kind::Call),
            "call",
        ),
        Tab::Overview => (None, frames.end - frames.start, "frame"),
        _ => (app.list.shown.is_filtered().then(|| app.list.shown.len()), frames.end - frames.start, "frame"),
    };
    let shown = shown.map(|count| format!("{count} of ")).unwrap_or_default();
    let parts = [
        Some((activity, Role::Focus)).filter(|(text, _)| !text.is_empty()),
        app.list
            .shown
            .percent()
            .filter(|percent| *percent < 99)
            .map(|percent| (format!("filtering {percent}%"), Role::Focus)),
        app.hides_media.then(|| ("media hidden".to_owned(), Role::Note)),
        app.shows_only_calls.then(|| ("only calls".to_owned(), Role::Note)),
        progress.dropped.map(|dropped| {
            (format!("{dropped} dropped"), if dropped > 0 { Role::Error } else { Role::Text })
        }),
        (frames.start > 1).then(|| (format!("oldest {} retired", frames.start - 1), Role::Warning)),
        Some((format!("{shown}{}", counted(all, noun)), Role::Text)),
    ];
    Line::from_iter(parts.into_iter().flatten().map(|(text, role)| canvas.styled(format!(" {text} "), role)))
}

pub fn draw_status(canvas: &mut Canvas<'_>, app: &App) {
    let (area, bar) = (app.areas.status, canvas.theme.style(Role::Bar));
    let error = app
        .prompt
        .as_ref()
        .and_then(|prompt| prompt.error.as_ref())
        .map(|error| (Role::Warning, error.message.clone()));
    if let Some((role, text)) = app.notice.clone().or(error) {
        // A long message takes the rows above, so that its end is not lost.
        let height =
            (text.len() as u16).div_ceil(area.width.saturating_sub(12).max(1)).clamp(1, 3).min(area.bottom());
        let area = if text.len() + 2 <= area.width.into() {
            area
        } else {
            Rect { y: area.bottom() - height, height, ..area }
        };
        let style = if role == Role::Text { bar } else { canvas.theme.style(role) };
        (0..area.height.into()).for_each(|row| canvas.line(area, row, Line::styled("", style)));
        return canvas.paragraph(area, vec![Line::from(text.replace(char::is_control, " "))]);
    }
    let always = hints::always(app);
    let room = usize::from(area.width).saturating_sub(if app.pager.is_some() { 2 } else { always.len() + 4 });
    let text = match (app.focus, app.details.selected()) {
        _ if let Some(prompt) = &app.prompt => prompt.purpose.hint().to_owned(),
        (Pane::Tree | Pane::Bytes, Some(node)) if app.pager.is_none() => {
            describe(node, if app.came_from.is_some() { room } else { area.width.into() })
        }
        _ => hints::fitting(app, room),
    };
    canvas.line(area, 0, Line::styled(format!(" {text}"), bar));
    if app.prompt.is_none() && app.pager.is_none() && text.chars().count() <= room {
        canvas.flush_right(area, Line::styled(format!("{always} "), bar));
    }
}

/// Such as `mcvideo.indicator.emergency  TS 24.581 9.2.3.11  byte 96, bit 3`.
fn describe(node: &Node, width: usize) -> String {
    let place = node.span.map(|span| match node.mask {
        Some(mask) => {
            let first =
                mask.leading_zeros() as usize - (64 - span.length * 8).min(mask.leading_zeros() as usize);
            let more =
                if mask.count_ones() > 1 { format!(", {} bits", mask.count_ones()) } else { String::new() };
            format!("byte {}, bit {}{more}", span.offset + first / 8, first % 8)
        }
        None if span.length == 1 => format!("byte {}", span.offset),
        None => format!("bytes {}-{}", span.offset, span.offset + span.length - 1),
    });
    let (name, place) = (node.field.name(), place.unwrap_or_default());
    // A field that the services share cites a clause for each; the later ones give way.
    let mut clause = node.field.clause();
    while name.len() + clause.len() + place.len() + 7 > width
        && let Some((first, _)) = clause.rsplit_once(", ")
    {
        clause = first;
    }
    [name, clause, &place].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("  ")
}
