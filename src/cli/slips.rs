//! Names the usual mistakes in a command line, for which the parser has no helpful words.

use anyhow::{Result, bail};

use super::arguments::Input;

const COMMANDS: [&str; 3] = ["calls", "check", "decode"];

pub fn refuse(input: &Input) -> Result<()> {
    let path = input.file.as_deref().or(input.read.as_deref());
    let word = path.filter(|path| !path.exists()).and_then(|path| path.to_str()).unwrap_or_default();
    let command = COMMANDS.into_iter().find(|command| strsim::damerau_levenshtein(command, word) <= 1);
    match (command, input.stray_words.first()) {
        (Some(command), _) => {
            bail!("`{word}` is no file; did you mean `mcxscope {command} …`, with the command first?")
        }
        (_, Some(stray)) if input.replay.is_some() && stray.parse::<f64>().is_ok() => {
            bail!("write the speed as --replay={stray}")
        }
        (_, Some(stray)) => {
            bail!(
                "`{stray}` is one argument too many: one capture is read at a time, and a filter goes after -Y"
            )
        }
        _ if path.is_some() && input.capture_filter.is_some() => {
            bail!("-f filters only a live capture; for a file, give a display filter after -Y")
        }
        _ => Ok(()),
    }
}
