//! A message as dissecting its frame again gives it.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::Result;
use mcxscope_dissectors::{Dissection, Field, Frame, Interest, Rule, Span, Value};

use crate::analysis::message::fields::wanted;
use crate::analysis::message::is_cut;
use crate::filter::Datum;
use crate::relay;

/// A capture whose frames can be read in any order.
pub trait Frames {
    fn numbers(&self) -> Range<u64>;
    /// The same frames, for another thread.
    fn another(&self) -> Box<dyn Frames + Send>;
    /// What the frame's own bytes say.
    fn revisit<'f>(&'f mut self, number: u64, interest: &'f Interest) -> Result<(Frame<'f>, Dissection<'f>)>;
}

/// The result of `work` for each of `tasks`, done on all cores.
pub(super) fn on_all_cores<T: Sync, R: Send>(
    frames: &dyn Frames,
    tasks: &[T],
    work: impl Fn(&mut dyn Frames, &T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let readers = std::iter::repeat_with(|| frames.another());
    relay::map(tasks, readers, |frames, task| work(&mut **frames, task)).into_iter().collect()
}

pub(super) type Findings = Vec<(&'static Rule, Box<str>)>;

pub(super) struct Contents {
    pub values: Vec<(&'static Field, Datum<'static>)>,
    /// One for each of the values.
    pub marks: Vec<Mark>,
    pub findings: Findings,
}

/// Where a value stands, in the tree and in the bytes.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub depth: u8,
    pub span: Option<Span>,
}

/// The longest text that a report quotes from a message.
pub(super) const LONGEST_QUOTE: usize = 240;

wanted! {
    method = "sip.Method",
    status = "sip.Status-Code",
    sequence_method = "sip.CSeq.method",
    branch = "sip.Via.branch",
    headers = "sip.headers",
    body = "sip.msg_body",
    content_type = "sip.Content-Type",
    part_type = "mime_multipart.header.content-type",
    part_id = "mime_multipart.header.content-id",
    start_tag = "xml.tag",
    encrypted = "xmlenc",
    hides = "xmlenc.hides",
    video_message = "mcvideo.message",
    talk_message = "mcptt.message",
}

impl Contents {
    /// The message at `index` among those that `frame` completes.
    pub fn read(frames: &mut dyn Frames, frame: u64, index: usize, interest: &Interest) -> Result<Self> {
        let (_, dissection) = frames.revisit(frame, interest)?;
        let message = dissection.messages().get(index);
        let items = message.map_or(&[][..], |message| &dissection.items()[message.items.clone()]);
        let findings = dissection.findings().iter().map(|finding| (finding.rule, finding.message.into()));
        Ok(Self {
            values: items.iter().map(|item| (item.field, Datum::from(item.value).into_owned())).collect(),
            marks: items
                .iter()
                .map(|item| Mark { depth: item.depth, span: dissection.locate(item.bytes) })
                .collect(),
            findings: findings.collect(),
        })
    }

    /// The index of each occurrence of `field`.
    pub fn places(&self, field: &'static Field) -> impl DoubleEndedIterator<Item = usize> {
        self.values.iter().enumerate().filter(move |(_, (own, _))| field.covers(own)).map(|(index, _)| index)
    }

    pub fn all(&self, field: &'static Field) -> impl Iterator<Item = &Datum<'static>> {
        self.places(field).map(|index| &self.values[index].1)
    }

    pub fn has(&self, field: &'static Field) -> bool {
        self.places(field).next().is_some()
    }

    /// The value at `index` as it was sent, which is not safe to print.
    pub fn text(&self, index: usize) -> Cow<'_, str> {
        match &self.values[index].1 {
            Datum::Bytes(bytes) => {
                str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
            }
            other => other.to_string().into(),
        }
    }

    /// The method, status code or control message name; empty for an encrypted control message.
    pub fn name(&self) -> String {
        let names = [FIELDS.method, FIELDS.status, FIELDS.video_message, FIELDS.talk_message];
        let first = self.values.iter().find(|(field, _)| names.contains(field));
        first.map(|(_, value)| value.to_string()).unwrap_or_default()
    }

    /// Whether some of its bytes are not in the capture, so that what is absent proves nothing.
    pub fn is_cut(&self) -> bool {
        self.findings.iter().any(|(rule, _)| is_cut(rule))
    }

    /// Whether `field` may be among what is still encrypted.
    pub fn hides(&self, field: &Field) -> bool {
        self.all(FIELDS.hides).any(|name| name.to_string() == field.name())
    }

    /// Whether something is still encrypted of which not even the name shows.
    pub fn hides_elements(&self) -> bool {
        self.all(FIELDS.hides).any(|name| name.to_string() == "xml")
    }

    /// Such as `mcvideo.indicator 0x8000`.
    pub fn describe(&self, field: &'static Field) -> String {
        let text = |value: &Datum<'_>| match *value {
            Datum::Integer(number @ 0..) => Value::Uint(number as u64).plain(field).to_string(),
            _ if field.kind() == mcxscope_dissectors::Kind::Protocol => String::new(),
            _ => value.to_string().chars().take(LONGEST_QUOTE).collect(),
        };
        let values: Vec<_> = self.all(field).take(4).map(text).collect();
        if values.is_empty() {
            format!("no {}", field.name())
        } else {
            format!("{} {}", field.name(), values.join(", ")).trim_end().to_owned()
        }
    }
}
