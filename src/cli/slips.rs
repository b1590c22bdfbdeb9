//! Names the usual mistakes in a command line, for which the parser has no helpful words.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::arguments::{Decoding, Input};
use super::resolve;
use crate::capture::samples;

const COMMANDS: [&str; 4] = ["anonymize", "calls", "check", "decode"];

/// The text of an argument that names no input.
fn as_word(path: &Path) -> Option<&str> {
    path.to_str().filter(|word| *word != "-" && !word.starts_with(samples::PREFIX) && !path.exists())
}

pub fn refuse(input: &Input) -> Result<()> {
    let (paths, interfaces) = (input.paths(), &input.interfaces);
    let word = paths.first().and_then(|path| as_word(path)).unwrap_or_default();
    let command = COMMANDS.into_iter().find(|command| strsim::damerau_levenshtein(command, word) <= 1);
    match (command, paths.iter().skip(1).find_map(|path| as_word(path))) {
        (Some(command), _) => {
            bail!("`{word}` is no file; did you mean `mcxscope {command} …`, with the command first?")
        }
        _ if !interfaces.is_empty() && !paths.is_empty() => {
            bail!("`{}` does not go with -i; a capture filter goes after -f, in quotes", paths[0].display())
        }
        (_, Some(stray)) if input.replay.is_some() && stray.parse::<f64>().is_ok() => {
            bail!("write the speed as --replay={stray}")
        }
        (_, Some(stray)) if word.is_empty() => bail!("there is no file `{stray}`; a filter goes after -Y"),
        _ if !paths.is_empty() && !input.capture_filters.is_empty() => {
            bail!("-f filters only a live capture; for a file, give a display filter after -Y")
        }
        _ if interfaces.len() > 1 && interfaces.iter().any(|name| name == "-") => {
            bail!("`-i -` does not go with other interfaces")
        }
        _ => Ok(()),
    }
}

/// A key file is an input too, and may be the only copy.
pub fn refuse_to_replace_keys(out: Option<&Path>, decoding: &Decoding) -> Result<()> {
    let identity =
        |path: &Path| path.metadata().ok().filter(Metadata::is_file).map(|file| (file.dev(), file.ino()));
    let Some(replaced) = out.and_then(identity) else { return Ok(()) };
    for path in resolve::key_files(decoding) {
        ensure!(
            identity(&path) != Some(replaced),
            "{} is a key file; refusing to overwrite it. Choose another name",
            path.display()
        );
    }
    Ok(())
}
