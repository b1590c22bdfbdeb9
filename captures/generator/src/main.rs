//! Writes the samples, or a large capture for a benchmark.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use mcxscope_synth::scenarios::Media;
use mcxscope_synth::wire::{Frame, Wire, write_pcapng};
use mcxscope_synth::{load, samples, seeds};

const USAGE: &str = "usage: mcxscope-synth samples|seeds FOLDER\n       mcxscope-synth signalling|media|tcp|long-call|roster COUNT FILE";

fn main() -> io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["samples", folder] => samples::all()
            .into_iter()
            .try_for_each(|(name, content)| fs::write(Path::new(folder).join(name), content)),
        ["seeds", folder] => {
            seeds::all().into_iter().enumerate().try_for_each(|(index, (target, content))| {
                let folder = Path::new(folder).join(target);
                fs::create_dir_all(&folder)?;
                fs::write(folder.join(format!("seed-{index}")), content)
            })
        }
        [kind, count, path] => {
            let frames = count
                .parse()
                .ok()
                .and_then(|count| frames(kind, count))
                .ok_or_else(|| io::Error::other(USAGE))?;
            let mut file = BufWriter::new(File::create(path)?);
            write_pcapng(&mut file, frames)?;
            file.flush()
        }
        _ => Err(io::Error::other(USAGE)),
    }
}

fn frames(kind: &str, count: u32) -> Option<Box<dyn Iterator<Item = Frame>>> {
    Some(match kind {
        "signalling" => Box::new(load::calls(count, Media::NONE, Wire::default())),
        "media" => Box::new(load::calls(count, Media { packets: 72, size: 690 }, Wire::default())),
        "tcp" => Box::new(load::one_stream(count)),
        "long-call" => Box::new(load::one_long_call(count).into_iter()),
        "roster" => Box::new(load::large_roster(count).into_iter()),
        _ => return None,
    })
}
