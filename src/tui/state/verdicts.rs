//! The Check tab: runs the cases in the background, again whenever the capture grows.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use mcxscope_dissectors::Interest;

use super::cursor::Cursor;
use crate::analysis::check::Settings;
use crate::analysis::check::case::Case;
use crate::analysis::check::catalogue;
use crate::analysis::check::pixit::Pixit;
use crate::analysis::check::verdict::{Fault, Run, StepResult, Verdict};
use crate::engine::reader::Reader;
use crate::engine::session::Session;
use crate::report::verdicts::faults;
use crate::tui::event::{Event, Sender};

/// The pause between two checks of a growing capture.
const REST: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
pub enum Row {
    Run,
    Step(usize),
    /// A step, and one of its faults.
    Fault(usize, usize),
    Purpose(usize),
}

#[derive(Default)]
pub struct Verdicts {
    /// The cases that the user named; without any, the built-in ones run.
    pub chosen: Arc<[Case]>,
    pub pixit: Arc<Pixit>,
    pub runs: Vec<Run>,
    /// Each with the index of its run.
    pub rows: Vec<(usize, Row)>,
    pub cursor: Cursor,
    /// The Info of the frame of each row in view.
    pub packets: Vec<String>,
    pub is_strict: bool,
    pub is_running: bool,
    pub is_current: bool,
    pub problem: Option<String>,
}

impl Verdicts {
    pub fn toggle_strict(&mut self) {
        (self.is_strict, self.is_current) = (!self.is_strict, false);
        self.rows.clear();
    }

    pub fn start(&mut self, session: &Arc<Session>, sender: &Sender) {
        if self.is_running || std::mem::replace(&mut self.is_current, true) {
            return;
        }
        self.is_running = true;
        let rest = if self.rows.is_empty() { Duration::ZERO } else { REST };
        let (reader, sender, chosen) = (Reader::new(session), sender.clone(), Arc::clone(&self.chosen));
        let settings = Settings {
            is_strict: self.is_strict,
            is_chosen: !chosen.is_empty(),
            pixit: Arc::clone(&self.pixit),
            keeps_suggestions: false,
        };
        std::thread::spawn(move || {
            std::thread::sleep(rest);
            let cases = if settings.is_chosen { chosen } else { catalogue::built_in().into() };
            sender.send(Event::Checked(reader.check(&cases, settings))).is_ok()
        });
    }

    pub fn finish(&mut self, runs: Result<Vec<Run>>) {
        let (is_first, had_failed) = (self.rows.is_empty(), self.has_failed());
        (self.is_running, self.problem) = (false, runs.as_ref().err().map(|error| format!("{error:#}")));
        self.runs = runs.unwrap_or_default();
        self.rows.clear();
        for (index, run) in self.runs.iter().enumerate() {
            let with_faults = |(number, step)| {
                [Row::Step(number)]
                    .into_iter()
                    .chain((0..faults(run, step).len()).map(move |fault| Row::Fault(number, fault)))
            };
            let steps = run.steps.iter().enumerate().flat_map(with_faults);
            let rows = [Row::Run].into_iter().chain(steps).chain((0..run.purposes.len()).map(Row::Purpose));
            self.rows.extend(rows.map(|row| (index, row)));
        }
        if is_first || !had_failed && self.has_failed() {
            let first = |verdict| {
                (0..self.rows.len())
                    .find(|row| self.step_at(*row).is_some_and(|step| step.verdict == verdict))
            };
            self.cursor.index = first(Verdict::Fail).or_else(|| first(Verdict::Inconclusive)).unwrap_or(0);
        }
    }

    fn has_failed(&self) -> bool {
        self.runs.iter().any(|run| run.verdict == Verdict::Fail)
    }

    fn step_at(&self, row: usize) -> Option<&StepResult> {
        let (run, Row::Step(step) | Row::Fault(step, _)) = self.rows.get(row)? else { return None };
        self.runs[*run].steps.get(*step)
    }

    pub fn step(&self) -> Option<&StepResult> {
        self.step_at(self.cursor.index)
    }

    pub fn fault(&self) -> Option<&Fault> {
        let (_, Row::Fault(_, fault)) = self.rows.get(self.cursor.index)? else { return None };
        self.step()?.faults.get(*fault)
    }

    pub fn frame(&self) -> Option<u64> {
        self.fault().map(|fault| fault.frame).or(self.step()?.frame)
    }

    pub fn settle(&mut self, reader: &mut Reader, height: u16) {
        self.cursor.settle(self.rows.len(), height);
        let interest = Interest::nothing().with_summary();
        let mut info = |row| {
            Some(reader.dissect(self.step_at(row)?.frame?, &interest).ok()?.1.summary().info.to_owned())
        };
        self.packets =
            self.cursor.visible(self.rows.len(), height).map(|row| info(row).unwrap_or_default()).collect();
    }
}
