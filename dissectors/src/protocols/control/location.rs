//! The Location and List of Locations fields of floor control.

use super::layout::plmn;
use super::spec::Site;
use crate::model::{Field, Names, Node, Value, big_endian, fields, name_of};
use crate::parse::{Parsed, Reader, geography};
use crate::pass::Context;
use crate::pass::faults::UNKNOWN_LAYOUT;

const TYPES: Names = &[
    (0, "not provided"),
    (1, "ECGI"),
    (2, "tracking area"),
    (3, "PLMN ID"),
    (4, "MBMS service area"),
    (5, "MBSFN area ID"),
    (6, "geographic coordinates"),
    (7, "altitude"),
];

fields! {
    "TS 24.380 8.2.3.21", shallow;
    COUNT = u8("mcptt.location.count", "Locations");
    TYPE = u8("mcptt.location.type", "Location type").names(TYPES);
    CELL_IDENTITY = u32("mcptt.location.eci", "E-UTRAN cell identity").location().mask(0x0fff_ffff);
    BASE_STATION = u32("mcptt.location.enodeb", "eNodeB").location().mask(0x0fff_ff00);
    CELL = u32("mcptt.location.cell", "Cell").location().mask(0xff);
    TRACKING_AREA = u16("mcptt.location.tac", "Tracking area code").location();
    SERVICE_AREA = u16("mcptt.location.mbms_area", "MBMS service area").location();
    MBSFN_AREA = u8("mcptt.location.mbsfn_area", "MBSFN area").location();
    CODED_LATITUDE = i24("rtcp.app_data.mcptt.lat", "Latitude, as coded").location().hidden().see("TS 24.380 8");
    CODED_LONGITUDE = i24("rtcp.app_data.mcptt.long", "Longitude, as coded").location().hidden().see("TS 24.380 8");
    LATITUDE = float("mcptt.location.latitude", "Latitude, in degrees").location().see("TS 23.032 6.1");
    LONGITUDE = float("mcptt.location.longitude", "Longitude, in degrees").location().see("TS 23.032 6.1");
}

pub(super) fn single<'a>(
    cx: &mut Context<'a>,
    site: &mut Site<'a, '_>,
    reader: &mut Reader<'a>,
) -> Parsed<'a> {
    read(cx, site, site.node, reader)
}

/// Each location becomes an item of `entry`.
pub(super) fn list<'a>(
    cx: &mut Context<'a>,
    site: &Site<'a, '_>,
    entry: &'static Field,
    reader: &mut Reader<'a>,
) -> Parsed<'a> {
    for _ in 0..cx.read(reader, &COUNT)? {
        let start = reader.rest();
        let node = cx.open(entry, start);
        let is_last_readable = reader.peek().is_some_and(|kind| kind > 6);
        read(cx, site, node, reader)?;
        cx.close_over(node, reader.since(start));
        if is_last_readable {
            break;
        }
    }
    Ok(())
}

fn read<'a>(cx: &mut Context<'a>, site: &Site<'a, '_>, node: Node, reader: &mut Reader<'a>) -> Parsed<'a> {
    let words = site.profile.words;
    let kind = cx.read(reader, &TYPE)?;
    cx.remark_on(node, format_args!("{}", name_of(TYPES, kind).unwrap_or("unknown type")));
    if (1..=3).contains(&kind) {
        plmn(cx, words, reader)?;
    }
    match kind {
        0 | 3 => {}
        1 => cx.read_bits(reader, &[&CELL_IDENTITY, &BASE_STATION, &CELL]).map(drop)?,
        2 => cx.read_each(reader, &[&TRACKING_AREA])?,
        4 => cx.read_each(reader, &[&SERVICE_AREA])?,
        5 => cx.read_each(reader, &[&MBSFN_AREA])?,
        6 => {
            let (north, east) =
                (cx.read_span(reader, &CODED_LATITUDE, 3)?, cx.read_span(reader, &CODED_LONGITUDE, 3)?);
            let (latitude, longitude) =
                (geography::latitude(big_endian(north)), geography::longitude(big_endian(east)));
            cx.add(&LATITUDE, north, Value::Float(latitude));
            cx.add(&LONGITUDE, east, Value::Float(longitude));
            cx.remark_on(node, format_args!("{latitude:.4}, {longitude:.4}"));
            cx.tell(format_args!("at {latitude:.4}, {longitude:.4}"));
        }
        // Entries carry no length, so nothing after this one can be found.
        _ => {
            let rest = cx.read_rest(reader, &words.unknown);
            cx.finding(&UNKNOWN_LAYOUT, rest, format_args!("the size of location type {kind} is not known"));
        }
    }
    Ok(())
}
