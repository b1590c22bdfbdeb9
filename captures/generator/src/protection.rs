//! Protects XML, control messages and SIP with keys that are public on purpose.

use aes::Aes128;
use aes_gcm::Aes128Gcm;
use aes_gcm::aead::{Aead, KeyInit, Payload};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use cbc::cipher::block_padding::NoPadding;
use cbc::cipher::{BlockModeEncrypt, KeyIvInit, StreamCipher};
use hmac::{Hmac, Mac};
use sha2::{Digest, Sha256};

/// The CSK, and IPsec's CK.
pub const KEY: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
/// The CSK's RAND, and IPsec's IK.
pub const RAND: [u8; 16] = [16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31];
pub const KEY_ID: [u8; 4] = [0x20, 0, 0, 1];

fn hmac(key: &[u8], data: &[u8]) -> Vec<u8> {
    Hmac::<Sha256>::new_from_slice(key).unwrap().chain_update(data).finalize().into_bytes().to_vec()
}

fn seal(key: &[u8], iv: &[u8], aad: &[u8], msg: &[u8]) -> Vec<u8> {
    Aes128Gcm::new_from_slice(key).unwrap().encrypt(iv.try_into().unwrap(), Payload { msg, aad }).unwrap()
}

fn xml_key(code: u8, user: &str) -> Vec<u8> {
    hmac(&KEY, &[&[code][..], user.as_bytes(), &[0, user.len() as u8], &KEY_ID, &[0, 4]].concat())[16..]
        .to_vec()
}

/// Returns an IV, which differs for each `serial`, and the sealed text.
fn seal_xml(user: &str, serial: usize, clear: &str) -> (Vec<u8>, Vec<u8>) {
    let iv = Sha256::digest(format!("{serial}{clear}"))[..12].to_vec();
    let sealed = seal(&xml_key(0x51, user), &iv, &[], clear.as_bytes());
    (iv, sealed)
}

pub fn encrypted_element(user: &str, serial: usize, clear: &str) -> String {
    let (iv, sealed) = seal_xml(user, serial, clear);
    let (key_name, value) = (STANDARD.encode(KEY_ID), STANDARD.encode([iv, sealed].concat()));
    format!(
        "<EncryptedData xmlns=\"http://www.w3.org/2001/04/xmlenc#\" Type=\"http://www.w3.org/2001/04/xmlenc#Content\">\
         <EncryptionMethod Algorithm=\"http://www.w3.org/2009/xmlenc11#aes128-gcm\"/>\
         <ds:KeyInfo xmlns:ds=\"http://www.w3.org/2000/09/xmldsig#\"><ds:KeyName>{key_name}</ds:KeyName></ds:KeyInfo>\
         <CipherData><CipherValue>{value}</CipherValue></CipherData></EncryptedData>"
    )
}

pub fn encrypted_uri(user: &str, serial: usize, clear: &str) -> String {
    let (iv, sealed) = seal_xml(user, serial, clear);
    let [sealed, iv, id] = [&sealed[..], &iv, &KEY_ID].map(|bytes| STANDARD.encode(bytes));
    format!("sip:{sealed};iv={iv};key-id={id};alg=128-aes-gcm@mc1-encryption.3gppnetwork.org")
}

/// A signature body for the part with Content-ID `id`. SignedInfo is written in canonical form.
pub fn signatures(user: &str, id: &str, part: &[u8]) -> String {
    let digest = STANDARD.encode(Sha256::digest(part));
    let signed = format!(
        "<SignedInfo xmlns=\"http://www.w3.org/2000/09/xmldsig#\">\
         <CanonicalizationMethod Algorithm=\"http://www.w3.org/2001/10/xml-exc-c14n#\"></CanonicalizationMethod>\
         <SignatureMethod Algorithm=\"http://www.w3.org/2001/04/xmldsig-more#hmac-sha256\"></SignatureMethod>\
         <Reference URI=\"cid:{id}\"><DigestMethod Algorithm=\"http://www.w3.org/2001/04/xmlenc#sha256\"></DigestMethod>\
         <DigestValue>{digest}</DigestValue></Reference></SignedInfo>"
    );
    let (value, key_name) =
        (STANDARD.encode(hmac(&xml_key(0x52, user), signed.as_bytes())), STANDARD.encode(KEY_ID));
    format!(
        "<signatures xmlns=\"urn:3gpp:ns:mcpttSignedDoc:1.0\"><Signature xmlns=\"http://www.w3.org/2000/09/xmldsig#\">{signed}\
         <SignatureValue>{value}</SignatureValue><KeyInfo><KeyName>{key_name}</KeyName></KeyInfo></Signature></signatures>"
    )
}

/// Protects a control packet under the CSK. `stream` is the CS-ID.
pub fn srtcp(packet: &[u8], stream: u8, index: u32) -> Vec<u8> {
    let prf = |constant: u32| {
        let label = [&constant.to_be_bytes()[..], &[stream], &KEY_ID, &RAND].concat();
        hmac(&KEY, &[hmac(&KEY, &label), label].concat())
    };
    let session = |label: u8| {
        let mut start = [&prf(0x39a2_c14b)[..12], &[0; 4]].concat();
        start[7] ^= label;
        let mut stream = [0; 16];
        ctr::Ctr128BE::<Aes128>::new_from_slices(&prf(0x2ad0_1c64)[..16], &start)
            .unwrap()
            .apply_keystream(&mut stream);
        stream
    };
    let position = [&[0, 0], &packet[4..8], &[0, 0], &index.to_be_bytes()].concat();
    let iv: Vec<u8> = position.iter().zip(session(5)).map(|(a, b)| a ^ b).collect();
    let word = (index | 1 << 31).to_be_bytes();
    [&packet[..8], &seal(&session(3), &iv, &[&packet[..8], &word].concat(), &packet[8..]), &word, &KEY_ID]
        .concat()
}

/// ESP with AES-CBC and HMAC-SHA-1-96.
pub fn esp(spi: u32, sequence: u32, protocol: u8, segment: &[u8]) -> Vec<u8> {
    let header = [spi.to_be_bytes(), sequence.to_be_bytes()].concat();
    let iv = &Sha256::digest(&header)[..16];
    let padding = ((segment.len() + 2).next_multiple_of(16) - segment.len() - 2) as u8;
    let clear: Vec<u8> = segment.iter().copied().chain(1..=padding).chain([padding, protocol]).collect();
    let signed = [
        &header,
        iv,
        &cbc::Encryptor::<Aes128>::new_from_slices(&KEY, iv).unwrap().encrypt_padded_vec::<NoPadding>(&clear),
    ]
    .concat();
    let icv =
        Hmac::<sha1::Sha1>::new_from_slice(&RAND).unwrap().chain_update(&signed).finalize().into_bytes();
    [&signed, &icv[..12]].concat()
}
