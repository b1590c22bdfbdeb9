//! What each action does.

use anyhow::{Context, bail, ensure};
use mcxscope_dissectors::{Dissection, Interest, Kind, MessageKind, Value};

use super::details::Node;
use super::pager::Pager;
use super::purpose::Purpose;
use super::search::{Haystack, Query};
use super::{App, Origin, Outcome, Request};
use crate::report::time::TimeFormat;
use crate::tui::config::keymap::Action;
use crate::tui::config::settings::Column;
use crate::tui::layout::{Pane, Tab};

impl App {
    pub(super) fn act(&mut self, action: Action) -> Outcome {
        match action {
            Action::Exit => self.request = Some(Request::Quit),
            Action::Suspend => self.request = Some(Request::Suspend),
            Action::Redraw => self.request = Some(Request::Redraw),
            _ if self.pager.is_some() => return self.page(action),
            Action::Quit => self.quit(),
            Action::Help => self.pager = Some(Pager::help(&self.settings.keymap)),
            Action::Up | Action::Down | Action::PageUp | Action::PageDown | Action::First | Action::Last => {
                self.step(action);
            }
            Action::Left | Action::Right => self.go_sideways(action == Action::Right),
            Action::NextPane | Action::PreviousPane => self.cycle_pane(action == Action::NextPane),
            Action::Open => return self.open(),
            Action::Back => return self.back(),
            Action::Packets => self.show_tab(Tab::Packets),
            Action::Calls => self.show_tab(Tab::Calls),
            Action::Findings => self.show_tab(Tab::Findings),
            Action::Check => self.show_tab(Tab::Check),
            Action::Zoom => self.is_zoomed = !self.is_zoomed,
            Action::Copy | Action::CopySubtree => return self.copy(action == Action::CopySubtree),
            Action::Save => return self.ask_to_save(),
            Action::Streams => self.show_tab(Tab::Streams),
            Action::Overview => self.show_tab(Tab::Overview),
            Action::Ladder => self.show_in_calls(Pane::Ladder),
            Action::Talk => self.show_in_calls(Pane::Talk),
            Action::Story => self.show_in_calls(Pane::Story),
            Action::TimeFormat => return Ok(self.cycle_time_format()),
            Action::Export => return self.ask_to_export(),
            Action::Report => self.ask(Purpose::Report { marked: self.calls.table.marks.len() }, ""),
            Action::Filter => self.ask_for_filter(),
            Action::Pause | Action::Step | Action::Stop => return self.control(action),
            Action::Theme => {
                self.settings.themes.rotate_left(1);
                return Ok(Some(format!("Theme: {}", self.settings.theme().name)));
            }
            Action::Strict => {
                self.verdicts.toggle_strict();
                self.show_tab(Tab::Check);
            }
            _ if self.focus.tab() == Tab::Calls
                && let Some(outcome) = self.act_on_calls(action) =>
            {
                return outcome;
            }
            Action::LanesLeft | Action::LanesRight => bail!("Only a ladder has lanes"),
            Action::Sort | Action::Reverse => bail!("Only the table of calls can be sorted"),
            Action::UnfoldAll | Action::FoldAll if self.focus == Pane::Findings => {
                self.findings.fold_all(action == Action::UnfoldAll);
            }
            Action::FollowDialog if self.focus == Pane::Findings => return self.show_frames_of_finding(),
            Action::FollowDialog if self.focus == Pane::Streams => return self.show_frames_of_stream(),
            _ => return self.act_on_packets(action),
        }
        Ok(None)
    }

    /// From another tab, these act on the frame that is selected there.
    fn act_on_packets(&mut self, action: Action) -> Outcome {
        if self.focus.tab() != Tab::Packets {
            self.frame_in_tab().map(|frame| self.jump(frame)).transpose()?;
            self.show_tab(Tab::Packets);
        }
        match action {
            Action::OnlyCalls => {
                self.shows_only_calls = !self.shows_only_calls;
                self.refilter();
            }
            Action::HideMedia => {
                self.hides_media = !self.hides_media;
                self.refilter();
            }
            Action::GoTo => self.ask(Purpose::GoTo, ""),
            Action::Find => self.ask(Purpose::Find(Haystack::Tree), ""),
            _ => return self.act_on_frame(action),
        }
        Ok(None)
    }

    fn act_on_frame(&mut self, action: Action) -> Outcome {
        let frame = self.details.frame.context("No frame is selected")?;
        self.list.select(frame);
        match action {
            Action::NextFrame => self.list.go(super::cursor::Motion(1)),
            Action::PreviousFrame => self.list.go(super::cursor::Motion(-1)),
            Action::Counterpart => return self.go_to_counterpart(),
            Action::NextFinding | Action::PreviousFinding => {
                return self.go_to_finding(frame, action == Action::NextFinding);
            }
            Action::NextUrgent => self.start_search(Query::Urgent, true),
            Action::FindNext | Action::FindPrevious => {
                let hint = format!(
                    "Nothing to find again; {} starts a search",
                    self.settings.keymap.name(Action::Find)
                );
                self.start_search(self.last_query.clone().context(hint)?, action == Action::FindNext);
            }
            Action::FilterByField => return self.filter_by_field(),
            Action::FollowDialog => return self.follow_dialog(frame),
            Action::UnfoldAll | Action::FoldAll => self.details.fold_all(action == Action::UnfoldAll),
            Action::ReadText => return self.read_text(frame),
            Action::NextBuffer => {
                ensure!(
                    self.details.buffers.len() > 1,
                    "This frame has no reassembled, decoded or decrypted bytes"
                );
                (self.details.buffer, self.details.byte) =
                    ((self.details.buffer + 1) % self.details.buffers.len(), 0);
            }
            Action::Column => return self.toggle_column(),
            Action::Mark => self.list.toggle_mark(frame),
            Action::Compare => return self.compare(frame, None),
            Action::TimeReference => {
                let elapsed = self.with_selected(|dissection| dissection.summary().elapsed)?;
                self.list.reference = Some((frame, elapsed)).filter(|new| Some(*new) != self.list.reference);
                self.settings.time = TimeFormat::Relative;
            }
            Action::NameHost => {
                let source = self.with_selected(|dissection| {
                    if let Value::Ip(address) = dissection.summary().source { Some(address) } else { None }
                })?;
                self.ask(Purpose::NameHost(source.context("This frame has no IP source")?), "");
            }
            Action::SaveBytes => {
                ensure!(!self.details.lit().is_empty(), "The selected line has no bytes of its own");
                self.ask(Purpose::SaveBytes, "");
            }
            _ => {}
        }
        Ok(None)
    }

    pub(super) fn with_selected<T>(&mut self, look: impl FnOnce(&Dissection<'_>) -> T) -> anyhow::Result<T> {
        Ok(look(
            &self
                .reader
                .dissect(self.details.frame.context("No frame is selected")?, &Interest::everything())?
                .1,
        ))
    }

    fn control(&mut self, action: Action) -> Outcome {
        ensure!(self.is_loading, "The capture has ended");
        match (action, self.origin) {
            (Action::Stop, _) => self.session.controls.stop(),
            (Action::Pause, Origin::Replay) => {
                self.is_paused = !self.is_paused;
                self.session.controls.set_paused(self.is_paused);
                self.list.is_following = true;
            }
            (Action::Step, Origin::Replay) => {
                (self.is_paused, self.list.is_following) = (true, true);
                self.session.controls.step();
            }
            (Action::Pause, _) if self.list.is_following => self.list.hold(),
            (Action::Pause, _) => self.list.is_following = true,
            _ => bail!("Only a file opened with --replay can be stepped"),
        }
        Ok(None)
    }

    fn cycle_time_format(&mut self) -> Option<String> {
        let mut later = TimeFormat::COMMON.iter().skip_while(|(format, ..)| *format != self.settings.time);
        let (format, _, meaning) = later.nth(1).or(TimeFormat::COMMON.first())?;
        self.settings.time = *format;
        self.list.columns.clear();
        self.overview.job.restart();
        Some(format!("Time: {meaning}"))
    }

    fn toggle_column(&mut self) -> Outcome {
        let field = self
            .details
            .selected()
            .map(|node| node.field)
            .filter(|field| !matches!(field.kind(), Kind::Protocol | Kind::Group));
        let column = Column::Field(field.context("Select a field with a value in the details first")?);
        match self.list.added.iter().position(|added| *added == column) {
            Some(index) => _ = self.list.added.remove(index),
            None => self.list.added.push(column),
        }
        Ok(None)
    }

    /// The filter applies to the packets and to the table of calls.
    fn ask_for_filter(&mut self) {
        if self.focus.tab() != Tab::Calls {
            self.show_tab(Tab::Packets);
        }
        self.ask(
            Purpose::Filter,
            &self.filter.as_ref().map(|filter| filter.text().to_owned()).unwrap_or_default(),
        );
    }

    pub(super) fn read_text(&mut self, frame: u64) -> Outcome {
        let text = message_text(&self.reader.dissect(frame, &Interest::everything())?.1);
        self.pager = Some(Pager::text(format!("Frame {frame} as text"), &text));
        Ok(None)
    }

    /// With the nearest marked frame, or else with `fallback`.
    pub(super) fn compare(&mut self, frame: u64, fallback: Option<u64>) -> Outcome {
        let marks = &self.list.marks;
        let hint = || {
            format!(
                "Mark a frame with {}, then select another to compare it with",
                self.settings.keymap.name(Action::Mark)
            )
        };
        let other = *marks
            .range(..frame)
            .next_back()
            .or(marks.range(frame + 1..).next())
            .or(fallback.as_ref())
            .with_context(hint)?;
        let everything = Interest::everything();
        let mut nodes = |frame| {
            let (_, dissection) = self.reader.dissect(frame, &everything)?;
            let start = dissection.messages().first().map_or(0, |message| message.items.start);
            anyhow::Ok(
                Node::all(&dissection).into_iter().filter(|node| node.item >= start).collect::<Vec<_>>(),
            )
        };
        self.pager = Some(Pager::comparison([other, frame], [&nodes(other)?, &nodes(frame)?]));
        self.focus = if self.focus.tab() == Tab::Packets { Pane::List } else { self.focus };
        Ok(None)
    }
}

/// The text messages of a frame, or else its tree.
fn message_text(dissection: &Dissection<'_>) -> Vec<u8> {
    let texts: Vec<_> = dissection
        .messages()
        .iter()
        .filter(|message| matches!(message.kind, MessageKind::Sip | MessageKind::Msrp))
        .map(|message| message.bytes)
        .collect();
    if !texts.is_empty() {
        return texts.join(&b'\n');
    }
    let (mut tree, start) =
        (String::new(), dissection.messages().first().map_or(0, |message| message.items.start));
    crate::report::frames::write_tree(&mut tree, &dissection.items()[start..], &[]);
    tree.into_bytes()
}
