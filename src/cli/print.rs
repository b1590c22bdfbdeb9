//! Prints and saves frames, by the cheapest route that gives the whole answer.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::Result;
use mcxscope_dissectors::{Dissection, Field, Frame, Interest, LateFinding, Severity};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::outlet::Outlet;
use super::tell;
use crate::analysis::hindsight::needs_analysis;
use crate::capture::Progress;
use crate::engine::export::Export;
use crate::engine::first_pass::{FirstPass, Visit};
use crate::engine::playback::{self, Audience};
use crate::engine::reader::Reader;
use crate::engine::review::{Stages, review};
use crate::engine::session::Session;
use crate::filter::Filter;
use crate::report::counted;
use crate::report::frames::{Form, Past};
use crate::report::progress::Bar;
use crate::report::statistics::Statistic;

pub struct Job {
    pub form: Form,
    pub filter: Option<Filter>,
    pub statistics: Vec<Statistic>,
    /// `None` reads all before anything is printed, even from a pipe.
    pub spool_limit: Option<u64>,
    /// Whether each frame goes out at once.
    pub is_unbuffered: bool,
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
            interest: Arc::new(self.form.interest().with_fields(self.examined())),
            outlet: Outlet::new(self.form.opening(), self.is_unbuffered, is_saving),
            form: self.form,
            sieve: Sieve {
                filter: self.filter,
                statistics: self.statistics,
                past: Past::default(),
                frames: 0,
            },
            is_talkative: self.is_talkative,
            progress: Progress::default(),
            bar: Bar::new(!needs_session),
        };
        let outcome = if needs_session {
            let session = Session::new(&mut pass, self.spool_limit)?;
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
        self.form
            .fields()
            .is_none_or(|printed| printed.iter().copied().chain(self.examined()).any(needs_analysis))
    }
}

/// Counts every frame, and decides which are shown.
struct Sieve {
    filter: Option<Filter>,
    statistics: Vec<Statistic>,
    past: Past,
    frames: u64,
}

impl Sieve {
    /// If the frame is shown, what has been before it.
    fn take(&mut self, form: &Form, frame: &Frame<'_>, dissection: &mut Dissection<'_>) -> Option<Past> {
        self.frames = frame.number;
        form.restate_times(self.past, frame, dissection);
        self.statistics.iter_mut().for_each(|statistic| statistic.observe(frame, dissection));
        let is_shown = self.filter.as_ref().is_none_or(|filter| filter.matches(dissection.items()));
        is_shown.then(|| self.past.advance(frame, dissection.summary()))
    }
}

struct Run {
    form: Form,
    interest: Arc<Interest>,
    sieve: Sieve,
    outlet: Outlet,
    is_talkative: bool,
    progress: Progress,
    bar: Bar,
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
                for late in findings.iter().filter(|_| self.is_talkative).filter(is_news) {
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
        let Some(past) = self.sieve.take(&self.form, frame, dissection) else { return Ok(false) };
        self.outlet.write(|out| self.form.write(out, past, frame, dissection)).map(|()| true)
    }

    fn finish(self, outcome: Result<()>) -> Result<()> {
        drop(self.bar);
        let Sieve { statistics, frames, .. } = self.sieve;
        let is_refused = outcome.is_err() && frames == 0;
        let tables = statistics.iter().filter(|_| !is_refused).map(Statistic::to_string);
        let printed = self.outlet.finish(&(self.form.closing().to_owned() + &String::from_iter(tables)));
        if let Some(dropped) = self.progress.dropped.filter(|dropped| self.is_talkative || *dropped > 0) {
            tell(format_args!("{} captured, {dropped} dropped", counted(frames, "packet")));
        }
        outcome.and(printed)
    }
}

impl Audience for Run {
    fn see(&mut self, reader: &mut Reader, number: u64) -> Result<bool> {
        let interest = Arc::clone(&self.interest);
        let (frame, mut dissection) = reader.dissect(number, &interest)?;
        self.take(&frame, &mut dissection)
    }

    fn see_all(
        &mut self,
        session: &Arc<Session>,
        next: &mut (impl FnMut(u64, bool) -> Result<()> + Send),
    ) -> Result<()> {
        self.bar = Bar::new(true);
        let Self { form, sieve, outlet, bar, .. } = self;
        let form = &*form;
        let stages = Stages {
            choose: |frame: &Frame<'_>, dissection: &mut Dissection<'_>| sieve.take(form, frame, dissection),
            render: |out: &mut String,
                     frame: &Frame<'_>,
                     dissection: &Dissection<'_>,
                     shown: &Option<Past>| {
                shown.iter().for_each(|past| form.write(out, *past, frame, dissection));
            },
            emit: |text: &str, frames: &[(u64, Option<Past>)]| {
                bar.update(frames.last().map(|(number, _)| (*number, session.frames().end)));
                outlet.write_batch(text)?;
                frames.iter().try_for_each(|(number, shown)| next(*number, shown.is_some()))
            },
        };
        review(session, &self.interest, stages)
    }

    fn breathe(&mut self, progress: Progress) -> Result<()> {
        self.progress = progress;
        self.bar.update(progress.bytes);
        self.outlet.flush()
    }
}
