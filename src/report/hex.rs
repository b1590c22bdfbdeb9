//! Hex dumps.

use std::fmt::Write;

use mcxscope_dissectors::Buffer;

pub fn printable(byte: u8) -> char {
    if (b' '..=b'~').contains(&byte) { char::from(byte) } else { '.' }
}

/// In tshark's layout, which `mcxscope decode` and text2pcap read back.
pub fn write_dump(out: &mut String, data: &[u8]) {
    for (row, bytes) in data.chunks(16).enumerate() {
        let _ = write!(out, "{:04x} ", row * 16);
        for byte in bytes {
            let _ = write!(out, " {byte:02x}");
        }
        out.extend(std::iter::repeat_n(' ', (17 - bytes.len()) * 3));
        out.extend(bytes.iter().copied().map(printable));
        out.push('\n');
    }
}

pub(super) fn write_buffers(out: &mut String, buffers: &[Buffer<'_>]) {
    for buffer in buffers {
        if buffers.len() > 1 {
            let _ = writeln!(out, "{} ({} bytes):", buffer.name, buffer.data.len());
        }
        write_dump(out, buffer.data);
    }
}
