//! Turns raw arguments into typed settings, or says what is wrong with them.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use mcxscope_dissectors::{Format, Options};

use super::arguments::{Decoding, Input, MessageType, Output, OutputFormat, Saving};
use super::tshark;
use crate::analysis::check::case::Case;
use crate::analysis::check::catalogue;
use crate::capture::live::LiveSettings;
use crate::capture::samples;
use crate::filter::{Filter, find_field};
use crate::report::Layout;
use crate::report::frames::{Printer, Style};
use crate::small_file;

/// A protected sample brings its own keys.
pub fn options(decoding: &Decoding, inputs: &[&Path]) -> Result<Options> {
    let mut options = Options::default();
    options.decode_as.clone_from(&decoding.decode_as);
    let mut load = |path: &Path, content: &[u8]| {
        let loaded = options.keys.load(content).map_err(|error| small_file::with_hint(error, content));
        loaded.with_context(|| format!("cannot use the key file {}", path.display()))
    };
    for path in &decoding.keys {
        load(path, &small_file::read(path)?)?;
    }
    for preference in &decoding.preferences {
        let Some(path) = tshark::preference(preference)? else { continue };
        let log = small_file::read(path)?;
        // A program makes its key log before it has anything to put there.
        if log.split(|byte| *byte == b'\n').any(|line| !matches!(line.trim_ascii(), [] | [b'#', ..])) {
            load(path, &log)?;
        }
    }
    for input in inputs {
        if let Some(keys) = samples::at(input)?.and_then(|sample| sample.keys) {
            options.keys.load(keys)?;
        }
    }
    Ok(options)
}

pub fn cases(names: &[String]) -> Result<Vec<Case>> {
    names.iter().map(|name| catalogue::find(name)).collect()
}

pub fn live(input: &Input, interfaces: &[String]) -> Vec<LiveSettings> {
    let settings = |(index, interface): (usize, &String)| LiveSettings {
        interface: interface.clone(),
        filter: input.capture_filter(index).cloned(),
        snap_length: input.snap_length,
        buffer_mib: input.buffer_mib,
        is_promiscuous: !input.no_promiscuous_mode,
    };
    interfaces.iter().enumerate().map(settings).collect()
}

pub fn filter(output: &Output) -> Result<Option<Filter>> {
    let text = output.filter.as_deref().filter(|text| !text.trim().is_empty());
    text.map(|text| Filter::compile(text).map_err(|error| anyhow!("bad filter: {}", error.pointing_at(text))))
        .transpose()
}

pub fn saves_to_stdout(saving: &Saving) -> bool {
    saving.write.as_deref() == Some(Path::new("-"))
}

pub fn printer(output: &Output, saving: &Saving) -> Result<Printer> {
    let find_all = |names: &[String]| {
        names.iter().map(|name| find_field(name).map_err(anyhow::Error::msg)).collect::<Result<Vec<_>>>()
    };
    let (fields, expanded, layout) = (
        find_all(&output.fields)?,
        find_all(&output.expanded).context("-O takes the names of protocols")?,
        Layout::new(&output.layout)?,
    );
    let is_text = matches!(output.format, None | Some(OutputFormat::Text));
    ensure!(is_text || !output.hex, "-x goes only with -T text");
    let style = match output.format {
        Some(OutputFormat::Fields) if fields.is_empty() => bail!("-T fields needs at least one -e FIELD"),
        Some(OutputFormat::Fields) => Style::Fields(fields, layout),
        Some(format @ (OutputFormat::Json | OutputFormat::Ndjson)) => {
            Style::Json { fields, is_one_array: format == OutputFormat::Json }
        }
        _ if !fields.is_empty() => bail!("-e needs -T fields, -T json or -T ndjson"),
        _ if output.tree || !expanded.is_empty() => Style::Tree { expanded },
        _ if output.print => Style::List,
        _ if output.is_quiet() || output.hex || saving.write.is_some() && output.format.is_none() => {
            Style::Nothing
        }
        _ => Style::List,
    };
    ensure!(
        !saves_to_stdout(saving)
            || matches!(style, Style::Nothing) && !output.hex && output.statistics.is_empty(),
        "`-w -` needs standard output for itself; print nothing with it"
    );
    let mut printer = Printer::new(style, output.time.unwrap_or_default());
    (printer.has_hex, printer.is_unbuffered) = (output.hex, output.unbuffered);
    printer.separator = output.separator.clone().unwrap_or_default();
    Ok(printer)
}

pub fn format(kind: MessageType) -> Format {
    match kind {
        MessageType::Sip => Format::Sip,
        MessageType::Msrp => Format::Msrp,
        MessageType::Multipart => Format::Multipart,
        MessageType::Sdp => Format::Sdp,
        MessageType::Xml => Format::Xml,
        MessageType::Mikey => Format::Mikey,
        MessageType::Mcdata => Format::McData,
        MessageType::Rtcp => Format::Rtcp,
        MessageType::Rtp => Format::Rtp,
    }
}
