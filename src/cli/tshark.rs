//! What tshark's command line has beyond ours: needless here, or refused with what to use instead.

use std::path::Path;

use anyhow::{Result, bail};
use clap::error::{ContextKind, ErrorKind};

/// Flags, or a flag and its value, and the remedy.
const REFUSED: &[(&[&str], &str)] = &[
    (
        &["-I", "--monitor-mode", "-y", "--linktype", "--time-stamp-type"],
        "capture with dumpcap or tcpdump, and pipe its `-w -` into `mcxscope -i -`",
    ),
    (&["-L", "--list-data-link-types", "--list-time-stamp-types"], "dumpcap has it; -D lists the interfaces"),
    (&["-M"], "leave it out: what is remembered is bounded, and --spool-size sets how much"),
    (&["-R", "--read-filter"], "give the filter after -Y"),
    (
        &["-N", "-H", "-W"],
        "names are never resolved, and -w keeps those of the input; the settings file can name hosts",
    ),
    (
        &["--enable-protocol", "--disable-protocol", "--disable-heuristic"],
        "every protocol is on; force one with -d, or switch a port off with `-d udp.port==N,data`",
    ),
    (&["-C"], "there are no profiles; give -d and --keys"),
    (&["--hexdump"], "use -x"),
    (&["-j", "-J"], "choose fields with -e, or protocols with -O"),
    (&["-X"], "there are no extensions; process the output of -T ndjson"),
    (&["-U"], "-w with -Y saves the frames, and -x prints reassembled and decrypted bytes"),
    (&["--export-objects"], "W in the inspector saves a body, and -x prints it"),
    (
        &["--export-tls-session-keys", "-K"],
        "secrets are never exported, and Kerberos is not decrypted; --keys takes MC, IPsec and TLS keys",
    ),
    (&["--color"], "the inspector has colours, chosen with --theme"),
    (&["--temp-dir"], "set TMPDIR"),
    (
        &["--log-level", "--log-fatal", "--log-domains", "--log-debug", "--log-noisy", "--log-file"],
        "messages go to standard error, and -Q leaves only the errors",
    ),
    (&["-T ek", "--elastic-mapping-filter"], "use -T ndjson"),
    (&["-T pdml", "-T jsonraw"], "use -T json for every field, or -V"),
    (
        &["-T psml", "-T tabs", "-T ps"],
        "use -T fields with -e frame.number -e _ws.col.Time -e _ws.col.Info and the like",
    ),
    (&["-u hms"], "times are in seconds; -t a gives the time of day"),
];

/// Preferences that name what mcxscope always does, with the value that does so.
const ALWAYS: &[(&str, bool)] = &[
    ("esp.enable_null_encryption_decode_heuristic", true),
    ("esp.enable_encryption_decode", true),
    ("ip.defragment", true),
    ("ipv6.defragment", true),
    ("sctp.reassembly", true),
    ("tcp.reassemble_out_of_order", true),
    ("tcp.desegment_tcp_streams", true),
    ("tcp.analyze_sequence_numbers", true),
    ("tcp.relative_sequence_numbers", true),
    ("tcp.try_heuristic_first", true),
    ("udp.try_heuristic_first", true),
    ("sip.desegment_headers", true),
    ("sip.desegment_body", true),
    ("sdp.establish_conversation", true),
    ("rtp.heuristic_rtp", true),
    ("rtcp.heuristic_rtcp", true),
    ("ip.check_checksum", false),
    ("tcp.check_checksum", false),
    ("udp.check_checksum", false),
    ("nameres.mac_name", false),
    ("nameres.network_name", false),
    ("nameres.transport_name", false),
];

/// The message for a command line that the parser rejects because it was meant for tshark.
pub fn refusal(error: &clap::Error) -> Option<String> {
    let argument = error.get(ContextKind::InvalidArg)?.to_string();
    let flag = argument.split([' ', '=']).next()?;
    let given = match error.kind() {
        ErrorKind::UnknownArgument => flag.to_owned(),
        _ => format!("{flag} {}", error.get(ContextKind::InvalidValue)?),
    };
    let (_, remedy) = REFUSED.iter().find(|(flags, _)| flags.contains(&given.as_str()))?;
    Some(format!("tshark's `{given}` is not supported; {remedy}"))
}

/// Checks one `-o`, and returns the key file that it names, if any.
pub fn preference(text: &str) -> Result<Option<&Path>> {
    let Some((name, value)) = text.split_once(':').map(|(name, value)| (name.trim(), value.trim())) else {
        bail!("`-o {text}` is not NAME:VALUE");
    };
    if matches!(name, "tls.keylog_file" | "ssl.keylog_file") {
        return Ok((!value.is_empty()).then(|| Path::new(value)));
    }
    match ALWAYS.iter().find(|(known, _)| *known == name) {
        Some((_, is_on)) if value.eq_ignore_ascii_case("true") == *is_on => Ok(None),
        Some((_, true)) => bail!("`-o {text}` is not supported: that is always on; leave it out"),
        Some((_, false)) => bail!("`-o {text}` is not supported: that is always off; leave it out"),
        None => bail!("`-o {name}` is not supported; {}", remedy_for_preference(name)),
    }
}

fn remedy_for_preference(name: &str) -> &'static str {
    match name {
        "uat" => "--keys takes Wireshark's esp_sa file, and -d forces a protocol",
        _ if name.contains("column") => "choose columns with -T fields -e FIELD",
        _ if name.contains("port") => "force a protocol on a port with -d",
        _ => "leave it out. -d forces a protocol, and --keys gives keys",
    }
}
