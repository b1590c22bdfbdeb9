//! Prints and saves frames, by the cheapest route that gives the whole answer.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::{Context, Result};
use mcxscope_dissectors::{Dissection, Field, Frame, Interest, Severity};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::tell;
use crate::analysis::ledger::needs_analysis;
use crate::capture::Progress;
use crate::engine::export::Export;
use crate::engine::first_pass::{FirstPass, Visit};
use crate::engine::reader::Reader;
use crate::engine::session::{News, Session};
use crate::filter::Filter;
use crate::report::counted;
use crate::report::frames::Printer;
use crate::report::progress::Bar;

const CANNOT_PRINT: &str = "cannot write to standard output";

pub struct Job {
    pub printer: Printer,
    pub filter: Option<Filter>,
    pub export: Option<Export>,
    pub spool_limit: u64,
}

/// Lets the first signal end an endless capture in good order; a second one kills.
pub fn stop_on_signals(pass: &FirstPass) -> Result<()> {
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|_| !pass.is_finite()) {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&pass.controls.stop_flag))?;
        signal_hook::flag::register(signal, Arc::clone(&pass.controls.stop_flag))?;
    }
    Ok(())
}

impl Job {
    pub fn run(mut self, mut pass: FirstPass) -> Result<()> {
        stop_on_signals(&pass)?;
        if pass.capture.source.progress().dropped.is_some() {
            tell(format_args!("capturing on {}", pass.capture.name));
        }
        let interest = self.printer.interest().with_fields(self.filtered());
        let wants_analysis = self
            .printer
            .fields()
            .is_none_or(|printed| printed.iter().copied().chain(self.filtered()).any(needs_analysis));
        let mut tally = Tally::default();
        let outcome = if wants_analysis || self.export.is_some() {
            self.run_session(pass, &interest, &mut tally)
        } else {
            self.run_alone(pass, &interest, &mut tally)
        };
        let finished = self.printer.finish().context(CANNOT_PRINT);
        if let Some(dropped) = tally.progress.dropped {
            tell(format_args!("{} captured, {dropped} dropped", counted(tally.frames, "packet")));
        }
        outcome.and(finished)
    }

    fn filtered(&self) -> impl Iterator<Item = &'static Field> {
        self.filter.iter().flat_map(Filter::fields)
    }

    fn print(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) -> Result<bool> {
        let is_shown = self.filter.as_ref().is_none_or(|filter| filter.matches(dissection.items()));
        if is_shown {
            self.printer.print(frame, dissection).context(CANNOT_PRINT)?;
        }
        Ok(is_shown)
    }

    /// One pass that keeps nothing.
    fn run_alone(&mut self, pass: FirstPass, interest: &Interest, tally: &mut Tally) -> Result<()> {
        let (mut bar, mut told) = (Bar::new(true), BTreeSet::new());
        pass.run(interest, |visit| {
            match visit {
                Visit::Frame(frame, _, dissection) => {
                    tally.frames = frame.number;
                    self.print(frame, dissection)?;
                }
                // Their frames are already printed, so the first of each kind is told apart.
                Visit::Late(findings) => {
                    for late in findings
                        .iter()
                        .filter(|late| late.rule.severity > Severity::Note && told.insert(late.rule.id))
                    {
                        tell(format_args!(
                            "frame {}: {}; `-Y finding` shows all such frames",
                            late.frame, late.message
                        ));
                    }
                }
                Visit::Breath(progress) => {
                    tally.progress = progress;
                    bar.update(progress.bytes);
                    self.printer.flush().context(CANNOT_PRINT)?;
                }
            }
            Ok(())
        })
    }

    /// A file is read whole first, so that each frame has the findings that only later ones reveal.
    fn run_session(&mut self, mut pass: FirstPass, interest: &Interest, tally: &mut Tally) -> Result<()> {
        let is_finite = pass.is_finite();
        let session = Session::new(&mut pass, Some(self.spool_limit))?;
        let (mut reader, mut bar) = (Reader::new(&session), Bar::new(false));
        let outcome = session.load(pass, |news| match news {
            News::Frame(number) => {
                tally.frames = number;
                if is_finite { Ok(()) } else { self.revisit(&mut reader, number, interest) }
            }
            News::Breath(progress) => {
                tally.progress = progress;
                bar.update(progress.bytes.filter(|_| is_finite));
                self.flush(&mut reader)
            }
        });
        drop(bar);
        let (frames, mut bar) = (session.frames(), Bar::new(true));
        for number in frames.clone().filter(|_| is_finite) {
            self.revisit(&mut reader, number, interest)?;
            bar.update((number % 1024 == 0).then_some((number, frames.end)));
        }
        outcome.and(self.flush(&mut reader))
    }

    fn revisit(&mut self, reader: &mut Reader, number: u64, interest: &Interest) -> Result<()> {
        let is_shown = reader
            .dissect(number, interest)
            .and_then(|(frame, dissection)| self.print(&frame, &dissection))?;
        self.export.as_mut().filter(|_| is_shown).map_or(Ok(()), |export| export.choose(reader, number))
    }

    fn flush(&mut self, reader: &mut Reader) -> Result<()> {
        self.export.as_mut().map_or(Ok(()), |export| export.flush(reader))?;
        self.printer.flush().context(CANNOT_PRINT)
    }
}

#[derive(Default)]
struct Tally {
    frames: u64,
    progress: Progress,
}
