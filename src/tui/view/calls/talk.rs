//! The talk timeline.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::lower_heading;
use crate::analysis::message::Nanos;
use crate::report::strip::{Ink, Strip};
use crate::report::table::Heading;
use crate::report::timeline::{LEGEND, column_of};
use crate::tui::config::theme::Role;
use crate::tui::layout::Pane;
use crate::tui::state::App;
use crate::tui::state::calls::talk::TalkPane;
use crate::tui::view::Canvas;

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (pane, theme, rows) = (&app.calls.talk, canvas.theme, Pane::Talk.rows_in(area));
    let timeline = &pane.timeline;
    lower_heading(canvas, app, area, has_focus, Some(&timeline.title));
    let Some((user, spell)) = pane.selected() else {
        return canvas.hint(rows, "Nobody asks for the floor or transmits in this call");
    };
    canvas.line(area, 1, axis(app, pane, area));
    let tracks = pane.tracks(area);
    canvas.rows(rows, &pane.cursor, timeline.rows.len(), |index| {
        let (row, is_selected) = (&timeline.rows[index], index == pane.cursor.index);
        let name = (
            Heading::text("", 0).fit(&row.name, tracks.start - 2),
            if is_selected { Ink::Chosen } else { Ink::Plain },
        );
        let (space, track) = (
            (" ".to_owned(), Ink::Plain),
            row.track(&pane.window, tracks.len(), is_selected.then_some(pane.spell)),
        );
        // A block in reverse would vanish.
        let track =
            track.into_iter().map(|(text, ink)| (text, if ink == Ink::Chosen { Ink::Control } else { ink }));
        theme.line([name, space.clone()].into_iter().chain(track).chain([space, row.access()]))
    });
    let below = Rect { y: rows.y + rows.height.min(timeline.rows.len().min(u16::MAX.into()) as u16), ..area }
        .intersection(area);
    let notes = [
        (pointer(pane, area, spell.start), Role::Control),
        (format!(" {}, frame {}: {}", user.name, spell.frame, spell.describe()), Role::Control),
        (format!(" {}", timeline.access().unwrap_or_default()), Role::Text),
        (format!(" {LEGEND}"), Role::Faint),
    ];
    notes
        .into_iter()
        .enumerate()
        .for_each(|(row, (text, role))| canvas.line(below, row, Line::styled(text, theme.style(role))));
}

fn axis<'l>(app: &App, pane: &TalkPane, area: Rect) -> Line<'l> {
    let (tracks, mut strip) = (pane.tracks(area), Strip::new(0..area.width.into()));
    let [start, end] = [pane.window.start, pane.window.end]
        .map(|time| app.settings.time.in_call(time, pane.timeline.span.start, pane.timeline.span.start));
    strip.put(tracks.start, &start, Ink::Faint);
    strip.put(
        tracks.start + tracks.len() / 2 - tracks.len().min(6) / 2,
        if pane.is_zoomed() { "zoomed" } else { "" },
        Ink::Control,
    );
    strip.put(tracks.end.saturating_sub(end.len()), &end, Ink::Faint);
    strip.put(tracks.end + 1, "slowest access", Ink::Heading);
    app.settings.theme().line(strip.pieces())
}

/// Points at the start of the selected spell.
fn pointer(pane: &TalkPane, area: Rect, start: Nanos) -> String {
    let tracks = pane.tracks(area);
    let column = column_of(start, &pane.window, tracks.len()).clamp(0, tracks.len() as isize) as usize;
    format!("{:1$}▴", "", tracks.start + column)
}
