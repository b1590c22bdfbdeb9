//! `-G` and `-D`: what the program knows, without a capture.

use std::io::{self, Write};

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::{Arguments, Glossary};
use crate::analysis::check::catalogue;
use crate::capture::{live, samples};
use crate::report::registry;

pub fn write(what: Glossary) -> Result<()> {
    let mut out = Vec::new();
    let complete = |shell: Shell, out: &mut Vec<u8>| {
        clap_complete::generate(shell, &mut Arguments::command(), "mcxscope", out);
    };
    match what {
        Glossary::Fields => registry::write_fields(&mut out)?,
        Glossary::Findings => registry::write_findings(&mut out)?,
        Glossary::Reference => registry::write_reference(&mut out)?,
        Glossary::Samples => samples::SAMPLES
            .iter()
            .try_for_each(|sample| writeln!(out, "{}{}\t{}", samples::PREFIX, sample.name, sample.about))?,
        Glossary::Cases => {
            catalogue::all().iter().try_for_each(|case| writeln!(out, "{}\t{}", case.id, case.title))?;
        }
        Glossary::Tables => {
            for catalogue::Listing { table, service, used_by, row, value, conditions } in catalogue::rows() {
                writeln!(out, "{table}\t{service}\t{used_by}\t{row}\t{value}\t{conditions}")?;
            }
        }
        Glossary::Man => write_manual(&mut out)?,
        Glossary::Bash => complete(Shell::Bash, &mut out),
        Glossary::Zsh => complete(Shell::Zsh, &mut out),
        Glossary::Fish => complete(Shell::Fish, &mut out),
    }
    Ok(io::stdout().write_all(&out)?)
}

/// One page, with a section for each command.
fn write_manual(out: &mut Vec<u8>) -> io::Result<()> {
    let command = Arguments::command();
    let page = clap_mangen::Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    page.render_options_section(out)?;
    for subcommand in command.get_subcommands() {
        let help = subcommand.clone().bin_name(format!("mcxscope {subcommand}")).term_width(72).render_help();
        writeln!(
            out,
            ".SH \"MCXSCOPE {}\"\n.nf\n{}.fi",
            subcommand.get_name().to_uppercase(),
            help.to_string().replace('-', "\\-")
        )?;
    }
    writeln!(
        out,
        ".SH EXAMPLES\n.nf\n{}\n.fi",
        command.get_after_help().map(ToString::to_string).unwrap_or_default().replace('-', "\\-")
    )
}

pub fn write_interfaces() -> Result<()> {
    let mut out = io::stdout().lock();
    for (index, interface) in live::interfaces()?.iter().enumerate() {
        let about =
            if interface.about.is_empty() { String::new() } else { format!(" ({})", interface.about) };
        writeln!(out, "{}. {}{about}", index + 1, interface.name)?;
    }
    Ok(())
}
