//! The program without a command: inspects, prints and saves the frames of a capture.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::arguments::{Decoding, Input, Output, Saving};
use super::{conditions, print, resolve, slips, tell};
use crate::capture::Supply;
use crate::capture::save::{FileFormat, Ring, Target, Writer};
use crate::engine::export::Export;
use crate::engine::first_pass::FirstPass;
use crate::report::statistics::Statistic;
use crate::tui::{self, Choice};

/// What to do with the frames, wherever they come from.
pub struct Request<'a> {
    pub output: &'a Output,
    pub saving: &'a Saving,
    pub ring: Ring,
    pub spool_limit: u64,
    pub is_two_pass: bool,
}

pub fn run(input: &Input, decoding: &Decoding, output: &Output, saving: &Saving) -> Result<()> {
    slips::refuse(input)?;
    slips::refuse_to_replace_keys(saving.write.as_deref(), decoding)?;
    let (limits, ring) = conditions::resolve(input)?;
    let request =
        Request { output, saving, ring, spool_limit: input.spool_limit(), is_two_pass: input.two_pass };
    let open_files = |paths: &[&Path]| resolve::reading(decoding, paths, limits);
    let open_interfaces =
        |names: &[String]| resolve::capturing(decoding, &resolve::live(input, names), limits);
    let pass = match (&input.paths()[..], &input.interfaces[..]) {
        ([], []) if opens_inspector(output, saving) => {
            tui::choose(output.theme.as_deref(), |choice| match choice {
                Choice::File(path) => open_files(&[path]),
                Choice::Interface(name) => open_interfaces(&[name.to_owned()]),
            })?
        }
        ([], []) => bail!("name a capture file, `-r -` or `-i IFACE`; `mcxscope --help` has examples"),
        ([], [name]) if name == "-" => {
            let mut pass = open_files(&[name.as_ref()])?;
            pass.capture.provenance.supply = Supply::Live;
            if !input.capture_filters.is_empty() {
                pass.capture
                    .warnings
                    .push("-f does not filter a pipe; give a display filter after -Y".to_owned());
            }
            Some(pass)
        }
        ([], names) => Some(open_interfaces(names)?),
        (paths, _) => Some(open_files(paths)?),
    };
    pass.map_or(Ok(()), |pass| request.show(pass))
}

pub fn opens_inspector(output: &Output, saving: &Saving) -> bool {
    let prints_frames =
        output.format.is_some() || output.tree || !output.expanded.is_empty() || output.hex || output.print;
    let is_declined = output.is_quiet() || output.no_tui || resolve::saves_to_stdout(saving);
    io::stdout().is_terminal() && !(prints_frames || !output.statistics.is_empty() || is_declined)
}

impl Request<'_> {
    pub fn show(&self, mut pass: FirstPass) -> Result<()> {
        let (output, is_inspector) = (self.output, opens_inspector(self.output, self.saving));
        let filter = resolve::filter(output.filter.as_deref())?;
        let form = resolve::form(output, self.saving)?;
        let statistics = output.statistics.iter().map(|name| Statistic::new(name)).collect::<Result<_>>()?;
        let cases = resolve::cases(&output.cases)?;
        let pixit = resolve::pixit(output.pixit.as_deref())?;
        ensure!(
            is_inspector || cases.is_empty() && output.pixit.is_none(),
            "to print a verdict, write `mcxscope check FILE --case …`"
        );
        let settings = (is_inspector || output.theme.is_some())
            .then(|| tui::Settings::load(output.theme.as_deref(), output.time))
            .transpose()?;
        let (mut export, metadata) = (None, Arc::clone(&pass.capture.provenance.metadata));
        match (self.writer(&pass)?, &filter) {
            (Some(writer), Some(_)) => export = Some(Export::new(writer, self.saving.with_setup)),
            (writer, _) => pass.writer = writer,
        }
        if let Some(settings) = settings.filter(|_| is_inspector) {
            return tui::inspect(pass, self.spool_limit, filter, export, settings, (cases, pixit));
        }
        let spool_limit = (!self.is_two_pass).then_some(self.spool_limit);
        print::Job {
            form,
            is_unbuffered: output.unbuffered,
            filter,
            statistics,
            spool_limit,
            is_talkative: !output.errors_only,
        }
        .run(pass, export)?;
        if metadata.lock().has_secrets() && !output.errors_only {
            self.why_the_save_stays_encrypted()
                .into_iter()
                .for_each(|cause| tell(format_args!("warning: {cause}")));
        }
        Ok(())
    }

    fn why_the_save_stays_encrypted(&self) -> Option<&'static str> {
        let path = self.saving.write.as_ref()?;
        if self.saving.file_format.unwrap_or_else(|| FileFormat::for_name(path)) != FileFormat::Pcapng {
            return Some(
                "a pcap file cannot hold the capture's embedded secrets; save as pcapng to keep them",
            );
        }
        (self.output.filter.is_some() && !self.saving.with_setup)
            .then_some("the embedded secrets open no TLS without its handshake, which --with-setup saves too")
    }

    fn writer(&self, pass: &FirstPass) -> Result<Option<Writer>> {
        let (saving, provenance) = (self.saving, &pass.capture.provenance);
        if self.ring != Ring::default() {
            const FLAGS: &str = "-b, -a filesize and -a files";
            ensure!(
                saving.write.is_some() && !resolve::saves_to_stdout(saving),
                "{FLAGS} need a file name after -w"
            );
            ensure!(
                provenance.supply != Supply::File,
                "{FLAGS} are for a live capture; to split a file, write `-i - < FILE`"
            );
        }
        let Some(path) = saving.write.clone() else { return Ok(None) };
        saving.comments.iter().for_each(|comment| provenance.metadata.lock().add_comment(comment));
        let target =
            Target { path, format: saving.file_format, ring: self.ring, is_for_group: saving.for_group };
        Writer::create(target, provenance).map(Some)
    }
}
