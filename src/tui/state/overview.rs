//! The Overview tab, and the one line that stands for it on the other tabs.

use anyhow::Context;

use super::background::Background;
use super::calls::table::Quarry;
use super::cursor::Cursor;
use super::{App, Outcome};
use crate::analysis::call::Kind;
use crate::engine::session::Session;
use crate::report::names::Namer;
use crate::report::strip::Piece;
use crate::report::summary::{Lead, Line, Summary};
use crate::tui::layout::{Pane, Tab};

#[derive(Default)]
pub struct Overview {
    pub headline: Option<Piece>,
    pub lines: Vec<Line>,
    pub cursor: Cursor,
    pub(super) job: Background<(Piece, Vec<Line>)>,
    width: u16,
}

impl App {
    pub(super) fn refresh_overview(&mut self) {
        let (overview, width) = (&mut self.overview, self.areas.body.width);
        if std::mem::replace(&mut overview.width, width) != width {
            overview.job.restart();
        }
        let work = || {
            let (aliases, time) = (self.settings.hosts.clone(), self.settings.time);
            move |session: &Session| {
                let analysis = &*session.analysis();
                let streams = analysis.streams().into_iter().map(|(stream, _)| stream);
                let summary = Summary::new(
                    Namer { analysis, aliases: &aliases },
                    analysis.calls(),
                    analysis.starts(),
                    analysis.ledger().tallies(),
                    streams,
                );
                (summary.headline(), summary.lines(width.into(), time))
            }
        };
        if let Some((headline, lines)) = overview.job.poll(&self.session, &self.sender, work) {
            let lead = overview.lines.get(overview.cursor.index).and_then(|line| line.lead.as_ref());
            let same = lines.iter().position(|line| lead.is_some() && line.lead.as_ref() == lead);
            overview.cursor.follow(same.unwrap_or(overview.cursor.index));
            (overview.headline, overview.lines) = (Some(headline), lines);
        }
    }

    pub(super) fn follow_lead(&mut self) -> Outcome {
        let lead = self.overview.lines.get(self.overview.cursor.index).and_then(|line| line.lead.clone());
        match lead.context("This line leads nowhere; those below it do")? {
            Lead::Frame(frame) => _ = self.jump(frame)?,
            Lead::Frames(filter) => {
                self.set_filter(&filter)?;
                self.show_tab(Tab::Packets);
            }
            Lead::Exchanges(Kind::Call, Some(outcome)) => {
                self.set_filter(&format!("call.outcome == \"{outcome}\""))?;
                self.focus = Pane::Calls;
            }
            Lead::Exchanges(kind, outcome) => self.show_first_call(Quarry::Outcome(kind, outcome)),
            Lead::Emergencies => self.show_first_call(Quarry::Urgent),
            Lead::Streams => self.show_tab(Tab::Streams),
            Lead::Findings(id) => {
                self.show_tab(Tab::Findings);
                self.findings.reveal(id);
            }
        }
        self.came_from = Some(Pane::Overview);
        Ok(None)
    }
}
