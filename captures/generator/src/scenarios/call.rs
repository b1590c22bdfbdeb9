//! The start and the end of a call, which most scenarios share.

use crate::script::Side::{Client, Server};
use crate::script::{Dialog, GROUP, Script};

/// INVITE, 100, 200 and ACK, as `steps`. `asks` and `grants` are the control parameters in the SDP.
pub(super) fn set_up_call(
    script: &mut Script,
    steps: [&'static str; 4],
    session_type: &str,
    [asks, grants]: [&str; 2],
) -> Dialog {
    let mut call = script.dialog(&script.service_identity());
    let headers = format!(
        "{}{}P-Preferred-Identity: <{}>\nSupported: timer\nSession-Expires: 1800\nAnswer-Mode: Auto\n\
         Accept: application/sdp, application/vnd.3gpp.{}-info+xml\n{}",
        script.contact(Client),
        script.service_headers(),
        script.user,
        script.service,
        if script.service == "mcptt" { "P-Early-Media: inactive\n" } else { "" },
    );
    let info = script.info(&[
        ("session-type", session_type),
        ("-request-uri", GROUP),
        ("-client-id", &script.client_id()),
    ]);
    script.request(steps[0], Client, &mut call, "INVITE", &headers, &[script.sdp(Client, asks), info]);
    script.respond(steps[1], &mut call, "100 Trying", "", &[]);
    let headers = format!("{}Require: timer\nSession-Expires: 1800;refresher=uac\n", script.contact(Server));
    let parts = [script.sdp(Server, grants), script.info(&[("session-type", session_type)])];
    script.respond(steps[2], &mut call, "200 OK", &headers, &parts);
    script.request(steps[3], Client, &mut call, "ACK", "", &[]);
    call
}

pub(super) fn hang_up(script: &mut Script, call: &mut Dialog, steps: [&'static str; 2]) {
    script.pause(500);
    script.request(steps[0], Client, call, "BYE", &script.asserted_identity(), &[]);
    script.respond(steps[1], call, "200 OK", "", &[]);
}
