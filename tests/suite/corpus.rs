//! Other people's captures, which this project may not ship. `make test-corpus` runs these.

use crate::anonymize::{assert_same_story, assert_tshark_accepts, sample_names};
use crate::support::{Folder, each, run};

fn captures() -> String {
    format!("{}/captures", std::env::var("MCXSCOPE_CORPUS").expect("MCXSCOPE_CORPUS names the corpus"))
}

#[test]
#[ignore = "needs the corpus"]
fn ordinary_calls_raise_no_mc_finding_and_hold_no_run() {
    let paths =
        std::fs::read_dir(captures()).unwrap().map(|entry| entry.unwrap().path().display().to_string());
    let ordinary: Vec<_> = paths.filter(|path| path.contains("/sip-") || path.contains("/vo")).collect();
    assert!(ordinary.len() > 15);
    for path in ordinary {
        assert_eq!(
            run(&format!(
                r#"{path} -Y 'finding.id matches "^(mc[.]|control|media[.](without|grant)|confinfo)"'"#
            ))
            .ok(),
            "",
            "{path}"
        );
        assert_eq!(run(&format!("check {path}")).code, Some(3), "{path}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn a_forked_call_through_five_proxies_is_one_call_that_keeps_its_dialog() {
    let path = format!("{}/volte-call-gtpu-esp-tcp-cancel.pcapng", captures());
    assert_eq!(each(&run(&format!("calls {path} --json")).json()["calls"], "client"), ["192.168.101.6"]);
    assert_eq!(run(&format!(r#"{path} -Y 'finding.id contains "dialog."'"#)).ok(), "");
}

/// Each was read from the SIP and RTP that tshark shows.
#[test]
#[ignore = "needs the corpus"]
fn each_call_has_its_outcome_and_only_confirmed_warnings() {
    for (name, outcomes, warnings) in [
        ("sip-b2bua-publish-pidf.pcapng", "ended, ended", "media.one_way"),
        ("sip-gre-mirror-subscribe-refer.pcapng", "ended, ended, ended", "dialog.tags sip.max_forwards"),
        ("sip-ipv4-fragments-h264-offer.pcapng", "ended, rejected 408", "media.one_way"),
        ("sip-pppoe-info-dtmf.pcap", "ongoing", "sdp.answer_lines sip.branch"),
        (
            "sip-udp-auth-cancel-retransmits.pcap",
            "rejected 408, rejected 403, rejected 403, rejected 480",
            "auth.failed sip.max_forwards",
        ),
        ("sip-udp-call-via-proxy.pcap", "ended", ""),
        ("volte-call-gtpu-esp-tcp-cancel.pcapng", "ongoing", "transaction.unanswered"),
        ("volte-call-gtpu-plain.pcapng", "ongoing", ""),
        ("vonr-call-gtpu-ipv6-esp-udp.pcap", "ended", "dialog.target"),
    ] {
        let [calls, summary] = ["calls", "summary"]
            .map(|command| run(&format!("{command} {}/{name} --json", captures())).json());
        let grave =
            summary["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] != "note");
        let mut ids: Vec<_> = grave.map(|finding| finding["id"].as_str().unwrap()).collect();
        ids.sort_unstable();
        assert_eq!(
            [each(&calls["calls"], "outcome").join(", "), ids.join(" ")],
            [outcomes, warnings],
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn prestandard_floor_control_is_non_conforming_without_a_frame_lost() {
    let ids =
        run(&format!("{}/mcptt-prestandard-floor-control.pcap -T fields -e finding.id", captures())).ok();
    assert_eq!(
        (
            ids.lines().count(),
            ids.matches("control.private_format").count(),
            ids.matches("rtcp.length").count()
        ),
        (152, 104, 23)
    );
}

#[test]
#[ignore = "needs the corpus"]
fn the_excerpts_of_openmcx_and_streamwide() {
    let excerpts = format!("{}/excerpts", captures());
    let rows = run(&format!("{excerpts}/mcptt-floor-openmcx-rebuilt.pcap -T fields -e mcptt.message -e mcptt.ack_required -E separator=/s")).ok();
    let expected = ["Idle 1", "Ack 0", "Request 0", "Granted 1", "Ack 0", "Release 0", "Deny 1"];
    assert_eq!(rows.replace(['"'], "").replace("Floor ", "").lines().collect::<Vec<_>>(), expected);
    for (name, id) in [("gmk", "0x06a12aea\n"), ("pck", "0x16992638\n")] {
        assert_eq!(
            run(&format!("decode {excerpts}/mikey-sakke-{name}.b64 -T fields -e mikey.csb_id")).ok(),
            id
        );
    }
}

#[test]
#[ignore = "needs the corpus and tshark"]
fn an_anonymized_capture_tells_the_same_story_and_tshark_accepts_it() {
    let listed = |folder: String| {
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path().display().to_string())
    };
    let all = listed(captures()).chain(listed(format!("{}/excerpts", captures())));
    let (paths, folder) = (all.filter(|path| path.contains(".pcap")).collect::<Vec<_>>(), Folder::new());
    assert!(paths.len() > 30);
    for path in paths {
        assert_tshark_accepts(&path, &assert_same_story(&path, &folder));
    }
    for name in sample_names() {
        assert_tshark_accepts(
            &format!("captures/{name}.pcapng"),
            &assert_same_story(&format!("sample:{name}"), &folder),
        );
    }
}
