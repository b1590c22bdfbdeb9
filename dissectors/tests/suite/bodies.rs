//! Multipart bodies, SDP and the XML types.

use crate::support::{Seen, carrying, gzip, message, request};

const INFO_TYPE: &str = "application/vnd.3gpp.mcvideo-info+xml";
const INFO: &str = r#"<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><session-type>chat</session-type><mcvideo-request-uri type="Normal"><mcvideoURI>sip:zoë@example.org</mcvideoURI></mcvideo-request-uri><emergency-ind><mcvideoBoolean>true</mcvideoBoolean></emergency-ind></mcvideo-Params></mcvideoinfo>"#;

fn expect_info(seen: &Seen) {
    seen.expect_under(
        "mcinfo.",
        "service=mcvideo | session_type=chat | request_uri=sip:zoë@example.org | emergency=1",
    );
}

#[test]
fn any_spelling_of_xml_gives_the_same_fields() {
    let prefixed = INFO.replace('<', "<v:").replace("<v:/", "</v:").replace("xmlns=", "xmlns:v=");
    let utf16 =
        |to_bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{INFO}").encode_utf16().flat_map(to_bytes).collect();
    let latin1 = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{INFO}")
        .chars()
        .map(|character| character as u8)
        .collect();
    let texts = [
        INFO.to_owned(),
        format!("\u{feff}{INFO}"),
        prefixed,
        INFO.replace(">chat<", "><![CDATA[chat]]><"),
        INFO.replace(">chat<", ">\n  c&#104;<!-- a comment -->at\n<").replace('ë', "&#xeb;"),
        INFO.replace("<mcvideoURI>", "")
            .replace("</mcvideoURI>", "")
            .replace("<mcvideoBoolean>true</mcvideoBoolean>", "1"),
    ];
    for body in texts.map(String::into_bytes).into_iter().chain([
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        latin1,
    ]) {
        expect_info(message(carrying(INFO_TYPE, &body)).expect_no_fault());
    }
}

#[test]
fn a_value_has_its_own_bytes_even_after_a_byte_order_mark() {
    let seen = message(carrying(INFO_TYPE, format!("\u{feff}{INFO}").as_bytes()));
    assert_eq!(seen.all("mcinfo.session_type").next().unwrap().bytes, b"chat");
}

#[test]
fn a_slip_in_the_media_type_still_decodes_with_a_note() {
    expect_info(
        message(carrying("application/vnd.3gpp.mcptt-info+xml", INFO.as_bytes()))
            .expect_finding("mime.type_mismatch", "mcvideo")
            .expect_no_fault(),
    );
}

#[test]
fn cut_off_xml_gives_what_it_holds() {
    message(carrying(INFO_TYPE, &INFO.as_bytes()[..120]))
        .expect("mcinfo.session_type=chat")
        .expect_finding("xml.syntax", "expected");
}

#[test]
fn every_part_is_whole_however_the_multipart_is_framed() {
    let binary = b"one\r\n\r\n\0two\r\n--b cd\r\n";
    let parts = [
        &b"--b c\r\nContent-Type: application/octet-stream\r\n\r\n"[..],
        binary,
        format!("\r\n--b c\r\ncontent-type:{INFO_TYPE}\r\n\r\n{INFO}").as_bytes(),
    ]
    .concat();
    for (before, after, faults) in [
        ("", "\r\n--b c--\r\n", &[][..]),
        ("a preamble\r\n", "\r\n--b c--\r\nan epilogue", &[]),
        ("", "", &["mime.unclosed"]),
    ] {
        let seen = message(carrying(
            "multipart/mixed; boundary=\"b c\"",
            &[before.as_bytes(), &parts, after.as_bytes()].concat(),
        ));
        expect_info(&seen);
        assert!(seen.lines.iter().any(|line| line.bytes == binary), "{:#?}", seen.tree());
        assert_eq!(seen.faults(), faults);
    }
}

#[test]
fn a_bad_part_does_not_hide_a_nested_and_encoded_one() {
    let encoded = INFO.replace('=', "=3D").replace('ë', "=C3=\r\n=AB");
    let body = format!(
        "--a\r\nContent-Type: application/xml\r\n\r\n<a><b></a>\r\n--a\r\nContent-Type: multipart/related;boundary=b\r\n\r\n\
         --b\r\nContent-Type: {INFO_TYPE}\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n{encoded}\r\n--b--\r\n--a--"
    );
    expect_info(
        message(carrying("multipart/mixed;boundary=a", body.as_bytes()))
            .expect_finding("xml.syntax", "expected"),
    );
}

#[test]
fn a_compressed_body() {
    expect_info(&message(request(
        1,
        &format!("Content-Type: {INFO_TYPE}\r\nContent-Encoding: gzip\r\n"),
        &gzip(INFO.as_bytes()),
    )));
}

/// The coded values are those of TS 23.032 clause 6.1 for Paris and Santiago.
#[test]
fn locations_are_in_degrees() {
    for (longitude, latitude, expected) in
        [(109_620, 4_553_765, [2.3522, 48.8566]), (13_483_787, 11_545_408, [-70.6693, -33.8688])]
    {
        let seen = message(format!(
            r#"<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><Report ReportType="Emergency"><CurrentLocation><CurrentCoordinate>
            <longitude><threebytes>{longitude}</threebytes></longitude><latitude>{latitude}</latitude></CurrentCoordinate></CurrentLocation></Report></location-info>"#
        ));
        for (name, expected) in ["location.longitude", "location.latitude"].into_iter().zip(expected) {
            assert!((seen.get(name).parse::<f64>().unwrap() - expected).abs() < 1e-4, "{}", seen.get(name));
        }
    }
}

#[test]
fn the_request_in_a_refer_uri_is_decoded() {
    let escaped: String = INFO.bytes().map(|byte| format!("%{byte:02X}")).collect();
    let uri = format!(
        "sip:g@example.org?Resource-Priority=mcpttp.15&amp;Content-Type={INFO_TYPE}&amp;body={escaped}"
    );
    let seen = message(format!(
        r#"<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="{uri}"/></list></resource-lists>"#
    ));
    expect_info(seen.expect("sip.Resource-Priority=mcpttp.15"));
}

#[test]
fn control_parameters_are_split_on_either_separator() {
    for separator in [";", ":"] {
        let seen = message(format!(
            "v=0\r\nm=application 9 udp MCVideo\r\na=fmtp:MCVideo mc_queueing{separator}mc_priority=5\r\n"
        ));
        seen.expect("sdp.fmtp.mc_queueing=1 | sdp.fmtp.mc_priority=5");
    }
}

#[test]
fn a_vendors_additions_change_no_value() {
    let added = INFO
        .replace(
            "<mcvideo-Params>",
            r#"<mcvideo-Params xmlns:v="urn:vendor"><v:session-type>other</v:session-type>"#,
        )
        .replace(">chat<", ">chat<v:e>1</v:e><")
        .replace("</mcvideoURI>", "</mcvideoURI><v:e>1</v:e>");
    expect_info(&message(added));
    message(r#"<conference-info xmlns="urn:ietf:params:xml:ns:conference-info" xmlns:v="urn:vendor" v:state="x" state="full"/>"#).expect("confinfo.state=full");
}
