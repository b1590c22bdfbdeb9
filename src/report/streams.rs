//! The RTP streams of a capture, as a table and as JSON.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};

use serde::Serialize;

use super::json::{StreamRecord, in_milliseconds, write_document};
use super::table::{Heading, Table};
use crate::analysis::Analysis;
use crate::analysis::call::Call;
use crate::analysis::stream::Stream;
use crate::engine::recording::Recording;

const WIDEST_ADDRESS: usize = 47;
pub(super) const HEADINGS: [Heading; 14] = [
    Heading::number("#"),
    Heading::number("Call"),
    Heading::text("Source", WIDEST_ADDRESS),
    Heading::text("Destination", WIDEST_ADDRESS),
    Heading::text("SSRC", 10),
    Heading::text("Codec", 16),
    Heading::number("Packets"),
    Heading::number("Lost"),
    Heading::number("Dup"),
    Heading::number("Late"),
    Heading::number("Jitter"),
    Heading::number("Gap"),
    Heading::number("kbit/s"),
    Heading::text("Receiver reports", 40),
];

pub struct Row<'a> {
    /// Its place among all streams of the capture, from 1.
    pub number: usize,
    pub stream: &'a Stream,
    pub call: Option<&'a Call>,
    pub recording: Option<Recording>,
}

impl<'a> Row<'a> {
    pub fn all(analysis: &'a Analysis) -> Vec<Self> {
        (1..)
            .zip(analysis.streams())
            .map(|(number, (stream, call))| Self { number, stream, call, recording: None })
            .collect()
    }

    pub(super) fn cells(&self) -> [String; HEADINGS.len()] {
        let stream = self.stream;
        let or_dash = |cell: Option<String>| cell.unwrap_or("-".to_owned());
        let milliseconds = |time: f64| format!("{time:.1} ms");
        let reported = stream.reported.map(|report| match stream.reported_jitter() {
            Some(jitter) => format!("{} lost, jitter {}", report.lost, milliseconds(jitter)),
            None => format!("{} lost", report.lost),
        });
        [
            self.number.to_string(),
            or_dash(self.call.map(|call| call.number.to_string())),
            stream.flow.source.to_string(),
            stream.flow.destination.to_string(),
            format!("{:#010x}", stream.ssrc),
            self.codec().into_owned(),
            stream.packets.to_string(),
            if stream.lost() == 0 {
                "0".to_owned()
            } else {
                format!("{} ({:.1}%)", stream.lost(), stream.loss_percent())
            },
            stream.duplicates.to_string(),
            stream.out_of_order.to_string(),
            or_dash(stream.jitter.map(milliseconds)),
            milliseconds(in_milliseconds(stream.longest_gap)),
            or_dash(stream.bits_per_second().map(|rate| format!("{:.1}", rate / 1000.0))),
            or_dash(reported),
        ]
    }

    fn codec(&self) -> Cow<'a, str> {
        self.stream.codec().map_or_else(
            || format!("type {}", self.stream.payload_type()).into(),
            |payload| Cow::Borrowed(&*payload.format.encoding),
        )
    }

    /// What the user should know about its export, beside the files.
    pub fn caveat(&self) -> Option<String> {
        let (recording, number) = (self.recording.as_ref()?, self.number);
        Some(match recording {
            Recording { files, .. } if files.is_empty() => {
                format!("stream {number} is not exported: {}", self.obstacle(recording))
            }
            Recording { is_encrypted: true, .. } => {
                format!("stream {number} lacks the packets that stay encrypted")
            }
            Recording { is_shortened: true, .. } => {
                format!("stream {number} is nearly all silence, so its pauses are shortened")
            }
            _ => return None,
        })
    }

    fn obstacle(&self, recording: &Recording) -> String {
        match self.stream.codec() {
            _ if recording.is_encrypted => "it is encrypted; give its key with --keys".to_owned(),
            None => format!(
                "no SDP names its codec; do so as in `-d rtp.pt=={},h264`",
                self.stream.payload_type()
            ),
            Some(_) if self.stream.decodability.misfit.is_some() => {
                "its payloads contradict their tables of contents".to_owned()
            }
            Some(_) => format!("{} cannot be written, or no packet has a payload", self.codec()),
        }
    }

    fn files(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.recording.iter().flat_map(|recording| &recording.files).map(|path| path.to_string_lossy())
    }
}

pub fn table(rows: &[Row<'_>]) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        if rows.is_empty() {
            return writeln!(f, "No RTP streams");
        }
        let cells: Vec<_> = rows.iter().map(Row::cells).collect();
        Table::lines(HEADINGS, &cells).iter().try_for_each(|line| writeln!(f, "{line}"))
    })
}

pub fn write_text(out: &mut impl Write, rows: &[Row<'_>]) -> io::Result<()> {
    write!(out, "{}", table(rows))?;
    let mut files = rows.iter().flat_map(Row::files).enumerate();
    files.try_for_each(|(index, file)| writeln!(out, "{}Wrote {file}", if index == 0 { "\n" } else { "" }))
}

#[derive(Serialize)]
struct Record<'a> {
    number: usize,
    #[serde(flatten)]
    stream: StreamRecord<'a>,
    #[serde(flatten)]
    files: Option<Files<'a>>,
}

#[derive(Serialize)]
struct Files<'a> {
    file: Option<Cow<'a, str>>,
    further_files: Vec<Cow<'a, str>>,
}

pub fn write_json<'a>(out: &mut impl Write, rows: &'a [Row<'a>]) -> io::Result<()> {
    let record = |row: &'a Row<'a>| Record {
        number: row.number,
        stream: StreamRecord::new(row.stream, row.call),
        files: row
            .recording
            .as_ref()
            .map(|_| Files { file: row.files().next(), further_files: row.files().skip(1).collect() }),
    };
    write_document(out, &BTreeMap::from([("streams", rows.iter().map(record).collect::<Vec<_>>())]))
}
