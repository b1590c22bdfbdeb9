//! Prints and saves frames, by the cheapest route that gives the whole answer.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;

use anyhow::{Context, Result};
use mcxscope_dissectors::{Dissection, Field, Frame, Interest, LateFinding, Severity};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::tell;
use crate::analysis::hindsight::needs_analysis;
use crate::capture::Progress;
use crate::engine::export::Export;
use crate::engine::first_pass::{FirstPass, Visit};
use crate::engine::playback::{self, Audience};
use crate::engine::reader::Reader;
use crate::engine::session::Session;
use crate::filter::Filter;
use crate::report::counted;
use crate::report::frames::Printer;
use crate::report::progress::Bar;
use crate::report::statistics::Statistic;

const CANNOT_PRINT: &str = "cannot write to standard output";

pub struct Job {
    pub printer: Printer,
    pub filter: Option<Filter>,
    pub statistics: Vec<Statistic>,
    /// `None` reads all before anything is printed, even from a pipe.
    pub spool_limit: Option<u64>,
    /// Whether to say that a live capture starts, and what it has captured.
    pub is_talkative: bool,
}

/// Lets the first signal end an endless capture or a save in good order; a second one kills.
pub fn stop_on_signals(pass: &FirstPass, is_saving: bool) -> Result<()> {
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|_| is_saving || !pass.is_finite()) {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&pass.controls.stop_flag))?;
        signal_hook::flag::register(signal, Arc::clone(&pass.controls.stop_flag))?;
    }
    Ok(())
}

pub fn tell_warnings(pass: &FirstPass) {
    pass.capture.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
}

impl Job {
    pub fn run(self, mut pass: FirstPass, export: Option<Export>) -> Result<()> {
        let is_saving = export.is_some() || pass.writer.is_some();
        stop_on_signals(&pass, is_saving)?;
        tell_warnings(&pass);
        if self.is_talkative && pass.capture.source.progress().dropped.is_some() {
            tell(format_args!("capturing on {}", pass.capture.name));
        }
        let needs_session = export.is_some() || self.spool_limit.is_none() || self.needs_analysis();
        let mut run = Run {
            interest: Arc::new(self.printer.interest().with_fields(self.examined())),
            job: self,
            is_saving,
            print_failure: None,
            frames: 0,
            progress: Progress::default(),
            reading: Bar::new(!needs_session),
            printing: None,
        };
        let outcome = if needs_session {
            let session = Session::new(&mut pass, run.job.spool_limit)?;
            playback::play(&session, pass, export, &mut run)
        } else {
            run.alone(pass)
        };
        run.finish(outcome)
    }

    /// The fields that decide what is shown and counted.
    fn examined(&self) -> impl Iterator<Item = &'static Field> {
        let filtered = self.filter.iter().flat_map(Filter::fields);
        filtered.chain(self.statistics.iter().flat_map(Statistic::fields))
    }

    fn needs_analysis(&self) -> bool {
        self.printer
            .fields()
            .is_none_or(|printed| printed.iter().copied().chain(self.examined()).any(needs_analysis))
    }
}

struct Run {
    job: Job,
    interest: Arc<Interest>,
    is_saving: bool,
    /// A save goes on when printing has failed, as it does when `head` has seen enough.
    print_failure: Option<io::Error>,
    frames: u64,
    progress: Progress,
    reading: Bar,
    /// Takes over once a file has been read whole.
    printing: Option<Bar>,
}

impl Run {
    /// One pass that keeps nothing.
    fn alone(&mut self, pass: FirstPass) -> Result<()> {
        let mut told = BTreeSet::new();
        pass.run(&Arc::clone(&self.interest), |visit| match visit {
            Visit::Frame(record, dissection) => self.take(&record.frame, dissection).map(drop),
            // Their frames are already printed, so the first of each kind is told apart.
            Visit::Late(findings) => {
                let is_news =
                    |late: &&LateFinding| late.rule.severity > Severity::Note && told.insert(late.rule.id);
                for late in findings.iter().filter(|_| self.job.is_talkative).filter(is_news) {
                    tell(format_args!(
                        "frame {}: {}; `-Y finding` shows all such frames",
                        late.frame, late.message
                    ));
                }
                Ok(())
            }
            Visit::Breath(progress) => self.breathe(progress),
        })
    }

    /// Returns whether the frame is shown.
    fn take(&mut self, frame: &Frame<'_>, dissection: &mut Dissection<'_>) -> Result<bool> {
        self.frames = frame.number;
        self.job.printer.restate_times(frame, dissection);
        self.job.statistics.iter_mut().for_each(|statistic| statistic.observe(frame, dissection));
        let is_shown = self.job.filter.as_ref().is_none_or(|filter| filter.matches(dissection.items()));
        if is_shown {
            self.with_printer(|printer| printer.print(frame, dissection))?;
        }
        Ok(is_shown)
    }

    fn with_printer(&mut self, print: impl FnOnce(&mut Printer) -> io::Result<()>) -> Result<()> {
        if self.print_failure.is_none() {
            match print(&mut self.job.printer) {
                Err(error) if self.is_saving => self.print_failure = Some(error),
                printed => printed.context(CANNOT_PRINT)?,
            }
        }
        Ok(())
    }

    fn finish(self, outcome: Result<()>) -> Result<()> {
        drop((self.reading, self.printing));
        let is_refused = outcome.is_err() && self.frames == 0;
        let tables: String =
            self.job.statistics.iter().filter(|_| !is_refused).map(Statistic::to_string).collect();
        let printed = self.print_failure.map_or_else(|| self.job.printer.finish(&tables), Err);
        if let Some(dropped) = self.progress.dropped.filter(|dropped| self.job.is_talkative || *dropped > 0) {
            tell(format_args!("{} captured, {dropped} dropped", counted(self.frames, "packet")));
        }
        outcome.and(printed.context(CANNOT_PRINT))
    }
}

impl Audience for Run {
    fn see(&mut self, reader: &mut Reader, number: u64) -> Result<bool> {
        if number.is_multiple_of(1024) && self.progress.bytes.is_some_and(|(read, size)| read == size) {
            self.reading.clear();
            self.printing
                .get_or_insert_with(|| Bar::new(true))
                .update(Some((number, reader.session.frames().end)));
        }
        let interest = Arc::clone(&self.interest);
        let (frame, mut dissection) = reader.dissect(number, &interest)?;
        self.take(&frame, &mut dissection)
    }

    fn breathe(&mut self, progress: Progress) -> Result<()> {
        self.progress = progress;
        self.reading.update(progress.bytes);
        self.with_printer(Printer::flush)
    }
}
