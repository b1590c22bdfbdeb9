//! What the dissector targets share.

use mcxscope_dissectors::{Dissection, Dissector, Frame, Interest, Link, Options, Scratch};

const KEY_FILES: [&[u8]; 2] = [
    include_bytes!("../../captures/mcvideo-conference-protected.keys.toml"),
    include_bytes!("../../captures/mcvideo-settings-ipsec.keys.toml"),
];

/// Dissects `packets` in order, and checks that each gives the same tree when dissected alone and
/// that nothing in it can act on a terminal.
pub fn dissect<'p>(link: Link, packets: impl IntoIterator<Item = &'p [u8]>) {
    let mut options = Options::default();
    KEY_FILES.iter().for_each(|file| options.keys.load(file).unwrap());
    let mut dissector = Dissector::new(options);
    let (revisitor, everything) = (dissector.revisitor(), Interest::everything());
    let (mut scratch, mut other_scratch) = (Scratch::default(), Scratch::default());
    for (data, number) in packets.into_iter().zip(1..) {
        let mut frame = Frame::new(number, link, data);
        frame.time = Some(number as i64 * 30_000_000);
        frame.original_length += usize::from(data.len() % 97 == 0);
        let first = dissector.dissect(&frame, &everything, &mut scratch);
        let text = render(&first);
        assert!(!text.contains(char::is_control));
        assert_eq!(text, render(&revisitor.dissect(&frame, first.memo(), &everything, &mut other_scratch)));
    }
    dissector.finish();
}

fn render(dissection: &Dissection<'_>) -> String {
    dissection.items().iter().map(ToString::to_string).chain([dissection.summary().info.to_owned()]).collect()
}
