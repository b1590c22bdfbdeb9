//! The location-info body: configuration, requests and reports.

use crate::model::Value;
use crate::parse::geography;
use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Reading, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    root: Template("location-info"),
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
    "Configuration@ConfigScope" => SCOPE = text("location.config_scope", "Scope");
    "Request@RequestId" => REQUEST = text("location.request_id", "Request ID");
    "Report@ReportID" => REPORT = text("location.report_id", "Report ID");
    "Report@ReportType" => REPORT_TYPE = text("location.report_type", "Report type").words(&["Emergency", "NonEmergency"]);
    "TriggerId" => TRIGGER = text("location.trigger_id", "Trigger");
    "minimumIntervalLength" => INTERVAL = number("location.minimum_interval", "Minimum interval");
    "PeriodicReport" => PERIOD = number("location.period", "Report period");
    "TravelledDistance" => DISTANCE = number("location.distance", "Distance travelled");
    "CurrentServingEcgi" => CELL = text("location.ecgi", "Serving cell");
    "NeighbouringEcgi" => NEIGHBOUR = text("location.neighbour_ecgi", "Neighbouring cell");
    "CurrentServingNcgi" => NR_CELL = text("location.ncgi", "Serving NR cell");
    "MbmsSaId" => SERVICE_AREA = number("location.mbms_area", "MBMS service area");
    "MbsfnArea" => MBSFN_AREA = number("location.mbsfn_area", "MBSFN area");
    "locTimestamp" => TIMESTAMP = text("location.timestamp", "Timestamp");
    "latitude" => LATITUDE = float("location.latitude", "Latitude, in degrees"), Reading::Coded(geography::latitude);
    "longitude" => LONGITUDE = float("location.longitude", "Longitude, in degrees"), Reading::Coded(geography::longitude);
    "altitude" => ALTITUDE = float("location.altitude", "Altitude, in metres"), Reading::Coded(geography::altitude);
    "horizontalaccuracy" => HORIZONTAL = float("location.horizontal_accuracy", "Horizontal accuracy, in metres"),
        Reading::Coded(geography::horizontal_accuracy);
    "verticalaccuracy" => VERTICAL = float("location.vertical_accuracy", "Vertical accuracy, in metres"),
        Reading::Coded(geography::vertical_accuracy);
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let kind = facts.root.children.first().map_or("", |child| child.local);
    cx.tell(format_args!("location {}", kind.to_ascii_lowercase()));
    if let (Some(Value::Float(latitude)), Some(Value::Float(longitude))) =
        (facts.first(&LATITUDE), facts.first(&LONGITUDE))
    {
        cx.tell(format_args!("{latitude:.4}, {longitude:.4}"));
    }
    Aside::default()
}
