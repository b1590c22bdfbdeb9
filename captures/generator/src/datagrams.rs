//! Single messages of MONP and of the protocols around an IMS, for tests and as fuzz seeds.

pub fn bytes(hex: &str) -> Vec<u8> {
    hex::decode(hex.replace(' ', "")).expect("hex")
}

/// A MONP message: its fixed part in hex, then texts that each follow their length.
pub fn monp(fixed: &str, texts: &[&str]) -> Vec<u8> {
    let counted = |text: &&str| [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat();
    bytes(fixed).into_iter().chain(texts.iter().flat_map(counted)).collect()
}

/// The SDP of an off-network call whose media goes to `address`, with its control at port 30004.
pub fn off_network_sdp(address: &str) -> String {
    format!(
        "v=0\r\no=- 1 1 IN IP4 {address}\r\ns=-\r\nc=IN IP4 {address}\r\nt=0 0\r\nm=audio 30000 RTP/AVP 96\r\ni=speech\r\n\
         a=rtpmap:96 AMR-WB/16000\r\nm=application 30004 udp MCPTT\r\n"
    )
}

/// An AVP, with `vendor` unless that is 0.
pub fn avp(code: u32, vendor: u32, value: &[u8]) -> Vec<u8> {
    let (flags, vendor) =
        if vendor == 0 { (0x40, Vec::new()) } else { (0xc0, vendor.to_be_bytes().to_vec()) };
    let length = flags << 24 | (8 + vendor.len() + value.len()) as u32;
    let mut avp = [&code.to_be_bytes(), &length.to_be_bytes(), &vendor[..], value].concat();
    avp.resize(avp.len().next_multiple_of(4), 0);
    avp
}

/// A Diameter answer of the Cx application.
pub fn cx_answer(command: u32, avps: &[Vec<u8>]) -> Vec<u8> {
    let words = [1 << 24 | (20 + avps.concat().len() as u32), 0x40 << 24 | command, 16_777_216, 1, 2];
    [words.map(u32::to_be_bytes).as_flattened(), &avps.concat()].concat()
}

/// A Multimedia-Auth answer that hands the S-CSCF one authentication vector.
pub fn vector_answer(cipher_key: &[u8], integrity_key: &[u8]) -> Vec<u8> {
    let vector = [avp(625, 10_415, cipher_key), avp(626, 10_415, integrity_key)].concat();
    cx_answer(
        303,
        &[avp(1, 0, b"alice@example.org"), avp(268, 0, &2001_u32.to_be_bytes()), avp(612, 10_415, &vector)],
    )
}

/// Answers `_sip._udp.example.org` with `p.example.org`, port 5060, and gives that name's address.
pub fn dns_answer() -> Vec<u8> {
    bytes(
        "0007 8180 0001 0001 0000 0001 045f736970 045f756470 076578616d706c65 036f7267 00 0021 0001 \
         c00c 0021 0001 0000003c 000a 0000 0005 13c4 0170c016 c039 0001 0001 0000003c 0004 c6336405",
    )
}

pub const HTTP2_PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

pub fn http2_frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    [&(payload.len() as u32).to_be_bytes()[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat()
}

/// Each after the UDP port that marks it.
pub fn all() -> Vec<(u16, Vec<u8>)> {
    let users = ["sip:a@x", "sip:b@x"];
    let announcement = ["sip:g@x", &off_network_sdp("239.1.1.1"), users[0], users[1]];
    vec![
        (8809, monp("02 1234 03 2710 0069689a10 0069689a10", &announcement)),
        (8809, monp("16 8b 1234 02", &users)),
        (53, dns_answer()),
        (3868, vector_answer(&[1; 16], &[2; 16])),
        (2123, bytes("48 20 0008 00000001 000007 00")),
        (8805, bytes("21 34 000c 0000000000000009 000007 00")),
    ]
}
