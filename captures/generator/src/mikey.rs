//! A MIKEY-SAKKE message around the key encapsulation of RFC 6508 appendix A.

/// The KMS's public key, the receiver's secret key, and the encapsulation's point.
pub const Z: &str = "\
    04\
    5958ef1b1679bf099b3a030df255aa6a23c1d8f143d4d23f753e69bd27a832f3\
    8cb4ad53ddef4260b0fe8bb45c4c1ff510effe300367a37b61f701d914aef097\
    24825fa0707d61a6dff4fbd7273566cdde352a0b04b7c16a78309be640697de7\
    47613a5fc195e8b9f328852a579db8f99b1d0034479ea9c5595f47c4b2f54ff2\
    1508d37514dcf7a8e143a6058c09a6bf2c9858ca37c258065ae6bf7532bc8b5b\
    63383866e0753c5ac0e72709f8445f2e6178e065857e0eda10f68206b63505ed\
    87e534fb2831ff957fb7dc619dae61301eeacc2fda3680ea4999258a833cea8f\
    c67c6d19487fb449059f26cc8aab655ab58b7cc796e24e9a394095754f5f8bae";
pub const RSK: &str = "\
    04\
    93af67e5007ba6e6a80da793da300fa4b52d0a74e25e6e7b2b3d6ee9d18a9b5c\
    5023597bd82d8062d34019563ba1d25c0dc56b7b979d74aa50f29fbf11cc2c93\
    f5dfca615e609279f6175ceadb00b58c6bee1e7a2a47c4f0c456f05259a6fa94\
    a634a40dae1df593d4fecf688d5fc678be7efc6df3d6835325b83b2c6e69036b\
    155f0a27241094b04bfb0bdfac6c670a65c325d39a069f03659d44ca27d3be8d\
    f311172b554160181cbe94a2a783320ced590bc42644702cf371271e496bf20f\
    588b78a1bc01ecbb6559934bdd2fb65d2884318a33d1a42adf5e33cc5800280b\
    28356497f87135bab9612a17260424409ac15fee996b744c332151235decb0f5";
pub const R: &str = "\
    04\
    44e8ad44ab8592a6a5a3ddca5cf896c718043606a01d650def37a01f37c228c3\
    32fc317354e2c274d4daf8ad001054c76ce57971c6f4486d5723043261c506eb\
    f5be438f53de04f067c776e0dd3b71a6290133283725a532f21af145126dc1d7\
    77ecc27be50835bd28098b8a73d9f801d893793a41ff5c49b87e79f2be4d56ce\
    557e134ad85bb1d4b9ce4f8be4b08a12babf55b1d6f1d7a638019ea28e15ab1c\
    9f76375fdd1210d4f4351b9a009486b7f3ed46c965ded2d80dade4f38c6721d5\
    2c3ad103a10ebd2959248b4ef006836bf097448e6107c9edee9fb704823df199\
    f832c905ae45f8a247a072d8ef729eabc5e27574b07739b34be74a532f747b86";
pub const IDENTITY: &[u8] = b"2011-02\0tel:+447700900123\0";
pub const KEY: &str = "123456789abcdef0123456789abcdef0";

/// Delivers [`KEY`] as CSK 0x20000001. It has no signature.
pub fn message() -> Vec<u8> {
    let parts = [
        "01 1a 05 01 20000001 00 01",
        "0b 00 ed13a290 00000000",
        &format!("0e 10 {}", hex::encode(crate::protection::RAND)),
        &format!("0a 01 01 0015 {}", hex::encode("sip:alice@example.org")),
        "1a 00 00 0006 000106 010110",
        &format!("00 01 01 0111 {R} 89e0bc661aa1e91638e6acc84e496507"),
    ];
    hex::decode(parts.concat().replace(' ', "")).expect("hex")
}

/// A header, a time and a random number. A client that protects nothing has no key to deliver.
pub fn without_key() -> Vec<u8> {
    let parts = [
        "01 1a 05 01 20000001 00 01",
        "0b 00 ed13a290 00000000",
        &format!("00 10 {}", hex::encode(crate::protection::RAND)),
    ];
    hex::decode(parts.concat().replace(' ', "")).expect("hex")
}
