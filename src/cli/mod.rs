//! The command line: turns arguments into typed settings, and runs what they ask for.

mod anonymize;
mod arguments;
mod calls;
mod check;
mod commands;
mod conditions;
mod frames;
mod glossary;
mod outlet;
mod print;
mod report;
mod resolve;
mod slips;
mod streams;
mod tshark;

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use self::arguments::{Arguments, Command};
use self::frames::Request;
use crate::capture::message;
use crate::capture::save::Ring;
use crate::engine::first_pass::{FirstPass, Limits};

const BAD_INPUT: u8 = 2;

pub fn main() -> ExitCode {
    prepare_process();
    let arguments = Arguments::from_command_line()
        .map_err(|error| anyhow!(tshark::refusal(&error).unwrap_or_else(|| error.exit())));
    arguments.and_then(run).unwrap_or_else(|error| {
        if is_closed_pipe(&error) {
            return ExitCode::SUCCESS;
        }
        tell(format_args!("{error:#}"));
        ExitCode::from(BAD_INPUT)
    })
}

/// Where either step fails, the program works as well, short of the system's limits.
fn prepare_process() {
    // Past `ulimit -f`, a write then fails and can be reported, where the signal would kill.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    // The files of a ring may be thousands, and a merge holds them all open.
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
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
    match (command, glossary) {
        (Some(Command::Check(check)), _) => return check::run(&check),
        (Some(Command::Anonymize(arguments)), _) => anonymize::run(&arguments)?,
        (Some(Command::Calls(calls)), _) => calls::calls(&calls)?,
        (Some(Command::Streams(streams)), _) => streams::streams(&streams)?,
        (Some(Command::Report(report)), _) => report::report(&report)?,
        (Some(Command::Summary(summary)), _) => calls::summary(&summary)?,
        (Some(Command::Decode(mut decode)), _) => {
            let capture = message::open(&decode.message, decode.kind.map(resolve::format))?;
            let pass =
                FirstPass::new(capture, resolve::options(&decode.decoding, &[], false)?, Limits::default());
            let output = &mut decode.output;
            // One line would say too little about one message.
            output.tree |=
                !frames::opens_inspector(output, &saving) && output.format.is_none() && !output.is_quiet();
            let (ring, spool_limit) = (Ring::default(), input.spool_limit());
            Request { output, saving: &saving, ring, spool_limit, is_two_pass: false }.show(pass)?;
        }
        (None, Some(what)) => glossary::write(what)?,
        (None, None) if input.list_interfaces => glossary::write_interfaces()?,
        (None, None) => frames::run(&input, &decoding, &output, &saving)?,
    }
    Ok(ExitCode::SUCCESS)
}
