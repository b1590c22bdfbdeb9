//! Plain SIP: outcomes, events, nodes and findings, as RFC 3261 and its companions have them.

use proptest::prelude::*;
use serde_json::json;

use crate::flow::Flow;
use crate::support::each;

const INVITE: &str = "A>P>B INVITE* 1 / sdp=a=sendrecv ; A<P<B 180 INVITE 1";
const ANSWER: &str = "A<P<B 200 INVITE 1 / sdp=a=sendrecv ; A>P>B ACK 1";
const FORK: &str = "A>P>B INVITE* 1 ; A|P>C INVITE* 1 ; A<P<B 180 INVITE 1 ; A<P<C 180 INVITE 1";
const CHALLENGE: &str = r#"A>P REGISTER* 1 ; A<P 401 REGISTER 1 / WWW-Authenticate: Digest realm="r", nonce="1" ; A>P REGISTER* 2 / Authorization: Digest realm="r", nonce="1", response="00""#;

/// The outcome and the kinds of event of the only call, which has no warning.
fn story(lines: &[&str]) -> String {
    let flow = Flow::new(lines);
    let calls = flow.json()["calls"].take();
    assert_eq!((calls.as_array().unwrap().len(), flow.warnings()), (1, Vec::new()), "{lines:?}");
    format!("{}: {}", calls[0]["outcome"].as_str().unwrap(), each(&calls[0]["events"], "kind").join(" "))
}

#[test]
fn the_outcome_is_what_the_caller_was_told() {
    let cancel = "A>P>B CANCEL* 1 ; A<P<B 200 CANCEL 1";
    let cases: [(&[&str], &str); 9] = [
        (&[INVITE], "unanswered: ringing"),
        (&[INVITE, ANSWER], "ongoing: ringing answered"),
        (&[INVITE, "A<P<B 486 INVITE 1 ; A>P>B ACK 1 / failure"], "rejected 486: ringing rejected"),
        (&[INVITE, cancel, "A<P<B 487 INVITE 1 ; A>P>B ACK 1 / failure"], "cancelled: ringing cancel"),
        (&[INVITE, cancel, ANSWER], "ongoing: ringing cancel answered"),
        (&[INVITE, ANSWER, "A>P>B UPDATE 2 ; A<P<B 481 UPDATE 2"], "ended: ringing answered forgotten"),
        (
            &[
                INVITE,
                ANSWER,
                "A>P>B NOTIFY 2 / Event: refer / Subscription-State: active ; A<P<B 481 NOTIFY 2",
            ],
            "ongoing: ringing answered",
        ),
        (
            &[
                "A>P INVITE* 1 ; A<P 503 INVITE 1 ; A>P ACK 1 / failure ; A>B INVITE* 1 / uri=P ; A<B 200 INVITE 1 ; A>B ACK 1",
            ],
            "ongoing: rejected failover answered",
        ),
        (
            &[
                "A>B INVITE* 1 ; A<B 302 INVITE 1 / Contact: <sip:c@example.org> ; A>B ACK 1 / failure ; A>C INVITE* 2 ; A<C 200 INVITE 2 ; A>C ACK 2",
            ],
            "ongoing: redirect answered",
        ),
    ];
    cases.into_iter().for_each(|(lines, expected)| assert_eq!(story(lines), expected));
}

#[test]
fn the_branches_of_a_fork_are_one_call() {
    let refusal = "A|P<B 486 INVITE 1";
    let answer = "A<P<C 200 INVITE 1 ; A>P>C ACK 1";
    assert_eq!(story(&[FORK, refusal]), "unanswered: forked ringing");
    assert_eq!(
        story(&[FORK, answer, "A|P>B CANCEL* 1 ; A|P<B 200 CANCEL 1 ; A|P<B 487 INVITE 1"]),
        "ongoing: forked ringing answered"
    );
    let second = "A<P<B 200 INVITE 1 ; A>P>B ACK 1 ; A>P>B BYE 2 ; A<P<B 200 BYE 2";
    assert!(story(&[FORK, answer, second]).starts_with("ongoing"));
    assert!(story(&[FORK, answer, second, "A>P>C BYE 2 ; A<P<C 200 BYE 2"]).starts_with("ended"));
    assert_eq!(Flow::new(&[FORK, refusal, answer, "A>P>C BYE 2 / uri=B"]).warnings(), ["dialog.target"]);
}

#[test]
fn what_happens_in_a_call_is_told_once_however_many_hops_show_it() {
    let offer = |number, ours, theirs| {
        format!(
            "B>P>A INVITE {number} / sdp=a={ours} ; B<P<A 200 INVITE {number} / sdp=a={theirs} ; B>P>A ACK {number}"
        )
    };
    let (hold, again, resume) = (
        offer(1, "sendonly", "recvonly"),
        offer(2, "inactive", "inactive"),
        offer(3, "sendrecv", "sendrecv"),
    );
    let transfer = "B>P>A REFER 4 / Refer-To: <sip:c@example.org> ; B<P<A 202 REFER 4";
    let bye = r#"+9 ; B>P>A BYE 5 / Reason: Q.850;cause=16;text="Done" ; B<P<A 200 BYE 5"#;
    let lines = [INVITE, ANSWER, &hold, &again, &resume, transfer, bye];
    assert_eq!(story(&lines), "ended: ringing answered hold resume transfer bye");
    let call = &Flow::new(&lines).json()["calls"][0];
    let expected = json!(["sip:a@example.org", "sip:b@example.org", "callee", "Done", "sip:c@example.org"]);
    assert_eq!(
        json!([
            call["caller"],
            call["callee"],
            call["ended_by"],
            call["reason"],
            call["events"][4]["detail"]
        ]),
        expected
    );
    assert_eq!(call["duration_s"].as_f64().unwrap().floor(), 9.0);
    assert_eq!(each(&call["nodes"], "name"), ["a", "proxy", "b"]);
}

#[test]
fn what_a_capture_that_starts_midway_does_not_show_is_null() {
    let call = &Flow::new(&["B>A INVITE 7 ; B<A 200 INVITE 7 ; B>A ACK 7 ; A>B BYE 2"]).json()["calls"][0];
    assert_eq!(
        json!([call["outcome"], call["caller"], call["callee"], call["duration_s"], call["setup_ms"]]),
        json!(["ended", null, null, null, null])
    );
}

#[test]
fn midway_an_ack_or_update_may_be_of_a_call_that_is_not_up() {
    let retry = "A>B INVITE* 2 ; A<B 200 INVITE 2 ; A>B ACK 2 ; A>B BYE 3";
    assert_eq!(story(&["A>C ACK 1 / failure", retry]), "ended: answered bye");
    assert_eq!(story(&["A>B UPDATE 3 ; A<B 200 UPDATE 3 ; A<B 486 INVITE 1"]), "rejected 486: rejected");
    assert_eq!(story(&["A>B UPDATE 3 ; A<B 200 UPDATE 3"]), "ongoing: ");
    assert_eq!(
        story(&["A>B REFER 3 / Refer-To: <sip:c@example.org> ; A<B 202 REFER 3 ; A>B BYE 4"]),
        "ended: transfer bye"
    );
}

#[test]
fn a_failure_that_ends_the_dialog_gives_way_to_what_follows() {
    let gone = "A>P>B UPDATE 2 ; A<P<B 404 UPDATE 2";
    assert!(story(&[INVITE, ANSWER, gone]).starts_with("ended"));
    assert!(story(&[INVITE, ANSWER, gone, "A>P>B UPDATE 3 ; A<P<B 200 UPDATE 3"]).starts_with("ongoing"));
    assert_eq!(Flow::new(&[INVITE, ANSWER, gone, "A>P>B BYE 3"]).json()["calls"][0]["ended_by"], "caller");
}

#[test]
fn old_credentials_fail_only_if_the_client_gets_no_further() {
    let old = CHALLENGE.rsplit(" ; ").next().unwrap();
    let challenge = r#"A<P 401 REGISTER 2 / WWW-Authenticate: Digest realm="r", nonce="2""#;
    let retry =
        r#"A>P REGISTER* 3 / Authorization: Digest realm="r", nonce="2", response="00" ; A<P 200 REGISTER 3"#;
    assert_eq!(Flow::new(&[old, challenge]).warnings(), ["auth.failed"]);
    assert_eq!(Flow::new(&[old, challenge, retry]).warnings(), [""; 0]);
}

#[test]
fn a_registration_holds_while_it_has_a_binding() {
    let outcomes = |lines: &[&str]| each(&Flow::new(lines).json()["registrations"], "outcome").join(" ");
    let bound = "A>P REGISTER* 1 / Expires: 60 ; A<P 200 REGISTER 1 / Expires: 60";
    assert_eq!(outcomes(&[bound, "+50 ; A>P OPTIONS* 1 / id=two"]), "ongoing");
    assert_eq!(outcomes(&[bound, "+70 ; A>P OPTIONS* 1 / id=two"]), "ended");
    assert_eq!(
        outcomes(&[
            bound,
            "A>P REGISTER* 1 / id=two / Contact: * / Expires: 0 ; A<P 200 REGISTER 1 / id=two"
        ]),
        "ended ended"
    );
    let shared = Flow::new(&[bound, "A>P INVITE* 2 ; A<P 200 INVITE 2 ; A>P ACK 2"]).json();
    assert_eq!([&shared["registrations"][0]["outcome"], &shared["calls"][0]["outcome"]], ["ongoing"; 2]);
}

#[test]
fn credentials_fail_when_they_are_refused_or_challenged_again() {
    let warnings = |response: &str| Flow::new(&[CHALLENGE, response]).warnings();
    let again =
        |parameters| format!(r#"A<P 401 REGISTER 2 / WWW-Authenticate: Digest nonce="2", {parameters}"#);
    assert_eq!([warnings("A<P 403 REGISTER 2"), warnings(&again(r#"realm="r""#))], [["auth.failed"]; 2]);
    for response in ["A<P 200 REGISTER 2", &again(r#"realm="r", stale=TRUE"#), &again(r#"realm="other""#)] {
        assert_eq!(warnings(response), [""; 0], "{response}");
    }
}

#[test]
fn an_answer_keeps_to_its_offer() {
    let warnings = |offer: &str, answer: &str| {
        Flow::new(&[&format!("A>P>B INVITE* 1 / sdp={offer} ; A<P<B 183 INVITE 1 / sdp={answer} ; A<P<B 200 INVITE 1 / sdp={answer} ; A>P>B ACK 1")]).warnings()
    };
    assert_eq!(warnings("m=video 30002 RTP/AVP 34", "a=sendrecv"), ["sdp.answer_lines"]);
    assert_eq!(warnings("m=video 30002 RTP/AVP 34", "m=video 0 RTP/AVP 34"), [""; 0]);
    let amr = "a=rtpmap:96 AMR/8000";
    assert_eq!(warnings(&format!("{amr},a=fmtp:96 octet-align=1"), amr), ["sdp.answer_format"]);
    assert_eq!(warnings(&format!("{amr},a=fmtp:96 octet-align=0"), amr), [""; 0]);
}

#[test]
fn media_that_is_lost_or_goes_one_way_is_a_finding() {
    let warnings = |media: &str| Flow::new(&[INVITE, ANSWER, media]).warnings();
    assert_eq!(warnings("A~B 0..50 ; A~B 53..100"), ["media.loss"]);
    assert_eq!(warnings("A~B 0..10 ; A~B 12..20"), [""; 0]);
    assert_eq!(warnings("A~B 0..200"), ["media.one_way"]);
    assert_eq!(warnings("A~B 0..100 ; B~A 0..1 ; A~B 100..200"), [""; 0]);
    let hold = "A>P>B INVITE 2 / sdp=a=sendonly ; A<P<B 200 INVITE 2 / sdp=a=recvonly ; A>P>B ACK 2";
    assert_eq!(warnings(&format!("{hold} ; A~B 0..200")), [""; 0]);
}

#[test]
fn a_filter_keeps_whole_calls_and_every_frame_knows_how_its_call_ends() {
    let flow = Flow::new(&[INVITE, "C>D INVITE* 1 / id=two ; C<D 403 INVITE 1 / id=two", ANSWER, "A~B 0..3"]);
    for filter in ["sip.Status-Code == 403", r#"call.outcome != "ongoing""#] {
        let calls = flow.run(&format!("calls - --json -Y '{filter}'")).json()["calls"].take();
        assert_eq!(
            json!([calls.as_array().unwrap().len(), calls[0]["number"], calls[0]["first_frame"]]),
            json!([1, 2, 5])
        );
    }
    let outcomes =
        flow.run("-r - -2 -Y 'frame.number in {1, 5} or rtp.seq == 2' -T fields -e call.outcome").ok();
    assert_eq!(outcomes, "ongoing\nrejected 403\nongoing\n");
    assert_eq!(flow.run("summary - --json").json()["calls"], json!({"ongoing": 1, "rejected 403": 1}));
    flow.run("calls - --call 3").refused("the capture has 2 calls");
}

#[test]
fn a_ladder_folds_hops_and_retransmissions() {
    let flow = Flow::new(&["A>P INVITE* 1 / uri=B ; +1 ; A>P INVITE* 1 / uri=B ; A|P>B INVITE* 1", ANSWER]);
    insta::assert_snapshot!(flow.run("calls - --call 1 --ladder text").ok());
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    /// Two taps whose clocks differ put a message just before the one that it follows.
    #[test]
    fn neighbours_may_be_recorded_in_either_order(swaps in proptest::collection::btree_set(0_usize..6, 0..6), odd in 0_usize..2) {
        let mut flow = Flow::new(&[INVITE, ANSWER, "A>P>B BYE 2 ; A<P<B 200 BYE 2"]);
        for index in swaps.into_iter().map(|pair| 2 * pair + odd).filter(|index| index + 1 < 12) {
            flow.messages.swap(index, index + 1);
        }
        let call = &flow.json()["calls"];
        prop_assert_eq!(json!([call.as_array().unwrap().len(), call[0]["outcome"], call[0]["caller"]]), json!([1, "ended", "sip:a@example.org"]));
        prop_assert_eq!(flow.warnings(), [""; 0]);
    }
}
