//! The `anonymize` command.

use anyhow::{Context, Result};
use mcxscope_dissectors::Options;

use super::arguments::Anonymize;
use super::commands::open;
use super::{slips, tell};
use crate::anonymize::{self, Anonymizer, Tally};
use crate::capture::Provenance;
use crate::capture::save::{Target, Writer};
use crate::engine::first_pass::Visit;
use crate::report::counted;
use crate::report::progress::Bar;

const SHORTEST_SAFE_SECRET: usize = 16;

pub fn run(arguments: &Anonymize) -> Result<()> {
    slips::refuse_to_replace_keys(Some(&arguments.out), &arguments.decoding)?;
    let mut random = [0; 32];
    getrandom::fill(&mut random).ok().context("the system has no random numbers to give")?;
    let mut anonymizer =
        Anonymizer::new(arguments.secret.as_ref().map_or(&random, |secret| secret.as_bytes()));

    let pass = open(&arguments.files, &arguments.decoding)?;
    // The input's comments, interfaces, names and secrets are all in its metadata.
    let provenance = Provenance { files: pass.capture.provenance.files.clone(), ..Provenance::default() };
    let mut writer =
        Writer::create(Target { path: arguments.out.clone(), ..Target::default() }, &provenance)?;
    let mut bar = Bar::new(false);
    pass.run(&anonymize::interest(), |visit| {
        match visit {
            Visit::Frame(record, dissection) => anonymizer.add(&record.frame, dissection)?,
            Visit::Breath(progress) => bar.update(progress.bytes),
            Visit::Late(_) => {}
        }
        Ok(())
    })?;
    let mut without_keys = Options::default();
    without_keys.decode_as.clone_from(&arguments.decoding.decode_as);
    let anonymized = anonymizer.finish(without_keys)?;
    let outcome = anonymized.frames().try_for_each(|frame| writer.write(&frame.into()));
    writer.finish(outcome)?;
    bar.clear();
    tell_changes(anonymized.frames().count(), &anonymized.tally);
    if arguments.secret.as_ref().is_some_and(|secret| secret.len() < SHORTEST_SAFE_SECRET) {
        tell("warning: so short a --secret can be guessed, and then the pseudonyms undone");
    }
    Ok(())
}

fn tell_changes(frames: usize, tally: &Tally) {
    let count = |number: usize, noun| counted(number as u64, noun);
    let Tally { words, ip_addresses, mac_addresses, bytes, blanked_bytes, .. } = *tally;
    tell(format_args!("wrote {}, and found in them nothing that it took out", count(frames, "frame")));
    tell(format_args!(
        "pseudonyms: {words} for words and numbers, {ip_addresses} for IP and {mac_addresses} for MAC addresses"
    ));
    tell(format_args!(
        "blank: {blanked_bytes} of {bytes} bytes, for text, media, locations, secrets and what was not understood"
    ));
    tell("left out: the file's comments, interface details, host names and secrets");
    let notes = [
        (tally.dropped_frames, "left out, since they are no packets"),
        (tally.added_frames, "added, for messages that were encrypted, compressed or split beyond repair"),
        (tally.lost_bodies, "with a compressed body that no longer fitted, and is blank"),
    ];
    for (number, what) in notes.into_iter().filter(|(number, _)| *number > 0) {
        tell(format_args!("frames {what}: {number}"));
    }
    tell("still shown: times, sizes, ports, the lengths of names and the shape of the calls");
}
