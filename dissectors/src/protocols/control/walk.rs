//! The one walker behind every MC control protocol.

use std::fmt;

use super::ack;
use super::findings::{
    CONTROL_ABSENT, CONTROL_ACK_BIT, CONTROL_FIELD, CONTROL_LENGTH, CONTROL_MESSAGE, CONTROL_PADDING,
    CONTROL_PRIVATE, CONTROL_VARIANT,
};
use super::indicator::Indicator;
use super::layout::user_part;
use super::messages::MessageSpec;
use super::scan::{RawField, Scan};
use super::spec::{FieldSpec, Profile, Site};
use super::wireshark_names::{self, BAD_PADDING, EXTRA_BYTES, PADDING};
use crate::model::{Node, Service, Value, brief, decode, name_of};
use crate::parse::Reader;
use crate::pass::{Context, Entry, Tables};
use crate::protocols::shared::application::{Application, Applications};

impl Entry for Profile {
    fn enter(&'static self, tables: &mut Tables) {
        tables.edit(|applications: &mut Applications| applications.add(self));
    }
}

impl Application for Profile {
    fn name(&self) -> &'static str {
        self.name
    }

    /// A bearer announcement may.
    fn may_lack_ssrc(&self) -> bool {
        !self.has_ack_bit
    }

    fn message_name(&self, service: Service, subtype: u8) -> Option<&'static str> {
        self.message(subtype)
            .filter(|_| self.has_ack_bit && self.words.service == service)
            .map(|message| message.name)
    }

    fn dissect<'a>(&'static self, cx: &mut Context<'a>, packet: &'a [u8], data: &'a [u8]) {
        dissect(cx, self, packet, data);
    }
}

fn dissect<'a>(cx: &mut Context<'a>, profile: &'static Profile, packet: &'a [u8], data: &'a [u8]) {
    let (words, first) = (profile.words, &packet[..1]);
    let subtype_mask = if profile.has_ack_bit { 0x0f } else { 0x1f };
    let subtype = first[0] & subtype_mask;
    let wants_ack = first[0] & 0x1f != subtype;
    let scan = Scan::new(cx.arena, data, profile.implied_length, |id| profile.field_label(id));
    let is_private = subtype == 0 && scan.is_private_format();
    let message = profile.message(subtype);
    let name = fmt::from_fn(|f| match message {
        _ if is_private => write!(f, "{} in a private format", profile.name),
        Some(message) => f.write_str(message.name),
        None => write!(f, "Unknown {} message {subtype}", profile.name),
    });
    cx.headline(words.service.title(), format_args!("{name}"));
    cx.service = Some(words.service);

    cx.text_layer(&words.protocol, packet, |cx| {
        if profile.has_ack_bit {
            cx.put(&words.ack_required, first);
        }
        cx.put_bits(&words.subtype, first, subtype_mask.into());
        cx.remark(format_args!("{name}"));
        if is_private {
            cx.put(&words.unknown, data);
            let text = format_args!(
                "expected fields with an ID and a length, found a private layout with opcode {}",
                data[0]
            );
            return cx.finding(&CONTROL_PRIVATE, data, text);
        }
        match message {
            Some(message) => describe_message(cx, profile, message, first, wants_ack),
            None => {
                let text = format_args!("expected a subtype that {} assigns, found {subtype}", profile.name);
                cx.finding(&CONTROL_MESSAGE, first, text);
            }
        }
        dissect_fields(cx, profile, message, &scan).tell(cx);
        if let Some(message) = message.filter(|_| scan.fault.is_none()) {
            report_absent(cx, profile, message, &scan, first);
        }
    });
    cx.rename(format_args!("{}", profile.title));
    cx.remark(format_args!("{name}"));
    if wants_ack {
        cx.tell(format_args!("(ack required)"));
        ack::expect(cx, profile, subtype);
    }
}

fn describe_message<'a>(
    cx: &mut Context<'a>,
    profile: &Profile,
    message: &MessageSpec,
    first: &'a [u8],
    wants_ack: bool,
) {
    cx.add(&profile.words.message, first, message.name.into());
    cx.add(&profile.words.clause, first, message.clause.into());
    if !message.caveat.is_empty() {
        cx.finding(&CONTROL_VARIANT, first, format_args!("{} {}", message.name, message.caveat));
    }
    if wants_ack && !message.may_ask_for_ack {
        let text = format_args!("expected no acknowledgement bit on {}, found it set", message.name);
        cx.finding(&CONTROL_ACK_BIT, first, text);
    }
}

/// Returns the indicator, which the Info column tells last.
fn dissect_fields<'a>(
    cx: &mut Context<'a>,
    profile: &'static Profile,
    message: Option<&'static MessageSpec>,
    scan: &Scan<'a>,
) -> Indicator {
    let mut indicator = Indicator::empty();
    for raw in &scan.fields {
        match profile.field(raw) {
            _ if raw.is_stray_padding() => {
                cx.put(&profile.words.padding, raw.whole);
                if raw.whole.iter().any(|byte| *byte != 0) {
                    cx.finding(
                        &CONTROL_PADDING,
                        raw.whole,
                        format_args!("expected a field, found ID 0 with length 0"),
                    );
                }
            }
            Some(spec) => {
                let node = open_field(cx, profile, Some(spec), raw);
                let mut site = Site { profile, message, scan, raw, node, indicator };
                dissect_field(cx, spec, &mut site);
                indicator = site.indicator;
            }
            None => {
                let node = open_field(cx, profile, None, raw);
                cx.put_unless_empty(&profile.words.padding, raw.padding);
                cx.close(node);
                let text =
                    format_args!("expected a field ID that {} assigns, found {}", profile.name, raw.id);
                cx.finding(&CONTROL_FIELD, raw.whole, text);
            }
        }
    }
    if let Some(short) = scan.fault {
        cx.put(&profile.words.unknown, scan.unread);
        wireshark_names::put(cx, profile.words, &EXTRA_BYTES, scan.unread);
        cx.report_short(short);
    }
    indicator
}

/// Opens the field's item with the value that its first bytes hold, and puts the framing in it.
fn open_field<'a>(
    cx: &mut Context<'a>,
    profile: &'static Profile,
    spec: Option<&FieldSpec>,
    raw: &RawField<'a>,
) -> Node {
    match spec.and_then(|spec| Some((spec.field, head_of(spec, raw)?))) {
        Some((field, head)) => cx.put(field, head),
        None => {
            cx.put(&profile.words.unknown, raw.value);
            cx.rename(format_args!(
                "{} (ID {})",
                spec.map_or("Unknown field", |spec| spec.field.label()),
                raw.id
            ));
        }
    }
    let node = cx.descend();
    cx.put(&profile.words.field_id, &raw.whole[..1]);
    cx.put_unless_empty(&profile.words.field_length, raw.length_bytes);
    node
}

fn head_of<'a>(spec: &FieldSpec, raw: &RawField<'a>) -> Option<&'a [u8]> {
    if spec.field.width() == 0 { Some(raw.value) } else { raw.value.get(..spec.field.width()) }
}

fn dissect_field<'a>(cx: &mut Context<'a>, spec: &FieldSpec, site: &mut Site<'a, '_>) {
    let (raw, words, label) = (site.raw, site.profile.words, spec.field.label());
    if let Some(head) = head_of(spec, raw) {
        let mut reader =
            Reader::new(if spec.detail.is_some() { raw.value } else { &raw.value[head.len()..] });
        tell_field(cx, spec, decode(spec.field, head));
        if let Some(Err(short)) = spec.detail.map(|detail| detail(cx, site, &mut reader)) {
            cx.report_short(short);
        }
        let spare = cx.read_rest(&mut reader, &words.spare);
        wireshark_names::put_spare(cx, spec.field, spare);
    }
    cx.put_unless_empty(&words.padding, raw.padding);
    wireshark_names::put(cx, words, &PADDING, raw.padding);
    cx.close(site.node);

    let found = raw.value.len();
    let expected = spec.length.unwrap_or(found.max(spec.field.width()));
    if expected != found {
        cx.finding(
            &CONTROL_LENGTH,
            raw.whole,
            format_args!("expected length {expected} for {label}, found {found}"),
        );
    } else if raw.padding.iter().any(|byte| *byte != 0) {
        wireshark_names::put(cx, words, &BAD_PADDING, raw.padding);
        cx.finding(
            &CONTROL_PADDING,
            raw.padding,
            format_args!("expected zeros after {label}, found {}", Value::Bytes(raw.padding)),
        );
    }
    if spec.old_id == Some(raw.id) {
        cx.rename(format_args!("{label} (old ID {})", raw.id));
    }
}

fn tell_field(cx: &mut Context<'_>, spec: &FieldSpec, value: Value<'_>) {
    let Some((before, after)) = spec.told else { return };
    match (value, value.as_uint().and_then(|number| name_of(spec.field.value_names(), number))) {
        (_, Some(name)) => cx.tell(format_args!("{before}{name}{after}")),
        (Value::Text(uri), _) => cx.tell(format_args!("{before}{}{after}", brief(user_part(uri)))),
        _ => cx.tell(format_args!("{before}{}{after}", value.plain(spec.field))),
    }
}

fn report_absent<'a>(
    cx: &mut Context<'a>,
    profile: &Profile,
    message: &MessageSpec,
    scan: &Scan<'a>,
    first: &'a [u8],
) {
    let sent = || scan.fields.iter().filter(|raw| !raw.is_stray_padding());
    let is_absent = |id: &u8| {
        sent().all(|raw| raw.id != *id)
            && sent().filter_map(|raw| profile.field(raw)).all(|spec| spec.id != *id)
    };
    // Off-network, peers multicast these messages with other fields.
    let is_on_network = !cx.flow.destination.ip().is_multicast();
    if cx.interest.findings && is_on_network && message.expected.iter().any(is_absent) {
        let absent =
            profile.fields.iter().filter(|spec| message.expected.contains(&spec.id) && is_absent(&spec.id));
        let names: Vec<_> = absent.map(|spec| spec.field.label()).collect();
        let text = format_args!("expected {} in {}, found no such field", names.join(", "), message.name);
        cx.finding_unless_cut(&CONTROL_ABSENT, first, text);
    }
}
