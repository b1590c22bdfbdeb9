//! The table of calls.

use mcxscope_dissectors::Urgency;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::analysis::call::Call;
use crate::report::calls::columns::Column;
use crate::report::strip::Ink;
use crate::report::words::plural;
use crate::tui::config::keymap::Action;
use crate::tui::config::theme::{Role, Theme};
use crate::tui::layout::rows_of;
use crate::tui::state::App;
use crate::tui::state::calls::table::{Entry, GUTTER};
use crate::tui::view::Canvas;

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (table, analysis, theme, rows) =
        (&app.calls.table, app.session.analysis(), canvas.theme, rows_of(area));
    let widths = table.widths(area);
    let title = |column: Column| {
        let arrow = if column != table.order.column {
            ""
        } else if table.order.is_reversed {
            "▴"
        } else {
            "▾"
        };
        column.heading().fit(&format!("{}{arrow}", column.heading().title), widths[column as usize]) + " "
    };
    let titles = format!("{:GUTTER$}{}", "", Column::ALL.map(title).concat().trim_end());
    canvas.line(
        area,
        0,
        Line::styled(titles, theme.style(if has_focus { Role::Focus } else { Role::Heading })),
    );
    if table.len() == 0 {
        return canvas.hint(rows, &why_empty(app));
    }
    canvas.list(rows, &table.cursor, has_focus, table.len(), |index| match table.entry(index) {
        Some(Entry::Call(id)) => {
            analysis.call(id).map(|call| line(app, call, &widths, theme)).unwrap_or_default()
        }
        Some(Entry::Section(kind)) => {
            let fold = if table.is_folded(kind) { '▸' } else { '▾' };
            Line::styled(
                format!("{fold} {}: {}", plural(kind), table.count(kind)),
                theme.style(Role::Heading),
            )
        }
        None => Line::default(),
    });
}

fn why_empty(app: &App) -> String {
    match () {
        () if app.calls.table.is_busy() || app.list.shown.percent().is_some() => String::new(),
        () if app.filter.is_some() => format!(
            "No call has a frame that matches; {} clears the filter",
            app.settings.keymap.name(Action::Back)
        ),
        () => "The capture has no SIP and no control message".to_owned(),
    }
}

fn line<'l>(app: &App, call: &Call, widths: &[usize], theme: &Theme) -> Line<'l> {
    let urgency = call.priority.highest();
    let mut line = Line::from(vec![
        Span::styled(
            if app.calls.table.marks.contains(&call.id) { "*" } else { " " },
            theme.style(Role::Marked),
        ),
        Span::styled(
            [" ", "P", "E"][urgency as usize],
            theme.style(if urgency == Urgency::Normal { Ink::Plain } else { Ink::Urgency(urgency) }),
        ),
    ]);
    for (column, width) in Column::ALL.into_iter().zip(widths) {
        let cell = column.heading().fit(&column.cell(call, app.settings.time), *width);
        let cell = if column == Column::Reason { cell.trim_end().to_owned() } else { cell + " " };
        line.push_span(Span::styled(cell, theme.style(column.ink(call))));
    }
    line
}
