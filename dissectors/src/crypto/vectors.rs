//! Published test vectors for the constructions that have no packet of their own.

use super::derive::{self, XmlKey};
use super::eccsi;
use super::key_id::KeyId;
use super::primitives::gcm_open;
use super::sakke::{Capsule, Point, pairing};
use super::srtp::{Master, Packet, Session, Suite, Tail};
use crate::parse::encoding;

const K0: &str = "000102030405060708090a0b0c0d0e0f";
const R0: &str = "101112131415161718191a1b1c1d1e1f";

// RFC 6509 appendix A, and appendix A of RFC 6508 and of RFC 6507.
const G: &str = "\
    66fc2a432b6ea392148f15867d623068c6a87bd1fb94c41e27fabe658e015a87\
    371e94744c96feda449ae9563f8bc446cbfda85d5d00ef577072da8f541721be\
    ee0faed1828eab90b99dfb0138c7843355df0460b4a9fd74b4f1a32bcafa1ffa\
    d682c033a7942bcce3720f20b9b7b0403c8cae87b7a0042acde0fab36461ea46";
const Z: &str = "\
    04\
    5958ef1b1679bf099b3a030df255aa6a23c1d8f143d4d23f753e69bd27a832f3\
    8cb4ad53ddef4260b0fe8bb45c4c1ff510effe300367a37b61f701d914aef097\
    24825fa0707d61a6dff4fbd7273566cdde352a0b04b7c16a78309be640697de7\
    47613a5fc195e8b9f328852a579db8f99b1d0034479ea9c5595f47c4b2f54ff2\
    1508d37514dcf7a8e143a6058c09a6bf2c9858ca37c258065ae6bf7532bc8b5b\
    63383866e0753c5ac0e72709f8445f2e6178e065857e0eda10f68206b63505ed\
    87e534fb2831ff957fb7dc619dae61301eeacc2fda3680ea4999258a833cea8f\
    c67c6d19487fb449059f26cc8aab655ab58b7cc796e24e9a394095754f5f8bae";
const RSK: &str = "\
    04\
    93af67e5007ba6e6a80da793da300fa4b52d0a74e25e6e7b2b3d6ee9d18a9b5c\
    5023597bd82d8062d34019563ba1d25c0dc56b7b979d74aa50f29fbf11cc2c93\
    f5dfca615e609279f6175ceadb00b58c6bee1e7a2a47c4f0c456f05259a6fa94\
    a634a40dae1df593d4fecf688d5fc678be7efc6df3d6835325b83b2c6e69036b\
    155f0a27241094b04bfb0bdfac6c670a65c325d39a069f03659d44ca27d3be8d\
    f311172b554160181cbe94a2a783320ced590bc42644702cf371271e496bf20f\
    588b78a1bc01ecbb6559934bdd2fb65d2884318a33d1a42adf5e33cc5800280b\
    28356497f87135bab9612a17260424409ac15fee996b744c332151235decb0f5";
const R: &str = "\
    04\
    44e8ad44ab8592a6a5a3ddca5cf896c718043606a01d650def37a01f37c228c3\
    32fc317354e2c274d4daf8ad001054c76ce57971c6f4486d5723043261c506eb\
    f5be438f53de04f067c776e0dd3b71a6290133283725a532f21af145126dc1d7\
    77ecc27be50835bd28098b8a73d9f801d893793a41ff5c49b87e79f2be4d56ce\
    557e134ad85bb1d4b9ce4f8be4b08a12babf55b1d6f1d7a638019ea28e15ab1c\
    9f76375fdd1210d4f4351b9a009486b7f3ed46c965ded2d80dade4f38c6721d5\
    2c3ad103a10ebd2959248b4ef006836bf097448e6107c9edee9fb704823df199\
    f832c905ae45f8a247a072d8ef729eabc5e27574b07739b34be74a532f747b86";
const KPAK: &str = "\
    04\
    50d4670bde75244f28d2838a0d25558a7a72686d4522d4c8273fb6442aebfa93\
    dbdd37551afd263b5dfd617f3960c65a8c298850ff99f20366dce7d4367217f4";
const PVT: &str = "\
    04\
    758a142779be89e829e71984cb40ef758cc4ad775fc5b9a3e1c8ed52f6fa36d9\
    a79d247692f4eda3a6bdab77d6aa6474a464ae4934663c5265ba7018ba091f79";
const IDENTITY: &[u8] = b"2011-02\0tel:+447700900123\0";

fn bytes(hex: &str) -> Vec<u8> {
    encoding::hex(hex.as_bytes()).unwrap()
}

fn point(hex: &str) -> Point {
    Point::from_bytes(&bytes(hex)).unwrap()
}

#[test]
fn the_pairing_of_the_generator_with_itself_is_g() {
    assert_eq!(pairing(Point::GENERATOR, Point::GENERATOR), Some(bytes(G)));
}

#[test]
fn sakke_recovers_and_checks_the_key_of_rfc_6508() {
    let capsule = Capsule::from_bytes(&bytes(&format!("{R}89e0bc661aa1e91638e6acc84e496507"))).unwrap();
    let key = capsule.unwrap(point(RSK)).unwrap();
    assert_eq!(hex::encode(key), "123456789abcdef0123456789abcdef0");
    assert!(capsule.holds(&key, IDENTITY, point(Z)));

    let from_another_receiver = capsule.unwrap(point(Z)).unwrap();
    assert!(!capsule.holds(&from_another_receiver, IDENTITY, point(Z)));
}

#[test]
fn eccsi_verifies_the_signature_of_rfc_6507() {
    let r = "269d4c8fdeb66a74e4ef8c0d5dcc597ddfe6029c2affc4936008cd2cc1045d81";
    let s = "e09b528d0ef8d6df1aa3ecbf80110cfcec9fc68252cebb679f4134846940ccfd";
    let signature = bytes(&[r, s, PVT].concat());
    assert!(eccsi::verify(b"message\0", &signature, IDENTITY, &bytes(KPAK)));
    assert!(!eccsi::verify(b"massage\0", &signature, IDENTITY, &bytes(KPAK)));
}

/// TS 33.180 F.2.1.2, and Streamwide.
#[test]
fn uids() {
    let uid = |period, offset, number| {
        hex::encode(derive::uid(b"sip:user@example.org", b"kms.example.org", period, offset, number))
    };
    assert_eq!(uid(2_592_000, 0, 1388), "3a81fb14c3b1d0fe43c9c577104d55a6d81788bfd2f09743c4557746a5a0353b");
    assert_eq!(
        uid(25_920_000, 45_920_000, 20_393_844),
        "8dc05540167345538475101514f4eabd384abd6ba665782abb312ecaf05934e1"
    );
}

/// Streamwide and OpenMCX.
#[test]
fn derived_keys_and_ids() {
    let (key, alice, id) = (bytes(K0), b"sip:alice@example.org", KeyId(0x2000_0001));
    let group_key = bytes("07d1a1677ac36d8e81620484689b3c2d");
    assert_eq!(
        derive::group_user_key_id(&group_key, KeyId(0x0df9_bc39), b"sip:alice@streamwide.com"),
        KeyId(0x06a1_2aea)
    );
    assert_eq!(derive::group_user_key_id(&key, KeyId(0x0011_2233), alice), KeyId(0x027c_ef1b));
    assert_eq!(
        hex::encode(derive::payload_key(&key, KeyId(0xdead_baad))),
        "d853d0bd6916ffc9837e2a2012a39491"
    );
    assert_eq!(
        hex::encode(derive::payload_key(&group_key, KeyId(0x06a1_2aea))),
        "9768340935db3c2e770f2a3e97a4bb09"
    );
    assert_eq!(
        hex::encode(derive::xml_key(&key, XmlKey::Confidentiality, alice, id)),
        "cc31ea68d22862176f98a52e5a80ae68"
    );
    assert_eq!(
        hex::encode(derive::xml_key(&key, XmlKey::Integrity, alice, id)),
        "91fdf6756fd52f67659100bbc7cb7bf6"
    );
}

/// Etherstack, Streamwide and OpenMCX.
#[test]
fn srtp_master_keys() {
    #[rustfmt::skip]
    let vectors = [
        ("fcfe65cd967c58d260b603ccb9a887a9", "6819e679461120e10ac458cce67b8024", 4, 0x01c8_de7b, "64837d2b4d69a266e4489d3807353ad9 8b2f081ce8e8bdab1f8d9eb8"),
        ("28ba74447f037dcc09ad7f2576dc2def", "30333032343661303730646133333265", 6, 0x1c5f_7886, "185d08cb5a226d19d71679adf5e415be d1d648b2a0040633a3dd72e5"),
        ("a27b7d578eeb9b1ee7705e385996d300", "4339f62f55aac86348846a482c893802", 4, 0x0633_f457, "59aaa49ebb54813602b7cc165961b4e8 745eb4df7d155c473114a799"),
        (K0, R0, 0, 0x1000_0001, "1304a8afefd01e46077cb28fc5a4990b 31890b87e3fc8b3529782403"),
        (K0, R0, 1, 0x1000_0001, "b28a66353a8d9ecbf106d753438f5454 1c95f2d87731d7efa53108d9"),
        (K0, R0, 2, 0x1000_0001, "6b488f6975ebe3bef880c161b58871f3 85f6d3b4cd08ed7d02ff1cc6"),
        (K0, R0, 3, 0x1000_0001, "2238a6bb9f615aca5eaf957626a9332a 2c300b21753a2cec34c5bff0"),
        (K0, R0, 4, 0x0123_4567, "18a5a1722f04f99ff70fe6dd335e4d25 3aedc785703ef6cc1a852fb1"),
        (K0, R0, 5, 0x0123_4567, "203fa563df0d041fbe68280782286933 a7a0e72a464284bec66e6e74"),
        (K0, R0, 6, 0x2000_0001, "cc8b19f831d29ca809e4571918e91efa 043ac01787e3e6661a0a63b4"),
        (K0, R0, 8, 0x2000_0001, "51347d6b7ad6c6417991967bc7a571f0 615770888a6f4e7af08a037a"),
    ];
    for (key, rand, stream, bundle, expected) in vectors {
        let (master_key, salt) = derive::srtp_master(&bytes(key), stream, KeyId(bundle), &bytes(rand));
        assert_eq!([&master_key[..], &salt[..12]].concat(), bytes(expected));
    }
}

fn rtp(data: &[u8]) -> Packet<'_> {
    Packet::Rtp { data, header_length: 12, rollovers: 0 }
}

fn rtcp(data: &[u8]) -> Packet<'_> {
    Packet::Rtcp { data, key_id: None }
}

/// RFC 7714 sections 16 and 17, which give session keys.
#[test]
fn gcm_packets_of_rfc_7714() {
    let session = Session {
        suite: Suite::Gcm,
        key: bytes(K0),
        salt: b"Quid pro quo".to_vec(),
        authentication_key: Vec::new(),
    };
    let open = |packet| session.open(&packet, Tail::default());
    let media = bytes(
        "8040f17b8041f8d35501a0b2 f24de3a3fb34de6cacba861c9d7e4bcabe633bd50d294e6f42a5f47a51c7d19b36de3adf8833
         899d7f27beb16a9152cf765ee4390cce",
    );
    assert_eq!(open(rtp(&media)).unwrap(), b"Gallia est omnis divisa in partes tres");

    let clear = "81c8000d4d617273 4e5450314e545032525450200000042a0000e9304c756e61deadbeefdeadbeefdeadbeefdeadbeefdeadbeef";
    let encrypted = bytes(
        "81c8000d4d617273 63e94885dcdab67ca727d7662f6b7e997ff5c0f76c06f32dc676a5f1730d6fda4ce09b4686303ded0bb9275b
         c84aa45896cf4d2fc5abf87245d9eade 800005d4",
    );
    let only_authenticated = bytes(&format!("{clear} 841dd9683dd78ec92ae58790125f62b3 000005d4"));
    assert_eq!(open(rtcp(&encrypted)), Some(bytes(clear)));
    assert_eq!(open(rtcp(&only_authenticated)), Some(bytes(clear)));
}

/// Opens libsrtp's pair of packets, whose payloads are sixteen bytes of 0xab.
fn assert_opens(master: &Master, tail: Tail, media: &str, control: &str) {
    assert_eq!(master.open(&rtp(&bytes(media)), tail), Some(vec![0xab; 16]));
    assert_eq!(
        master.open(&rtcp(&bytes(control)), tail),
        Some(bytes(&format!("81c8000bcafebabe{}", "ab".repeat(16))))
    );
}

#[test]
fn gcm_packets_of_libsrtp() {
    let master = Master { suite: Suite::Gcm, key: bytes(K0), salt: bytes("a0a1a2a3a4a5a6a7a8a9aaab") };
    for (is_control, expected) in [
        (false, "077c6143cb221bc355ff23d5f984a16e 9af3e95364ebac9c99c5a7c4"),
        (true, "615dcd9042600666f6fd4d9e4fe4519f fcca937b9112a500dac72269"),
    ] {
        let session = master.session(is_control).unwrap();
        assert_eq!([session.key, session.salt].concat(), bytes(expected));
    }
    assert_opens(
        &master,
        Tail::default(),
        "800f1234decafbadcafebabec5002ede04cfdd2eb91159e0880aa06ed2976826f796b201df3131a127e8a392",
        "81c8000bcafebabec98b8b5df0392a55852b6c21ac8e7025c52c6fbea2b3b446ea31123ba88ce61e80000001",
    );
}

/// RFC 3711 B.3 for the keys, libsrtp for the packets.
#[test]
fn counter_mode_packets_with_and_without_an_mki() {
    let (key, salt) = (bytes("e1f97a0d3e018be0d64fa32c06de4139"), bytes("0ec675ad498afeebb6960b3aabe6"));
    let master = Master { suite: Suite::CounterMode { rtp_tag: 10 }, key, salt };
    let session = master.session(false).unwrap();
    assert_eq!(session.key, bytes("c61e7a93744f39ee10734afe3ff7a087"));
    assert_eq!(session.salt, bytes("30cbbc08863d8c85d49db34a9ae1"));
    assert_eq!(session.authentication_key, bytes("cebe321f6ff7716b6fd4ab49af256a156d38baa4"));
    for mki in ["", "e1f97a0d"] {
        assert_opens(
            &master,
            Tail { mki: mki.len() / 2, has_rollovers: false },
            &format!("800f1234decafbadcafebabe4e55dc4ce79978d88ca4d215949d2402 {mki} b78d6acc99ea179b8dbb"),
            &format!("81c8000bcafebabe7128035be487b9bdbef89041f977a5a880000001 {mki} 993e08cd54d6c1230798"),
        );
    }
}

/// The example of W3C XML Encryption 1.1: the IV comes first and the tag last.
#[test]
fn the_layout_of_a_cipher_value() {
    let data = encoding::base64(b"yv66vvrO263eyviIQoMewiF3dCRLciG3hNDUnFeSbd6SpcAe6FTcmzPryFY=").unwrap();
    let clear = gcm_open(&bytes("feffe9928665731c6d6a8f9467308308"), &data[..12], &[], &data[12..]);
    assert_eq!(clear, Some(bytes("d9313225f88406e5a55909c5aff5269a")));
}
