//! The few strokes that every pane is drawn with.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget, Wrap};

use crate::tui::config::theme::{Role, Theme};
use crate::tui::layout::rows_of;
use crate::tui::state::cursor::Cursor;

pub struct Canvas<'c> {
    buffer: &'c mut Buffer,
    pub theme: &'c Theme,
}

impl<'c> Canvas<'c> {
    pub fn new(buffer: &'c mut Buffer, theme: &'c Theme) -> Self {
        buffer.set_style(buffer.area, theme.style(Role::Text));
        Self { buffer, theme }
    }

    fn row(&self, area: Rect, row: usize) -> Rect {
        Rect { y: area.y.saturating_add(row as u16), height: 1, ..area }
            .intersection(area)
            .intersection(self.buffer.area)
    }

    /// Fills a row of `area`. What does not fit ends in an ellipsis.
    pub fn line(&mut self, area: Rect, row: usize, line: Line<'_>) {
        let area = self.row(area, row);
        if area.is_empty() {
            return;
        }
        for position in area.positions() {
            self.buffer[position].reset();
        }
        self.buffer.set_style(area, self.theme.style(Role::Text).patch(line.style));
        // This, unlike rendering the line as a widget, leaves out control characters.
        self.buffer.set_line(area.x, area.y, &line, area.width);
        if line.width() > area.width.into() {
            self.buffer[(area.right() - 1, area.y)].set_symbol("…");
        }
    }

    /// Writes over the end of the first row of `area`.
    pub fn flush_right(&mut self, area: Rect, line: Line<'_>) {
        let width = line.width().min(area.width.into()) as u16;
        self.line(Rect { x: area.right() - width, width, ..area }, 0, line);
    }

    /// Draws a pane's title in a rule, and returns the rows below it.
    pub fn heading(&mut self, area: Rect, title: impl Into<Line<'c>>, has_focus: bool) -> Rect {
        let (stroke, rule, words) =
            if has_focus { ("━", Role::Focus, Role::Focus) } else { ("─", Role::Border, Role::Heading) };
        let (title, rule) = (title.into(), self.theme.style(rule));
        let rest = stroke.repeat(usize::from(area.width).saturating_sub(title.width() + 3));
        let words = title
            .spans
            .into_iter()
            .map(|span| Span::styled(span.content, self.theme.style(words).patch(span.style)));
        let spans = [Span::styled(format!("{stroke} "), rule)]
            .into_iter()
            .chain(words)
            .chain([Span::styled(format!(" {rest}"), rule)]);
        self.line(area, 0, Line::from_iter(spans));
        rows_of(area)
    }

    /// The rows in view, with an arrow at the selected one, and a scroll bar if there are more.
    pub fn rows<'l>(
        &mut self,
        area: Rect,
        cursor: &Cursor,
        length: usize,
        mut line_of: impl FnMut(usize) -> Line<'l>,
    ) {
        let has_bar = length > area.height.into() && area.height > 1;
        let text = Rect { width: area.width.saturating_sub(has_bar.into()), ..area };
        for (row, index) in cursor.visible(length, area.height).enumerate() {
            let mut line = line_of(index);
            line.spans.insert(0, Span::raw(if index == cursor.index { "▶" } else { " " }));
            self.line(text, row, line);
        }
        if has_bar {
            self.scroll_bar(
                Rect { x: text.right(), width: area.width - text.width, ..area },
                cursor.top,
                length,
            );
        }
    }

    fn scroll_bar(&mut self, area: Rect, top: usize, length: usize) {
        let height = usize::from(area.height);
        let size = (height * height / length).max(1);
        let start = (top * (height - size)).div_ceil(length - height).min(height - size);
        for row in 0..height {
            let (sign, role) = if (start..start + size).contains(&row) {
                ("┃", Role::Focus)
            } else {
                ("│", Role::Border)
            };
            self.line(area, row, Line::styled(sign, self.theme.style(role)));
        }
    }

    /// As [`Self::rows`], with the whole selected row in the style of a selection.
    pub fn list<'l>(
        &mut self,
        area: Rect,
        cursor: &Cursor,
        has_focus: bool,
        length: usize,
        mut line_of: impl FnMut(usize) -> Line<'l>,
    ) {
        let selected = self.theme.style(if has_focus { Role::Selected } else { Role::SelectedUnfocused });
        self.rows(area, cursor, length, |index| {
            let mut line = line_of(index);
            if index == cursor.index {
                line.style = selected;
                line.spans.iter_mut().for_each(|span| span.style = Style::new());
            }
            line
        });
    }

    /// Says why a pane is empty.
    pub fn hint(&mut self, area: Rect, text: &str) {
        self.paragraph(area, vec![self.styled(text, Role::Faint).into()]);
    }

    pub fn paragraph(&mut self, area: Rect, lines: Vec<Line<'_>>) {
        Paragraph::new(lines)
            .wrap(Wrap { trim: true })
            .render(area.inner(ratatui::layout::Margin::new(1, 0)), self.buffer);
    }

    pub fn styled<'t>(&self, text: impl Into<std::borrow::Cow<'t, str>>, role: impl Into<Role>) -> Span<'t> {
        Span::styled(text, self.theme.style(role))
    }
}
