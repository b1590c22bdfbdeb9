//! The first screen when nothing is named: choose a sample or an interface.

use std::path::{Path, PathBuf};

use anyhow::Result;
use crossterm::event::{Event as Input, MouseEventKind};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Wrap};

use super::config::keymap::Action;
use super::config::theme::Role;
use super::event::Event;
use super::screen::{self, Screen};
use super::state::cursor::{Cursor, Motion};
use super::{Settings, view};
use crate::capture::{live, samples};
use crate::engine::first_pass::FirstPass;

pub enum Choice<'a> {
    File(&'a Path),
    Interface(&'a str),
}

struct Entry {
    name: String,
    about: String,
    sample: Option<PathBuf>,
}

fn entries() -> Vec<Entry> {
    let sample = |sample: &samples::Sample| Entry {
        name: sample.name.into(),
        about: sample.about.into(),
        sample: Some(format!("{}{}", samples::PREFIX, sample.name).into()),
    };
    let interfaces = live::interfaces()
        .unwrap_or_default()
        .into_iter()
        .map(|live::Interface { name, about }| Entry { name, about, sample: None });
    samples::SAMPLES.iter().map(sample).chain(interfaces).collect()
}

/// `None` if the user quits. What cannot be opened is reported, and the choice stays open.
pub fn choose(
    theme: Option<&str>,
    open: impl Fn(Choice<'_>) -> Result<FirstPass>,
) -> Result<Option<FirstPass>> {
    let (settings, entries) = (Settings::load(theme, None)?, entries());
    let mut screen = Screen::take(settings.has_mouse)?;
    let (mut cursor, mut problem, mut list) = (Cursor::default(), String::new(), Rect::ZERO);
    loop {
        if screen.is_ours() {
            screen.draw(|frame| list = draw(frame, &settings, &entries, &mut cursor, &problem))?;
        }
        let action = match screen.wait(None) {
            Some(Event::Signal(signal)) if screen.is_fatal(signal)? => {
                return Ok(screen::die_of(signal).map(|()| None)?);
            }
            Some(Event::Input(Input::Key(key))) => settings.keymap.action(key),
            Some(Event::Input(Input::Mouse(mouse))) if matches!(mouse.kind, MouseEventKind::Down(_)) => {
                let clicked = mouse
                    .row
                    .checked_sub(list.y)
                    .map(|row| cursor.top + usize::from(row))
                    .filter(|index| *index < entries.len());
                cursor.index = clicked.unwrap_or(cursor.index);
                clicked.map(|_| Action::Open)
            }
            _ => None,
        };
        let entry = &entries[cursor.index];
        match action {
            Some(Action::Quit | Action::Exit | Action::Back) => return Ok(None),
            Some(Action::Suspend) => screen.suspend()?,
            Some(Action::Open) => {
                match open(entry.sample.as_deref().map_or(Choice::Interface(&entry.name), Choice::File)) {
                    Ok(pass) => return Ok(Some(pass)),
                    Err(error) => problem = format!("{error:#}"),
                }
            }
            Some(action) if let Some(motion) = Motion::of(action, list.height) => {
                cursor.go(motion, entries.len());
                problem.clear();
            }
            Some(_) => problem = "The arrows choose. To filter a live capture, start with -f BPF".into(),
            _ => {}
        }
    }
}

/// Returns the area of the list.
fn draw(
    frame: &mut ratatui::Frame<'_>,
    settings: &Settings,
    entries: &[Entry],
    cursor: &mut Cursor,
    problem: &str,
) -> Rect {
    let (theme, keymap) = (settings.theme(), &settings.keymap);
    let [title, list, note, status] = Layout::vertical([
        Constraint::Length(2),
        Constraint::Fill(1),
        Constraint::Length(3),
        Constraint::Length(1),
    ])
    .areas(frame.area());
    let mut canvas = view::Canvas::new(frame.buffer_mut(), theme);
    canvas.line(
        title,
        0,
        Line::styled(
            " mcxscope  Open a synthetic sample, or capture on an interface",
            theme.style(Role::Bar),
        ),
    );
    cursor.settle(entries.len(), list.height);
    canvas.list(list, cursor, true, entries.len(), |index| {
        let Entry { name, about, sample } = &entries[index];
        Line::from(format!("{:<10}{name:<30}{about}", if sample.is_some() { "sample" } else { "interface" }))
    });
    let hint = format!(
        " {} of {}  {} open  {} quit   Your own: mcxscope FILE, or see --help",
        cursor.index + 1,
        entries.len(),
        keymap.name(Action::Open),
        keymap.name(Action::Quit)
    );
    canvas.line(status, 0, Line::styled(hint, theme.style(Role::Bar)));
    frame.render_widget(
        Paragraph::new(problem).style(theme.style(Role::Error)).wrap(Wrap { trim: true }),
        note,
    );
    view::finish(frame.buffer_mut(), settings);
    list
}
