//! What the targets share.
#![allow(
    dead_code,
    unused_imports,
    unexpected_cfgs,
    unfulfilled_lint_expectations,
    reason = "only a part of the program is used"
)]

// The program has no library interface, so its modules are compiled in here.
#[path = "../../src/analysis/mod.rs"]
pub mod analysis;
#[path = "../../src/anonymize/mod.rs"]
pub mod anonymize;
#[path = "../../src/capture/mod.rs"]
pub mod capture;
#[path = "../../src/engine/mod.rs"]
pub mod engine;
#[path = "../../src/filter/mod.rs"]
pub mod filter;
#[path = "../../src/relay.rs"]
mod relay;
#[path = "../../src/small_file.rs"]
mod small_file;

use std::path::Path;
use std::sync::{Arc, OnceLock};

use mcxscope_dissectors::{DecodeAs, Dissection, Dissector, Format, Frame, Interest, Link, Options, Scratch};

use crate::engine::first_pass::{FirstPass, Limits};
use crate::engine::session::Session;

const KEY_FILES: [&[u8]; 3] = [
    include_bytes!("../../captures/mcptt-start-failing.keylog"),
    include_bytes!("../../captures/mcvideo-conference-protected.keys.toml"),
    include_bytes!("../../captures/mcvideo-settings-ipsec.keys.toml"),
];

const FORCED_CODECS: [&str; 8] =
    ["h264", "h265", "amr", "amr_octet_aligned", "amr_wb", "amr_wb_octet_aligned", "opus", "rtpevent"];
const FIRST_FORCED_TYPE: u8 = 120;

pub fn options() -> Options {
    let mut options = Options::default();
    KEY_FILES.iter().for_each(|file| options.keys.load(file).unwrap());
    let codecs = FORCED_CODECS.iter().zip(FIRST_FORCED_TYPE..);
    options
        .decode_as
        .extend(codecs.map(|(name, number)| format!("rtp.pt=={number},{name}").parse::<DecodeAs>().unwrap()));
    options
}

/// Reads and analyses as much of a capture as can be read.
pub fn load(path: &Path) -> Option<Arc<Session>> {
    let mut pass = FirstPass::new(capture::input::open(&[path]).ok()?, options(), Limits::default());
    let session = Session::new(&mut pass, None).unwrap();
    let _ = session.load(pass, |_| Ok(()));
    Some(session)
}

pub fn sample() -> Arc<Session> {
    static SAMPLE: OnceLock<Arc<Session>> = OnceLock::new();
    Arc::clone(SAMPLE.get_or_init(|| load(Path::new("sample:mcvideo-chat-upgrade")).unwrap()))
}

/// Cuts `data` at each marker.
pub fn frames(data: &[u8]) -> impl Iterator<Item = &[u8]> {
    const MARKER: &[u8] = b"NEXT";
    let marks = data.windows(MARKER.len()).enumerate().filter(|(_, window)| *window == MARKER);
    let ends = marks.map(|(at, _)| at).chain([data.len()]);
    ends.scan(0, |start, end| Some(&data[std::mem::replace(start, end + MARKER.len())..end]))
}

/// Dissects `packets` in order, and checks that each gives the same tree when dissected alone and
/// that nothing in it can act on a terminal. Without keys, part of the parsing is deferred.
pub fn dissect<'p>(link: Link, packets: impl IntoIterator<Item = &'p [u8]>) {
    let packets = Vec::from_iter(packets);
    for options in [options(), Options::default()] {
        dissect_with(options, link, &packets);
    }
}

fn dissect_with(options: Options, link: Link, packets: &[&[u8]]) {
    const MOST_FINDINGS: usize = 200;
    let mut dissector = Dissector::new(options);
    let (revisitor, everything) = (dissector.revisitor(), Interest::everything());
    let (mut batch, mut scratch) = (dissector.batch(), Scratch::default());
    for (data, number) in packets.iter().zip(1..) {
        let mut frame = Frame::new(number, link, data);
        frame.time = Some(number as i64 * 30_000_000);
        frame.original_length += usize::from(data.len() % 97 == 0);
        batch.clear();
        let first = dissector.begin(&frame, &everything, &batch).finish();
        let text = render(&first);
        assert!(!text.contains(char::is_control));
        let again = revisitor.dissect(&frame, first.memo(), &everything, &mut scratch);
        // What a limit cuts off depends on the order of the work.
        let is_cut = again.findings().len() >= MOST_FINDINGS || again.findings().iter().any(|finding| finding.rule.id == "capture.limit");
        assert!(is_cut || text == render(&again));
    }
    dissector.finish();
}

/// Dissects `payload` as each codec's.
pub fn dissect_payload(payload: &[u8]) {
    let packet = |payload_type| [&[0x80, payload_type][..], &[0; 10], payload].concat();
    let packets: Vec<_> = (FIRST_FORCED_TYPE..).take(FORCED_CODECS.len()).map(packet).collect();
    dissect(Link::Message(Format::Rtp), packets.iter().map(Vec::as_slice));
}

fn render(dissection: &Dissection<'_>) -> String {
    dissection.items().iter().map(ToString::to_string).chain([dissection.summary().info.to_owned()]).collect()
}
