//! The synthetic captures that are built into the program.

use std::path::Path;

use anyhow::{Context, Result, bail};

pub struct Sample {
    pub name: &'static str,
    pub about: &'static str,
    pub capture: &'static [u8],
    /// The key file that opens it, if it is protected.
    pub keys: Option<&'static [u8]>,
}

macro_rules! sample {
    ($name:literal, $about:literal) => {
        Sample {
            name: $name,
            about: $about,
            capture: include_bytes!(concat!("../../captures/", $name, ".pcapng")),
            keys: None,
        }
    };
    ($name:literal, $about:literal, with $keys:literal) => {
        Sample {
            keys: Some(include_bytes!(concat!("../../captures/", $name, ".", $keys))),
            ..sample!($name, $about)
        }
    };
}

pub static SAMPLES: [Sample; 11] = [
    sample!("mcvideo-chat-upgrade", "Chat call raised to emergency"),
    sample!("mcvideo-chat-upgrade-failing", "The same with one wrong bit"),
    sample!("mcvideo-conference", "Call with a conference roster"),
    sample!("mcvideo-conference-protected", "The same, encrypted", with "keys.toml"),
    sample!("mcvideo-settings", "Service settings subscription"),
    sample!("mcvideo-settings-ipsec", "The same inside IPsec", with "keys.toml"),
    sample!("mcptt-conference", "Call with a conference roster"),
    sample!("mcptt-floor-contention", "Two users want the floor"),
    sample!("mcptt-group-call", "A queue, a denial and an emergency"),
    sample!("mcptt-start-failing", "Start in TLS that is not authorised", with "keylog"),
    sample!("mcdata-message", "Short message and its receipt"),
];

pub const PREFIX: &str = "sample:";

/// The sample that `path` names, if it has the form `sample:NAME` and is no file.
pub fn at(path: &Path) -> Result<Option<&'static Sample>> {
    if SAMPLES.iter().any(|sample| path == Path::new(sample.name)) && !path.exists() {
        bail!("there is no file {0}; the sample is {PREFIX}{0}", path.display());
    }
    let Some(name) = path.to_str().and_then(|path| path.strip_prefix(PREFIX)).filter(|_| !path.exists())
    else {
        return Ok(None);
    };
    let names = || SAMPLES.iter().map(|sample| sample.name).collect::<Vec<_>>().join(", ");
    SAMPLES
        .iter()
        .find(|sample| sample.name == name)
        .map(Some)
        .with_context(|| format!("there is no sample `{name}`; the samples are {}", names()))
}
