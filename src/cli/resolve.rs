//! Turns raw arguments into typed settings, or says what is wrong with them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use mcxscope_dissectors::{Format, Options};

use super::arguments::{Decoding, Input, MessageType, Output, OutputFormat, Saving};
use super::tshark;
use crate::analysis::check::case::Case;
use crate::analysis::check::catalogue;
use crate::analysis::check::pixit::Pixit;
use crate::capture::live::{self, LiveSettings};
use crate::capture::{input, samples};
use crate::engine::first_pass::{FirstPass, Limits};
use crate::filter::{Filter, find_field};
use crate::report::Layout;
use crate::report::frames::{Form, Style};
use crate::small_file;

/// Opens capture files, or a pipe.
pub fn reading(decoding: &Decoding, inputs: &[&Path], limits: Limits) -> Result<FirstPass> {
    let is_running =
        inputs.iter().any(|input| *input == "-" || input.metadata().is_ok_and(|file| !file.is_file()));
    let options = options(decoding, inputs, is_running)?;
    Ok(FirstPass::new(input::open(inputs)?, options, limits).following(key_files(decoding)))
}

pub fn capturing(decoding: &Decoding, interfaces: &[LiveSettings], limits: Limits) -> Result<FirstPass> {
    let options = options(decoding, &[], true)?;
    Ok(FirstPass::new(live::open(interfaces)?, options, limits).following(key_files(decoding)))
}

pub fn key_files(decoding: &Decoding) -> impl Iterator<Item = PathBuf> {
    let logs = decoding.preferences.iter().filter_map(|text| tshark::preference(text).ok().flatten());
    decoding.keys.iter().cloned().chain(logs.map(Path::to_owned))
}

/// A protected sample brings its own keys. While a capture `is_running`, any key file may yet be filled.
pub fn options(decoding: &Decoding, inputs: &[&Path], is_running: bool) -> Result<Options> {
    let mut options = Options::default();
    options.decode_as.clone_from(&decoding.decode_as);
    // A program makes its key log before it has anything to put there.
    let mut load = |path: &Path, may_be_blank: bool| {
        let content = small_file::read(path)?;
        let is_blank =
            content.split(|byte| *byte == b'\n').all(|line| matches!(line.trim_ascii(), [] | [b'#', ..]));
        if is_blank && may_be_blank {
            return Ok(());
        }
        let loaded = options.keys.load(&content).map_err(|error| small_file::with_hint(error, &content));
        loaded.with_context(|| format!("cannot use the key file {}", path.display()))
    };
    for path in &decoding.keys {
        load(path, is_running)?;
    }
    for preference in &decoding.preferences {
        tshark::preference(preference)?.map_or(Ok(()), |path| load(path, true))?;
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

pub fn pixit(path: Option<&Path>) -> Result<Arc<Pixit>> {
    Ok(path.map(Pixit::read).transpose()?.unwrap_or_default().into())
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

pub fn filter(text: Option<&str>) -> Result<Option<Filter>> {
    let text = text.filter(|text| !text.trim().is_empty());
    text.map(|text| Filter::compile(text).map_err(|error| anyhow!("bad filter: {}", error.pointing_at(text))))
        .transpose()
}

pub fn saves_to_stdout(saving: &Saving) -> bool {
    saving.write.as_deref() == Some(Path::new("-"))
}

pub fn form(output: &Output, saving: &Saving) -> Result<Form> {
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
    let separator = output.separator.clone().unwrap_or_default();
    Ok(Form { style, time: output.time.unwrap_or_default(), has_hex: output.hex, separator })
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
