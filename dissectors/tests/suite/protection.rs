//! Protected traffic, from key file to clear field. The packets were made with libsrtp, OpenSSL and
//! tshark, not with this project's code.

use mcxscope_dissectors::{Format, Keys, Link, Options};

use crate::support::{RAW_IP, Seen, bytes, capture, frame, frame_with, ip, request, udp, with_keys};

const KEY: &str = "000102030405060708090a0b0c0d0e0f";
const RAND: &str = "101112131415161718191a1b1c1d1e1f";
const FLOOR_REQUEST: &str =
    "80cc0003 01020304 89aa0a1b05c78b94 e5869eb551c134c5e9c300ffb11bba98 80000001 20000001";
const ESP_GCM: &str = "0000100400000001a0a1a2a3a4a5a6a70b6be882741c18c791a84e90ee981276e82ba7c7651f2f13c99a6762642355078ece812c9a4b285ba571bc81bafd513ee46f1bfd7092878d";

fn key(id: &str, key: &str) -> Options {
    with_keys(&format!(
        "[[key]]\nid = '{id}'\nkey = '{key}'\nrand = '{RAND}'\nuser = 'sip:alice@example.org'"
    ))
}

fn with_csk(link: Link, data: &[u8]) -> Seen {
    frame_with(key("20000001", KEY), link, data)
}

#[test]
fn protected_floor_and_transmission_control() {
    with_csk(RAW_IP, &udp(&bytes(FLOOR_REQUEST)))
        .expect("mcptt.message=Floor Request | mcptt.priority=7")
        .expect_no_fault();
    with_csk(
        RAW_IP,
        &udp(&bytes("80cc000312345678457da71262d0251a3691efa14ebe1b863ad17c29d629bc798000000120000001")),
    )
    .expect("mcvideo.message=Transmission Request | mcvideo.priority=5");
}

#[test]
fn a_missing_key_is_named_and_is_no_fault() {
    frame(RAW_IP, &udp(&bytes(FLOOR_REQUEST)))
        .expect("srtcp.index=1 | mcptt.message=")
        .expect_finding("security.key_missing", "CSK 0x20000001")
        .expect_no_fault();
}

#[test]
fn a_wrong_key_gives_a_finding_and_no_content() {
    let seen = frame_with(key("20000001", RAND), RAW_IP, &udp(&bytes(FLOOR_REQUEST)));
    seen.expect("mcptt.message=").expect_finding("security.wrong_key", "CSK 0x20000001");
    assert!(!seen.tree().concat().contains(RAND));
}

#[test]
fn group_media() {
    let packet = bytes(
        "80600001000001401234567871ea2f9f2308aa4a73176ef22a4c64e757ad6145d198627f001122330123456700000000",
    );
    frame_with(key("00112233", KEY), Link::Message(Format::Rtp), &packet)
        .expect("rtp.payload=0102030405060708");
}

#[test]
fn media_under_a_key_from_the_sdp() {
    let sdp = "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\nm=audio 40000 RTP/SAVP 15\r\n\
               a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:4fl6DT4Bi+DWT6MsBt5BOQ7Gda1Jiv7rtpYLOqvm\r\n";
    let offer = crate::support::carrying("application/sdp", sdp.as_bytes());
    let media = bytes("800f1234decafbadcafebabe4e55dc4ce79978d88ca4d215949d2402b78d6acc99ea179b8dbb");
    crate::support::capture(RAW_IP, &[udp(&offer), udp(&media)])
        .last()
        .expect(&format!("rtp.payload={}", "ab".repeat(16)));
}

#[test]
fn an_encrypted_element_gives_the_field_of_its_clear_form() {
    let body = r#"<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><mcvideo-request-uri type="Encrypted">
        <EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#" Type="http://www.w3.org/2001/04/xmlenc#Content">
        <ds:KeyInfo xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><ds:KeyName>IAAAAQ==</ds:KeyName></ds:KeyInfo>
        <CipherData><CipherValue>AAECAwQFBgcICQoLkitNkJRC+doU/5FKNw0fbKpj3XO989VfEMnlqifQI2E+
        1gI9QAjmmCVXlvlQ17YU8lkiPm4kanDZwgw7WUU=</CipherValue></CipherData></EncryptedData>
        </mcvideo-request-uri></mcvideo-Params></mcvideoinfo>"#;
    let xml = Link::Message(Format::Xml);
    with_csk(xml, body.as_bytes()).expect("mcinfo.request_uri=sip:group@example.org").expect_no_fault();
    frame(xml, body.as_bytes()).expect("mcinfo.request_uri= | xmlenc.key_id=0x20000001").expect_no_fault();
}

#[test]
fn an_encrypted_uri() {
    let body = r#"<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry
        uri="sip:L2NHs3kDng6PkYV6oS9xxFlHl0rvtPr1WyHUGVcsgLRuO4k=;iv=DA0ODxAREhMUFRYX;key-id=IAAAAQ==;alg=128-aes-gcm@mc1-encryption.3gppnetwork.org"/>
        </list></resource-lists>"#;
    with_csk(Link::Message(Format::Xml), body.as_bytes()).expect("reslist.uri=sip:bob@example.org");
}

/// Streamwide's key parameters, which are an MCData protected payload.
#[test]
fn a_protected_payload() {
    let data = bytes(
        "43 0000000001 00000000 00 01 28704fa41c8fe20f881c1bab0d32d8ca 06a12aea 00 0024 4eddc3bf8c2a4a5d3fc9848440123e7d054dab4308d505759206cc789d05a4ce0e49364d",
    );
    let seen =
        frame_with(key("0df9bc39", "07d1a1677ac36d8e81620484689b3c2d"), Link::Message(Format::McData), &data);
    let clear = bytes("00 00000001 0000000000 0000000000 0000 0001 00");
    assert!(seen.lines.iter().any(|line| line.bytes == clear), "{:#?}", seen.tree());
}

#[test]
fn esp_with_each_cipher_of_an_esp_sa_file() {
    let association = |spi: &str, cipher: &str, key: &str| {
        format!(
            "\"IPv4\",\"192.0.2.10\",\"*\",\"{spi}\",\"{cipher}\",\"{key}\",\"HMAC-SHA-1-96 [RFC2404]\",\"0x{RAND}00000000\"\n"
        )
    };
    let file = [
        association("0x00001001", "NULL", ""),
        association("0x00001002", "AES-CBC [RFC3602]", &format!("0x{KEY}")),
        association("0x00001003", "TripleDES-CBC [RFC2451]", &format!("0x{KEY}0001020304050607")),
        association("0x00001004", "AES-GCM with 16 octet ICV [RFC4106]", &format!("0x{KEY}99ca2318"))
            .replace("HMAC-SHA-1-96 [RFC2404]", "NULL"),
        association("0x00001005", "AES-CTR [RFC3686]", &format!("0x{KEY}99ca2318")),
    ];
    for packet in [
        "000010010000000113c613c8002300004f5054494f4e53207369703a61205349502f322e300d0a0d0a0d0a0102030311a3f3b78ba8150cd1c8009eb2",
        "0000100200000001a0a1a2a3a4a5a6a7a8a9aaabacadaeaf0b7b49e84c782d6b6ff3df418f63a459c91ce99d91a466c4185d2a61cd4f3e87f4d227146bd344a14ac963ce8abec24e82f42a8bdc3641906ce907b5",
        "0000100300000001a0a1a2a3a4a5a6a761f5d7cf692bf4f522703fcd4fc946d2021fe0bdcc77cd5f3aff29144d5a1f9c6d1432a8242d9bb069d7aba6946555eacc4043e4",
        ESP_GCM,
        "0000100500000001a0a1a2a3a4a5a6a768c0df228a2025648bf5596e542833526bc48b70151f4b8e8ed728f791db4b5b914fddfc063c7f4ba801cb031284a572764de6e7",
    ] {
        frame_with(with_keys(&file.concat()), RAW_IP, &ip(50, &bytes(packet)))
            .expect("udp.port=5062,5064 | sip.Method=OPTIONS");
    }
}

/// AES-GCM, AES-GMAC, and AES-CBC with HMAC-SHA-256, whose keys come from the KDF.
#[test]
fn esp_under_ck_and_ik_from_a_file_or_from_a_challenge() {
    let challenge =
        udp(&request(1, &format!("WWW-Authenticate: Digest ck=\"{KEY}\",ik=\"{RAND}\"\r\n"), b""));
    for packet in [
        ESP_GCM,
        "0000100600000001a0a1a2a3a4a5a6a713c613c8002300004f5054494f4e53207369703a61205349502f322e300d0a0d0a0d0a0102030311321863165cd6fefe6be762d154976364",
        "0000100700000001a0a1a2a3a4a5a6a7a8a9aaabacadaeaf0b7b49e84c782d6b6ff3df418f63a459c91ce99d91a466c4185d2a61cd4f3e87f4d227146bd344a14ac963ce8abec24e30faf5701e9aa63e561bcc7526f70093",
    ] {
        let packet = ip(50, &bytes(packet));
        frame_with(with_keys(&format!("[[ipsec]]\nck = '{KEY}'\nik = '{RAND}'")), RAW_IP, &packet)
            .expect("udp.port=5062,5064 | sip.Method=OPTIONS");
        capture(RAW_IP, &[challenge.clone(), packet])
            .last()
            .expect("udp.port=5062,5064 | sip.Method=OPTIONS");
    }
}

#[test]
fn a_bad_key_file_is_refused_with_its_line_and_without_its_key() {
    for (file, line, cause) in [
        ("[[key]]\nid = '20000001'\nkey = '00112233'", "line 3", "32 hex digits"),
        ("[[key]]\nid = '20000001'\nkee = '00112233'", "line 3", "one of id, key"),
        ("\n[[key]]\nid = '20000001'", "line 2", "key"),
        ("[[key]]\nkey = 00112233zz", "line 2", ""),
    ] {
        let error = Keys::default().load(file.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(line) && error.contains(cause) && !error.contains("00112233"), "{error}");
    }
}

#[test]
fn a_high_index_is_still_recognised() {
    let report = udp(&bytes("80c9000100000001bb4f8169c875a42ada463ad83b752c8d8123456720000001"));
    frame(RAW_IP, &report).expect("srtcp.index=19088743").expect_no_fault();
    assert!(with_csk(RAW_IP, &report).expect_no_fault().findings.is_empty());
}

#[test]
fn ciphertext_inside_a_wrapper_is_no_value() {
    let body = r#"<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><mcvideo-request-uri><mcvideoURI>
        <EncryptedData><CipherData><CipherValue>AAECAwQFBgcICQoLkitNkJRC</CipherValue></CipherData></EncryptedData>
        </mcvideoURI></mcvideo-request-uri></mcvideo-Params></mcvideoinfo>"#;
    frame(Link::Message(Format::Xml), body.as_bytes())
        .expect("mcinfo.request_uri= | xmlenc.hides=mcinfo.request_uri");
}
