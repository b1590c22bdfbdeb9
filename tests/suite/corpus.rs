//! Other people's captures, which this project may not ship. `make test-corpus` runs these.

use crate::support::{each, run};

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
            run(&format!(r#"{path} -Y 'finding.id matches "^(mc|control|media|confinfo)[.]"'"#)).ok(),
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
