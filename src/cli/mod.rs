//! The command line: turns arguments into typed settings, and runs what they ask for.

mod arguments;
mod commands;
mod glossary;
mod print;
mod resolve;
mod slips;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use clap::Parser;

use self::arguments::{Arguments, Command, Output, Saving};
use crate::capture::writer::Writer;
use crate::capture::{input, live, message};
use crate::engine::export::Export;
use crate::engine::first_pass::{FirstPass, Limits};
use crate::tui;

const BAD_INPUT: u8 = 2;

pub fn main() -> ExitCode {
    run(Arguments::parse()).unwrap_or_else(|error| {
        if is_closed_pipe(&error) {
            return ExitCode::SUCCESS;
        }
        tell(format_args!("{error:#}"));
        ExitCode::from(BAD_INPUT)
    })
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// A message for the user. File names in it may hold anything.
fn tell(message: impl std::fmt::Display) {
    let text =
        message.to_string().replace(|character: char| character.is_control() && character != '\n', "?");
    let _ = writeln!(io::stderr(), "mcxscope: {text}");
}

fn run(arguments: Arguments) -> Result<ExitCode> {
    let Arguments { command, input, decoding, output, saving, glossary, .. } = arguments;
    let spool_limit = u64::from(input.spool_size) << 20;
    match (command, glossary) {
        (Some(Command::Check(check)), _) => return commands::check(&check),
        (Some(Command::Calls(calls)), _) => commands::calls(&calls)?,
        (Some(Command::Decode(mut decode)), _) => {
            let capture = message::open(&decode.message, decode.kind.map(resolve::format))?;
            let pass = FirstPass::new(capture, resolve::options(&decode.decoding, None)?, Limits::default());
            // One line would say too little about one message.
            decode.output.tree |= !opens_inspector(&decode.output, &saving)
                && decode.output.format.is_none()
                && !decode.output.quiet;
            show(pass, &decode.output, &saving, spool_limit)?;
        }
        (None, Some(what)) => glossary::write(what)?,
        (None, None) if input.list_interfaces => glossary::write_interfaces()?,
        (None, None) => {
            slips::refuse(&input)?;
            let path = input.file.as_deref().or(input.read.as_deref());
            let open = |choice: tui::Choice<'_>| match choice {
                tui::Choice::File(path) => Ok(FirstPass::new(
                    input::open(path)?,
                    resolve::options(&decoding, Some(path))?,
                    resolve::limits(&input)?,
                )),
                tui::Choice::Interface(name) => {
                    let (options, limits) = (resolve::options(&decoding, None)?, resolve::limits(&input)?);
                    anyhow::Ok(FirstPass::new(live::open(&resolve::live(&input, name))?, options, limits))
                }
            };
            let pass = match (path, &input.interface) {
                (Some(path), _) => Some(open(tui::Choice::File(path))?),
                (None, Some(name)) if name == "-" => Some(open(tui::Choice::File(name.as_ref()))?),
                (None, Some(name)) => Some(open(tui::Choice::Interface(name))?),
                (None, None) if opens_inspector(&output, &saving) => {
                    tui::choose(output.theme.as_deref(), open)?
                }
                (None, None) => {
                    bail!("name a capture file, `-r -` or `-i IFACE`; `mcxscope --help` has examples")
                }
            };
            pass.map_or(Ok(()), |pass| show(pass, &output, &saving, spool_limit))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn opens_inspector(output: &Output, saving: &Saving) -> bool {
    let is_printing =
        output.format.is_some() || output.tree || !output.expanded.is_empty() || output.hex || output.print;
    io::stdout().is_terminal()
        && !(is_printing || output.quiet || output.no_tui || resolve::saves_to_stdout(saving))
}

fn show(mut pass: FirstPass, output: &Output, saving: &Saving, spool_limit: u64) -> Result<()> {
    let filter = resolve::filter(output)?;
    let printer = resolve::printer(output, saving)?;
    let is_inspector = opens_inspector(output, saving);
    let cases = resolve::cases(&output.cases)?;
    ensure!(is_inspector || cases.is_empty(), "to print a verdict, write `mcxscope check FILE --case …`");
    // Before -w creates its file, so that a mistake in the settings overwrites nothing.
    let settings = (is_inspector || output.theme.is_some())
        .then(|| tui::Settings::load(output.theme.as_deref(), output.time))
        .transpose()?;
    let create =
        |path: &std::path::Path| Writer::create(path, saving.file_format, pass.capture.file.as_ref());
    let mut export = None;
    match (saving.write.as_deref().map(create).transpose()?, &filter) {
        (Some(writer), Some(_)) => export = Some(Export::new(writer)),
        (writer, _) => pass.writer = writer,
    }
    match settings.filter(|_| is_inspector) {
        Some(settings) => tui::inspect(pass, spool_limit, filter, export, settings, cases),
        None => print::Job { printer, filter, export, spool_limit }.run(pass),
    }
}
