//! The one definition of the command line. Help, man page and completions come from it.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum, ValueHint};
use mcxscope_dissectors::DecodeAs;

use crate::capture::save::FileFormat;
use crate::report::ladder::LadderFormat;
use crate::report::time::TimeFormat;

const EXAMPLES: &str = "\
Examples:
  mcxscope sample:mcvideo-chat-upgrade      inspect a built-in sample
  mcxscope -i eth0 -w lab.pcapng            sniff, inspect and save
  mcxscope lab.pcapng -Y mcvideo -V         print every control message in full
  mcxscope lab.pcapng -T fields -e frame.number -e mcinfo.session_type
  mcxscope calls lab.pcapng --ladder text   tell the story of each call
  mcxscope check lab.pcapng                 judge it against TS 36.579
  mcxscope pjsip.log                        read the SIP in a log
  mcxscope decode invite.txt                look at a pasted message

Exit codes: 0 done; 1 a check fails; 2 bad arguments or input; 3 a check is inconclusive or finds no run.";

/// A value of a type from outside the command line, with its name and help.
type Choice<T> = (T, &'static str, &'static str);

const FILE_FORMATS: [Choice<FileFormat>; 3] = [
    (FileFormat::Pcapng, "pcapng", "With interfaces, comments, secrets and names"),
    (FileFormat::MicrosecondPcap, "pcap", "The classic format, with one link type and microseconds"),
    (FileFormat::NanosecondPcap, "nsecpcap", "The same with nanoseconds"),
];

const LADDER_FORMATS: [Choice<LadderFormat>; 2] = [
    (LadderFormat::Text, "text", "For a terminal"),
    (LadderFormat::Mermaid, "mermaid", "A sequence diagram"),
];

fn one_of<T: Copy + Send + Sync>(choices: &'static [Choice<T>]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&(_, name, help)| PossibleValue::new(name).help(help)))
        .try_map(|chosen| {
            choices
                .iter()
                .find(|(_, name, _)| *name == chosen)
                .map(|(value, ..)| *value)
                .ok_or("no such value")
        })
}

/// A dissector and terminal inspector for MCVideo, MCPTT and MCData.
///
/// The inspector opens when standard output is a terminal and none of -T -V -O -P -x -z -q -Q --no-tui is
/// given. Otherwise the frames are printed. Flags mean what they mean in tshark.
#[derive(Parser)]
#[command(name = "mcxscope", version, disable_version_flag = true, after_help = EXAMPLES, args_conflicts_with_subcommands = true, args_override_self = true, max_term_width = 100)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub decoding: Decoding,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub saving: Saving,
    /// Print a list or a generated file, and exit
    #[arg(short = 'G', value_name = "WHAT", help_heading = "Output", num_args = 0..=1, default_missing_value = "fields")]
    pub glossary: Option<Glossary>,
    /// Print the version
    #[arg(short, long, action = clap::ArgAction::Version, help_heading = None)]
    version: (),
}

impl Arguments {
    pub fn from_command_line() -> Result<Self, clap::Error> {
        let matches = Self::command().try_get_matches()?;
        let mut arguments = Self::from_arg_matches(&matches)?;
        let places = |id| matches.indices_of(id).into_iter().flatten();
        arguments.input.interfaces_before_filter = places("capture_filters")
            .map(|filter| places("interfaces").filter(|interface| *interface < filter).count())
            .collect();
        Ok(arguments)
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Decode messages, a body or hex, as pasted from a log
    #[command(
        after_help = "Examples:\n  mcxscope decode invite.txt\n  mcxscope decode -V '8fcc0003 00000001 4d435631 0d028400'"
    )]
    Decode(Decode),
    /// Say what a capture holds and what went wrong
    #[command(after_help = "Example:\n  mcxscope summary sample:mcvideo-chat-upgrade-failing")]
    Summary(Summarise),
    /// List the calls, or tell the story of one
    #[command(
        after_help = "Examples:\n  mcxscope calls sample:mcptt-floor-contention\n  mcxscope calls sample:mcptt-floor-contention --call 1 --ladder text"
    )]
    Calls(Calls),
    /// List the RTP streams with their loss and jitter, or export their sound and picture
    #[command(after_help = "Example:\n  mcxscope streams sample:mcptt-floor-contention --export sound")]
    Streams(Streams),
    /// Judge a capture against test cases: a passive pre-check, no certification
    #[command(after_help = "Example:\n  mcxscope check sample:mcvideo-chat-upgrade-failing")]
    Check(Check),
    /// Write one HTML page on the calls, findings and verdicts, with keys and tokens masked
    #[command(after_help = "Example:\n  mcxscope report sample:mcvideo-chat-upgrade-failing -w report.html")]
    Report(Report),
    /// Write a capture that tells the same story about nobody
    #[command(after_help = "Example:\n  mcxscope anonymize sample:mcptt-floor-contention -w shared.pcapng")]
    Anonymize(Anonymize),
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Input {
    /// Pcap or pcapng files (also gzip, zstd or LZ4), - for standard input, or sample:NAME. Several are merged by time
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// The same as FILE. May repeat
    #[arg(short, long = "read-file", value_name = "FILE")]
    pub read: Vec<PathBuf>,
    /// Capture on this interface: a name, a number from -D, or - for standard input. May repeat
    #[arg(short, long = "interface", value_name = "IFACE", conflicts_with = "read")]
    pub interfaces: Vec<String>,
    /// List the interfaces, and exit
    #[arg(short = 'D', long)]
    pub list_interfaces: bool,
    /// Capture filter, for the -i before it or else for all. A port filter drops the later fragments of a long INVITE
    #[arg(short = 'f', value_name = "BPF")]
    pub capture_filters: Vec<String>,
    /// For each capture filter, how many interfaces were named before it.
    #[arg(skip)]
    interfaces_before_filter: Vec<usize>,
    /// Bytes to keep of each packet; 0 for all
    #[arg(short, long = "snapshot-length", value_name = "N", default_value_t = 0)]
    pub snap_length: u32,
    /// Size of the kernel's capture buffer
    #[arg(short = 'B', long = "buffer-size", value_name = "MiB", default_value_t = DEFAULT_BUFFER_MIB, value_parser = clap::value_parser!(u16).range(1..2048))]
    pub buffer_mib: u16,
    /// Do not put the interface into promiscuous mode
    #[arg(short = 'p', long)]
    pub no_promiscuous_mode: bool,
    /// Stop after reading this many frames
    #[arg(short, value_parser = clap::value_parser!(u64).range(1..))]
    pub count: Option<u64>,
    /// Stop after duration:SECONDS, packets:COUNT, filesize:KB or files:COUNT
    #[arg(short, long, value_name = "CONDITION")]
    pub autostop: Vec<String>,
    /// Start a new file for -w after filesize:KB, duration:SECONDS, interval:SECONDS or packets:COUNT; files:COUNT keeps only the newest
    #[arg(short = 'b', long = "ring-buffer", value_name = "CONDITION")]
    pub ring: Vec<String>,
    /// Read all frames before printing any, even from a pipe
    #[arg(short = '2', conflicts_with_all = ["interfaces", "replay"])]
    pub two_pass: bool,
    /// Play a file at its recorded pace, or at SPEED times that
    #[arg(long, value_name = "SPEED", num_args = 0..=1, require_equals = true, default_missing_value = "1", conflicts_with = "interfaces")]
    pub replay: Option<f64>,
    /// Of a live or piped capture, keep this much on disk and retire older frames
    #[arg(long, value_name = "MiB", default_value_t = 1024, value_parser = clap::value_parser!(u32).range(1..))]
    pub spool_size: u32,
    /// Accepted for tshark's sake: names are never resolved
    #[arg(short = 'n')]
    pub no_names: bool,
    /// These are always on.
    #[arg(long, hide = true, value_parser = ["sip_udp", "sip_tcp", "sip_sctp", "rtp_udp", "rtcp_udp"])]
    enable_heuristic: Vec<String>,
}

impl Input {
    pub fn paths(&self) -> Vec<&Path> {
        self.read.iter().chain(&self.files).map(PathBuf::as_path).collect()
    }

    /// As in tshark: the last one after that interface, or else the last one before any.
    pub fn capture_filter(&self, interface: usize) -> Option<&String> {
        let mut placed = self.capture_filters.iter().zip(&self.interfaces_before_filter);
        placed.rfind(|(_, before)| [0, interface + 1].contains(before)).map(|(filter, _)| filter)
    }

    pub fn spool_limit(&self) -> u64 {
        u64::from(self.spool_size) << 20
    }
}

pub const DEFAULT_BUFFER_MIB: u16 = 32;

#[derive(Args)]
#[command(next_help_heading = "Decoding")]
pub struct Decoding {
    /// Force a protocol, as in udp.port==5000,rtcp
    #[arg(short, value_name = "RULE")]
    pub decode_as: Vec<DecodeAs>,
    /// A key file: TOML, Wireshark's esp_sa, a KMS response or a TLS key log. May repeat
    #[arg(long, value_name = "FILE")]
    pub keys: Vec<PathBuf>,
    /// tshark's preferences: tls.keylog_file:FILE, and those that name what is always done
    #[arg(short = 'o', value_name = "NAME:VALUE")]
    pub preferences: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Show only the frames that match this display filter
    #[arg(short = 'Y', long = "display-filter", value_name = "FILTER")]
    pub filter: Option<String>,
    /// Print the whole tree of each frame
    #[arg(short = 'V')]
    pub tree: bool,
    /// Print the tree of these protocols only, as in sip,mcinfo
    #[arg(short = 'O', value_name = "PROTOCOLS", value_delimiter = ',')]
    pub expanded: Vec<String>,
    /// Print the bytes
    #[arg(short = 'x')]
    pub hex: bool,
    /// Output format
    #[arg(short = 'T')]
    pub format: Option<OutputFormat>,
    /// A field for -T fields, json or ndjson. May repeat
    #[arg(short = 'e', value_name = "FIELD")]
    pub fields: Vec<String>,
    /// For -T fields: header=y, separator=, quote=d, occurrence=f, aggregator=; or bom=y
    #[arg(short = 'E', value_name = "OPTION=VALUE")]
    pub layout: Vec<String>,
    /// The line after each frame's tree or bytes
    #[arg(short = 'S', value_name = "SEPARATOR", allow_hyphen_values = true)]
    pub separator: Option<String>,
    /// Print a table at the end: io,phs  conv,ip  conv,udp  expert  sip,stat  rtp,streams. A comma and a filter may follow. May repeat
    #[arg(short = 'z', value_name = "TABLE")]
    pub statistics: Vec<String>,
    /// Time format
    #[arg(short, value_name = "FORMAT", value_parser = one_of(&TimeFormat::ALL))]
    pub time: Option<TimeFormat>,
    /// Flush the output after each frame
    #[arg(short = 'l')]
    pub unbuffered: bool,
    /// Print no list of frames
    #[arg(short)]
    quiet: bool,
    /// As -q, and only errors go to standard error
    #[arg(short = 'Q')]
    pub errors_only: bool,
    /// Print the list even with -w
    #[arg(short = 'P', long)]
    pub print: bool,
    /// Print, even on a terminal
    #[arg(long)]
    pub no_tui: bool,
    /// For the inspector's Check tab: a built-in case or a case file. May repeat
    #[arg(long = "case", value_name = "ID|FILE")]
    pub cases: Vec<String>,
    /// For the inspector's Check tab: the lab's identities and addresses
    #[arg(long, value_name = "FILE")]
    pub pixit: Option<PathBuf>,
    /// dark, light, high-contrast, monochrome, or a theme file
    #[arg(long, value_name = "NAME|FILE")]
    pub theme: Option<String>,
    /// This is always so.
    #[arg(long, hide = true)]
    no_duplicate_keys: bool,
    /// And so is this.
    #[arg(short = 'u', hide = true, value_parser = ["s"])]
    seconds_format: Option<String>,
}

impl Output {
    pub fn is_quiet(&self) -> bool {
        self.quiet || self.errors_only
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Output")]
pub struct Saving {
    /// Save the frames; with -Y, those that match and the fragments that they need
    #[arg(short, value_name = "OUT")]
    pub write: Option<PathBuf>,
    /// The format for -w. By default pcapng, or nsecpcap for a name that ends in .pcap
    #[arg(short = 'F', value_name = "FORMAT", requires = "write", value_parser = one_of(&FILE_FORMATS))]
    pub file_format: Option<FileFormat>,
    /// With -Y, also save what tshark needs to recognise those frames: the SDP, the SYN, the TLS handshake, the WebSocket upgrade
    #[arg(long, requires = "write")]
    pub with_setup: bool,
    /// Add a comment to the saved pcapng file. May repeat
    #[arg(long = "capture-comment", value_name = "TEXT", requires = "write")]
    pub comments: Vec<String>,
    /// Let the owner's group read a saved live capture, which is otherwise private
    #[arg(short = 'g')]
    pub for_group: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum OutputFormat {
    Text,
    Fields,
    Json,
    Ndjson,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Glossary {
    Fields,
    Findings,
    Samples,
    Cases,
    Tables,
    Reference,
    Man,
    Bash,
    Zsh,
    Fish,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum MessageType {
    Sip,
    Msrp,
    #[value(alias = "mime")]
    Multipart,
    Sdp,
    Xml,
    Mikey,
    Mcdata,
    #[value(aliases = ["mcvideo", "mcptt", "control"])]
    Rtcp,
    Rtp,
}

#[derive(Args)]
pub struct Decode {
    /// A file, - for standard input, or the message itself in hex or base64
    #[arg(value_name = "FILE|HEX|-", required = true, value_hint = ValueHint::FilePath)]
    pub message: Vec<String>,
    /// What it is, where that cannot be told from its content
    #[arg(long = "as", value_name = "TYPE", ignore_case = true)]
    pub kind: Option<MessageType>,
    #[command(flatten)]
    pub decoding: Decoding,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Files {
    /// Capture files, - for standard input, or sample:NAME. Several are merged by time
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::FilePath)]
    pub paths: Vec<PathBuf>,
    /// Lets `-r FILE` work here too.
    #[arg(short = 'r', hide = true)]
    read: bool,
}

#[derive(Args)]
pub struct Selection {
    #[command(flatten)]
    pub files: Files,
    /// Keep only the calls and streams that have a frame which matches this display filter
    #[arg(short = 'Y', long = "display-filter", value_name = "FILTER")]
    pub filter: Option<String>,
    #[command(flatten)]
    pub decoding: Decoding,
}

#[derive(Args)]
pub struct Reading {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub selection: Selection,
}

#[derive(Args)]
pub struct Report {
    /// Write the page to this file, or with - to standard output
    #[arg(short = 'w', long = "write", value_name = "OUT.html", value_hint = ValueHint::FilePath)]
    pub out: PathBuf,
    #[command(flatten)]
    pub selection: Selection,
}

#[derive(Args)]
pub struct Summarise {
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Calls {
    /// Tell the story of the call that has this number in the table
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub call: Option<u64>,
    /// Draw each call's messages
    #[arg(long, value_name = "FORMAT", conflicts_with = "json", value_parser = one_of(&LADDER_FORMATS))]
    pub ladder: Option<LadderFormat>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Streams {
    /// Write each stream into this directory, as a file that can be played
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub export: Option<PathBuf>,
    /// Replace the files of an earlier export
    #[arg(long, requires = "export")]
    pub force: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub files: Files,
    /// A built-in case (`mcxscope -G cases` lists them) or a case file. May repeat
    #[arg(long = "case", value_name = "ID|FILE")]
    pub cases: Vec<String>,
    /// Count every row of the message tables, as a 3GPP system simulator would
    #[arg(long)]
    pub strict: bool,
    /// The lab's identities and addresses, for the rows that name them
    #[arg(long, value_name = "FILE")]
    pub pixit: Option<PathBuf>,
    /// Print a file for --pixit, filled with what the capture suggests
    #[arg(long, conflicts_with_all = ["cases", "pixit", "json", "junit"])]
    pub pixit_template: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Also write JUnit XML to this file
    #[arg(long, value_name = "OUT")]
    pub junit: Option<PathBuf>,
    #[command(flatten)]
    pub decoding: Decoding,
}

#[derive(Args)]
pub struct Anonymize {
    #[command(flatten)]
    pub files: Files,
    /// The capture to write: pcapng, or pcap if the name ends so. - is standard output
    #[arg(short = 'w', value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub out: PathBuf,
    /// Give the same pseudonyms as every other run with this text. Whoever knows or guesses it can undo them
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub secret: Option<String>,
    #[command(flatten)]
    pub decoding: Decoding,
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definition_is_consistent() {
        super::Arguments::command().debug_assert();
    }
}
