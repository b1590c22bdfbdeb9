//! The location-info body: configuration, requests and reports.

use crate::model::{Value, brief};
use crate::parse::geography;
use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Reading, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("location-info")],
    namespace: Template("urn:3gpp:ns:{}LocationInfo:1.0"),
    media_type: Template("application/vnd.3gpp.{}-location-info+xml"),
    extensions: &[],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 24.281 F.3, TS 24.379 F.3, TS 24.282 D.4";
    => PROTOCOL = protocol("location", "Location Info").kind_of(&XML).unfolded();
    "Configuration@ConfigScope" => SCOPE = text("location.config_scope", "Scope").harmless();
    "Request@RequestId" => REQUEST = text("location.request_id", "Request ID").mixed();
    "Report@ReportID" => REPORT = text("location.report_id", "Report ID").mixed();
    "Report@ReportType" => REPORT_TYPE = text("location.report_type", "Report type").harmless().words(&["Emergency", "NonEmergency"]);
    "TriggerId" => TRIGGER = text("location.trigger_id", "Trigger").mixed();
    "minimumIntervalLength" => INTERVAL = number("location.minimum_interval", "Minimum interval").harmless();
    "PeriodicReport" => PERIOD = number("location.period", "Report period").harmless();
    "TravelledDistance" => DISTANCE = number("location.distance", "Distance travelled").harmless();
    "CurrentServingEcgi" => CELL = text("location.ecgi", "Serving cell").location(), Reading::Composite(put_cell);
    "NeighbouringEcgi" => NEIGHBOUR = text("location.neighbour_ecgi", "Neighbouring cell").location(), Reading::Composite(put_cell);
    "CurrentServingNcgi" => NR_CELL = text("location.ncgi", "Serving NR cell").location(), Reading::Composite(put_cell);
    => MCC = text("location.mcc", "Mobile country code").location();
    => MNC = text("location.mnc", "Mobile network code").location();
    => CELL_ID = number("location.cell_id", "Cell identity").location();
    "MbmsSaId" => SERVICE_AREA = number("location.mbms_area", "MBMS service area").location();
    "MbsfnArea" => MBSFN_AREA = number("location.mbsfn_area", "MBSFN area").location();
    "locTimestamp" => TIMESTAMP = text("location.timestamp", "Timestamp").harmless();
    "latitude" => LATITUDE = float("location.latitude", "Latitude, in degrees").location(), Reading::Coded(geography::latitude);
    "longitude" => LONGITUDE = float("location.longitude", "Longitude, in degrees").location(), Reading::Coded(geography::longitude);
    "altitude" => ALTITUDE = float("location.altitude", "Altitude, in metres").location(), Reading::Coded(geography::altitude);
    "horizontalaccuracy" => HORIZONTAL = float("location.horizontal_accuracy", "Horizontal accuracy, in metres").location(),
        Reading::Coded(geography::horizontal_accuracy);
    "verticalaccuracy" => VERTICAL = float("location.vertical_accuracy", "Vertical accuracy, in metres").location(),
        Reading::Coded(geography::vertical_accuracy);
}

/// The codes of a country and a network in three digits each, then the cell's bits as `0` and `1`.
struct Cell<'a> {
    country: &'a [u8],
    network: &'a [u8],
    identity: u64,
    is_lte: bool,
}

impl<'a> Cell<'a> {
    fn parse(text: &'a [u8]) -> Option<Self> {
        let (codes, bits) = text.split_at_checked(6).filter(|(_, bits)| matches!(bits.len(), 28 | 36))?;
        let identity = u64::from_str_radix(str::from_utf8(bits).ok()?, 2).ok()?;
        let (country, network) = codes.split_at(3);
        Some(Self { country, network, identity, is_lte: bits.len() == 28 })
    }
}

fn put_cell<'a>(cx: &mut Context<'a>, text: &'a [u8], source: &'a [u8]) {
    let Some(cell) = Cell::parse(text) else { return };
    let node = cx.descend();
    cx.add(&MCC, source, Value::Text(cell.country));
    cx.add(&MNC, source, Value::Text(cell.network));
    cx.add(&CELL_ID, source, Value::Uint(cell.identity));
    if cell.is_lte {
        cx.remark(format_args!("usually eNodeB {}, cell {}", cell.identity >> 8, cell.identity & 0xff));
    }
    cx.close(node);
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let kind = facts.root.children.first().map_or("", |child| child.local);
    cx.tell(format_args!("location {}", kind.to_ascii_lowercase()));
    if let (Some(Value::Float(latitude)), Some(Value::Float(longitude))) =
        (facts.first(&LATITUDE), facts.first(&LONGITUDE))
    {
        cx.tell(format_args!("{latitude:.4}, {longitude:.4}"));
    }
    if let Some(cell) = facts.text(&CELL).or(facts.text(&NR_CELL)).and_then(Cell::parse) {
        cx.tell(format_args!("cell {}-{}-{}", brief(cell.country), brief(cell.network), cell.identity));
    }
    Aside::default()
}
