//! The inspector in a pseudo-terminal. `src/tui/tests.rs` has the snapshots of its screens.

use std::io::Write;

use base64::Engine;
use rustix::process::Signal;

use crate::support::{CHAT, FAILING, Folder, capture, chat, edited, frame_numbers, run, settings};
use crate::terminal::Terminal;

fn opened() -> Terminal {
    let mut terminal = Terminal::inspect(CHAT);
    terminal.see_loaded(52);
    terminal
}

#[test]
fn a_few_keys_lead_to_the_emergency_bit() {
    let mut terminal = opened();
    terminal.send("eee").see("...1 .... .... .... = D Emergency call: yes");
    terminal
        .send("\r")
        .see("mcvideo.indicator.emergency  TS 24.581 9.2.3.11  byte")
        .see("bits 000[1]0000 00000000");
    assert!(terminal.send("q").see_restored().exit().success());
}

#[test]
fn a_filter_is_completed_judged_applied_and_recalled() {
    let mut terminal = opened();
    terminal
        .send("/mcvideo.indicator.em")
        .see(" invalid")
        .send("\t")
        .see("/ mcvideo.indicator.emergency")
        .see(" valid");
    terminal.send(" == 1\r").see("3 of 52 frames");
    terminal.send("/\x15sip\r").see("22 of 52 frames").send("/\x1b[A\r").see("3 of 52 frames");
}

#[test]
fn one_key_filters_by_a_field_or_hides_media() {
    opened().send("e").see("Emergency: yes").send("F").see("/ mcinfo.emergency == 1").see("2 of 52 frames");
    opened().send("M").see("42 of 52 frames").see("media hidden");
}

#[test]
fn text_expressions_and_hex_are_found() {
    let mut terminal = opened();
    terminal.send("fresource-priority\r").see("Resource-Priority: mcpttp.15");
    terminal.send("f/mcpttp\\.1[0-4]/\r").see("Resource-Priority: mcpttp.14");
    terminal.send("f0x0d020800\r\t\t").see("[0d").send("fnowhere\r").see("Not found");
}

#[test]
fn shown_frames_and_a_body_are_saved() {
    let (mut terminal, folder) = (opened(), Folder::new());
    let (frames, body) = (folder.path("frames.pcapng"), folder.path("body.xml"));
    terminal
        .send("/mcinfo.client_id\r")
        .see("1 of 52 frames")
        .send(&format!("w{frames}\r"))
        .see("Saved 2 frames");
    assert_eq!(frame_numbers(&frames, "mcinfo.client_id"), "2");
    terminal.send(&format!("w{frames}\r")).see("It exists").send("\r").see("Saved 2 frames");
    terminal.send("fMC Info\r").see("▶ ▾ MC Info").send(&format!("W{body}\r")).see(" bytes to");
    assert_eq!(run(&format!("decode {body} -T fields -e mcinfo.session_type")).ok(), "chat\n");
}

#[test]
fn the_marked_calls_are_reported() {
    let (mut terminal, folder) = (Terminal::inspect("sample:mcptt-group-call"), Folder::new());
    let path = folder.path("report.html");
    terminal.see("(3 urgent)").send("2").see("[Ladder]").see("INVITE").send("mE").see("1 marked call");
    terminal.send(&format!("{path}\r")).see("Wrote the report");
    assert_eq!(std::fs::read_to_string(&path).unwrap().matches("<article").count(), 1);
}

#[test]
fn the_save_prompt_offers_the_setup_of_the_frames() {
    let (mut terminal, folder) = (opened(), Folder::new());
    let path = folder.path("media.pcapng");
    terminal.send("/frame.number == 6\r").see("1 of 52 frames").send("w\x1b[A").see("and their setup");
    terminal.send(&format!("{path}\r")).see("Saved 4 frames");
    assert_eq!(frame_numbers(&path, "sdp"), "2 3");
}

#[test]
fn a_value_is_copied_through_the_terminal() {
    let expected = format!("\x1b]52;c;{}", base64::prelude::BASE64_STANDARD.encode("mcpttp.15"));
    let mut terminal = opened();
    terminal.send("fresource-priority\r").see("mcpttp.15").send("\ty");
    terminal.wait_until("OSC 52", |terminal| String::from_utf8_lossy(&terminal.raw).contains(&expected));
}

#[test]
fn the_mouse_selects_tabs_and_frames() {
    let click = |column: u16, row: u16| format!("\x1b[<0;{column};{row}M\x1b[<0;{column};{row}m");
    opened().send(&click(30, 9)).see("MCVideo Transmission Control").send(&click(15, 1)).see("[2 Calls]");
}

#[test]
fn a_failed_step_leads_to_the_field_at_fault() {
    Terminal::inspect(FAILING)
        .see_loaded(52)
        .send("4")
        .see("FAIL (run 1 of 1)")
        .send("\r")
        .see("Transmission Indicator: 0x8000")
        .see("D Emergency call: no");
}

#[test]
fn a_fault_leads_to_its_own_bytes() {
    let (folder, messages) =
        (Folder::new(), edited(chat(), "2", "mcvideo;require;explicit", "mcvideo;require"));
    let mut terminal = Terminal::inspect(&folder.write("lab.pcapng", capture(&messages)));
    terminal.see_loaded(52).send("4").see("ac-value[tag] > explicit-param");
    terminal.send("j").send("\r").see("Accept-Contact: *;+g.3gpp.mcvideo;require");
}

#[test]
fn replay_pauses_and_steps() {
    let mut terminal = Terminal::inspect(&format!("{CHAT} --replay=0.000001"));
    terminal.see(" 1 frame").send("p").see("PAUSED").send(".").see(" 2 frames").send(".").see(" 3 frames");
}

#[test]
fn a_pipe_shows_frames_as_they_come_while_keys_work() {
    let folder = Folder::new();
    let pipe = folder.path("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let mut terminal = Terminal::inspect(&format!("-r - < {pipe}"));
    let (mut writer, file) = (std::fs::File::create(&pipe).unwrap(), std::fs::read(CHAT).unwrap());
    terminal.see("Waiting for packets");
    file[..3000].chunks(5).for_each(|bytes| writer.write_all(bytes).unwrap());
    terminal.see("INVITE chat").send("2").see("MCVideo chat");
    writer.write_all(&file[3000..]).unwrap();
    assert!(terminal.see("ended").send("1").see(" 52 frames").send("q").exit().success());
}

#[test]
fn a_signal_restores_the_terminal_and_ends_the_process() {
    for signal in [Signal::TERM, Signal::HUP, Signal::INT] {
        assert!(opened().signal(signal).see_restored().exit().signal().is_some());
    }
}

#[test]
fn the_screen_comes_back_after_ctrl_z_and_after_a_resize() {
    let mut terminal = Terminal::shell("PS1='ready> ' exec sh -i");
    terminal
        .see("ready> ")
        .send(&format!("\"$M\" {CHAT}\r"))
        .see_loaded(52)
        .send("\x1a")
        .see_restored()
        .see("Stopped");
    terminal.send("fg\r").see_loaded(52).see("─ Details").resize(200, 50).see("Destination");
    terminal.resize(3, 2).send("234?1").resize(80, 24).send("1").see_loaded(52);
}

#[test]
fn without_unicode_or_colour_the_selection_and_lines_still_show() {
    let mut terminal = Terminal::shell(&format!("LC_ALL=C NO_COLOR=1 exec \"$M\" {CHAT}"));
    terminal.see_loaded(52).see("- Details ---").see(">     2").see("q quit");
    let screen = terminal.screen();
    assert!(terminal.raw.is_ascii() && screen.cell(4, 10).unwrap().inverse());
    assert!((0..24).all(|row| {
        (0..80).all(|column| screen.cell(row, column).unwrap().fgcolor() == vt100::Color::Default)
    }));
}

#[test]
fn captured_escapes_never_reach_the_terminal() {
    let folder = Folder::new();
    let path = folder.write(
        "hostile",
        capture(&edited(settings(), "2", "Expires:", "Subject: \x1b]0;owned\x07\r\nExpires:")),
    );
    let mut terminal = Terminal::inspect(&path);
    terminal.see_loaded(10).send("fowned\r").see("Subject: \\x1b]0;owned").send("v").see("as text");
    assert!(!String::from_utf8_lossy(&terminal.raw).contains("\x1b]0"));
}

#[test]
fn a_file_that_shrinks_is_reported_and_its_rest_can_be_saved() {
    let (folder, file) = (Folder::new(), std::fs::read(CHAT).unwrap());
    let mut terminal = Terminal::inspect(&folder.write("capture", &file));
    terminal.see_loaded(52).send("p").see("has ended");
    folder.write("capture", &file[..3000]);
    terminal
        .send("j")
        .see("has shrunk")
        .send(&format!("w{}\r", folder.path("rest")))
        .see("could no longer be read");
    assert_eq!(frame_numbers(&folder.path("rest"), "sip"), "2 3");
}

#[test]
fn the_example_settings_of_the_manual_work_and_a_mistake_names_its_line() {
    let page = std::fs::read_to_string("docs/settings.md").unwrap();
    let (example, folder) =
        (page.split("```toml").nth(1).unwrap().split("```").next().unwrap(), Folder::new());
    let line = format!("XDG_CONFIG_HOME={} exec \"$M\" {CHAT}", folder.path(""));
    folder.write("mcxscope/settings.toml", example);
    assert!(Terminal::shell(&line).see("alice").see("x quit").send("x").exit().success());
    folder.write("mcxscope/settings.toml", "\ntheme = 7");
    assert_eq!(Terminal::shell(&line).see("line 2").exit().exit_code(), 2);
}

#[test]
fn with_no_arguments_a_sample_can_be_chosen() {
    Terminal::inspect("").see("mcvideo-conference").send("jj\r").see("INVITE prearranged");
}

#[test]
fn a_decoded_message_is_not_saved_as_a_capture() {
    Terminal::inspect("decode 80cc0002112233444d435630")
        .see("Transmission Request")
        .send("w")
        .see("is no packet");
}

#[test]
fn quitting_asks_before_it_discards_a_long_capture() {
    let (folder, mut messages) = (Folder::new(), settings());
    messages.last_mut().unwrap().time += 60_000_000;
    let path = folder.write("long", capture(&messages));
    let mut terminal = Terminal::shell(&format!("cat {path} | \"$M\" -r -"));
    terminal.see("ended").send("q").see("Discard it?").send("q").see("1 subscription");
    terminal.send("qw").see("Save all frames as:").send("\x1b").see("1 subscription");
    assert!(terminal.send("qy").exit().success());
}

#[test]
fn the_calls_tab_leads_to_the_emergency_and_knows_when_the_client_has_left() {
    opened().send("2\re").see("Frame 12: MC server → alice (emergency").send("G").see("has left the call");
}

#[test]
fn a_stream_is_exported_and_replaced_only_when_asked_twice() {
    let folder = Folder::new();
    let keys = format!("5x\x15{}\r", folder.path(""));
    opened().send(&keys).see("Wrote ").see(".h264");
    opened().send(&keys).see("again replaces it").send(&keys).see("Wrote ");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn a_chosen_case_is_checked() {
    Terminal::inspect(&format!("{CHAT} --case 36.579-6/5.4"))
        .see_loaded(52)
        .send("4")
        .see("no run of the test case");
}
