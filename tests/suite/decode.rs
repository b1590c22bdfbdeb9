//! `mcxscope decode`.

use crate::support::{Folder, chat, run, run_on};

const WANTED: &str = "-T fields -e mcvideo.message -e mcvideo.priority";

#[test]
fn a_packet_in_each_form_that_a_log_may_have() {
    let forms: [&[u8]; 7] = [
        b"\x80\xcc\x00\x04\x11\x22\x33\x44MCV0\x00\x02\x05\x00\x0d\x02\x10\x00",
        b"80cc0004112233444d435630000205000d021000\n",
        b"80 CC 00 04 11 22 33 44\r\n4D 43 56 30 00 02 05 00 0D 02 10 00",
        b"0x80, 0xcc, 0x00, 0x04, 0x11, 0x22, 0x33, 0x44, 0x4d, 0x43, 0x56, 0x30, 0x00, 0x02, 0x05, 0x00",
        b"0000  80 cc 00 04 11 22 33 44 4d 43 56 30 00 02 05 00   .....\"3DMCV0....\n0010  0d 02 10 00   ....\n",
        b"00000000: 80cc 0004 1122 3344 4d43 5630 0002 0500  .....\"3DMCV0....\n00000010: 0d02 1000                                ....\n",
        b"gMwABBEiM0RNQ1YwAAIFAA0CEAA=",
    ];
    for form in forms {
        assert_eq!(
            run_on(form, &format!("decode - {WANTED}")).ok(),
            "Transmission Request\t5\n",
            "{}",
            form.escape_ascii()
        );
    }
    assert_eq!(
        run(&format!("decode 80cc0003 11223344 4d435630 00020500 {WANTED}")).ok(),
        "Transmission Request\t5\n"
    );
}

#[test]
fn a_key_file_from_a_web_page_is_refused_with_what_is_hard_to_see() {
    let folder = Folder::new();
    let keys = folder.write("keys", "```toml\r[[key]]\rid\u{a0}= '01020304'\r```");
    run(&format!("decode 80cc0002112233444d435630 --keys {keys}")).refused("line 3 has a no-break space");
}

#[test]
fn a_sip_message_from_a_file_is_printed_in_full() {
    let folder = Folder::new();
    let path = folder.write("invite.txt", &chat()[0].payload);
    assert!(run(&format!("decode {path}")).ok().contains("Session type: chat"));
}

#[test]
fn what_cannot_be_told_needs_a_type() {
    run("decode 8060000100000140123456780102").refused("--as");
    assert_eq!(
        run("decode --as rtp 8060000100000140123456780102 -T fields -e rtp.ssrc").ok(),
        "0x12345678\n"
    );
}

#[test]
fn a_bad_key_file_is_refused_with_its_line() {
    let folder = Folder::new();
    run(&format!("decode 80cc0002112233444d435630 --keys {}", folder.write("keys", "[[key]]\nid = 'xyz'")))
        .refused("line 2");
}

#[test]
fn a_mistyped_file_name_is_not_taken_for_base64() {
    run("decode README").refused("is no file");
    run("decode README.md Cargo.toml").refused("one file at a time");
}

#[test]
fn a_lone_message_keeps_what_lies_beyond_its_length() {
    let message = b"MESSAGE sip:a@b SIP/2.0\nContent-Type: text/plain\nContent-Length: 4\n\none\ntwo\n";
    assert_eq!(
        run_on(message, "decode - -Y 'finding.id == \"sip.content_length\"' -T fields -e text").out,
        "one,two\n"
    );
}
