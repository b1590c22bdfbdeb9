//! All that a client does before its first call.

use super::call::{hang_up, set_up_call};
use super::others::registration;
use crate::mikey;
use crate::mime::{Part, xml};
use crate::script::Side::{Client, Server};
use crate::script::{GROUP, Script};
use crate::web::token;
use crate::wire::START_SECONDS;

/// What the client asks for at login: the service itself, then the servers around it.
pub const FULL_SCOPE: &str = "openid 3gpp:mc:ptt_service 3gpp:mc:ptt_key_management_service \
    3gpp:mc:ptt_config_management_service 3gpp:mc:ptt_group_management_service";

/// The identity server grants `scope`. If that lacks the service, the start ends at its authorisation.
pub fn start(script: &mut Script, scope: &str) {
    let claims = format!(
        r#"{{"iss":"https://mc.example.org","sub":"alice","exp":{},"scope":"{scope}","mcptt_id":"{}"}}"#,
        START_SECONDS + 3600,
        script.user
    );
    let token = token(&claims);
    let bearer = format!("\nAuthorization: Bearer {token}");
    fetch_initial_configuration(script);
    log_in(script, &token);
    fetch_keys(script, &bearer);
    fetch_documents(script, &bearer);
    registration(script);
    if authorise(script, &token, scope.contains("3gpp:mc:ptt_service")) {
        affiliate(script);
        let mut call = set_up_call(script, ["call", "", "", ""], "chat", ["mc_priority=5"; 2]);
        hang_up(script, &mut call, [""; 2]);
    }
}

fn document(kind: &str, text: &str) -> Part {
    xml(format!("application/vnd.{kind}+xml"), text)
}

fn fetch_initial_configuration(script: &mut Script) {
    let path = format!("GET /xcap/org.3gpp.mcptt.ue-init-config/users/{}/initial.xml", script.client_id());
    script.ask("initial", &path, "", None);
    let text = r#"<mcptt-UE-initial-configuration xmlns="urn:3gpp:mcptt:mcpttUEinitConfig:1.0"><on-network><App-Server-Info>
<idms-auth-endpoint>https://mc.example.org/authorize</idms-auth-endpoint>
<idms-token-endpoint>https://mc.example.org/token</idms-token-endpoint>
<kms>https://mc.example.org</kms></App-Server-Info></on-network></mcptt-UE-initial-configuration>"#;
    script.reply("200 OK", Some(&document("3gpp.mcptt-ue-init-config", text)));
}

fn log_in(script: &mut Script, token: &str) {
    let form = |text: &str| ("application/x-www-form-urlencoded".to_owned(), text.as_bytes().to_vec());
    let scope = FULL_SCOPE.replace(' ', "+").replace(':', "%3A");
    script.ask(
        "login",
        &format!("GET /authorize?response_type=code&client_id=lab&scope={scope}&state=7"),
        "",
        None,
    );
    script.reply("200 OK", Some(&("text/html".to_owned(), b"<form method=post></form>".to_vec())));
    script.ask("password", "POST /authorize", "", Some(&form("username=alice&password=synthetic")));
    script.reply("302 Found\nLocation: mcptt://login?code=made-up&state=7", None);
    script.ask(
        "token",
        "POST /token",
        "",
        Some(&form("grant_type=authorization_code&code=made-up&client_id=lab")),
    );
    let answer = format!(r#"{{"access_token":"{token}","token_type":"Bearer","expires_in":3600}}"#);
    script.reply("200 OK", Some(&("application/json".to_owned(), answer.into_bytes())));
}

/// A KMS response with the receiver's key of RFC 6508, valid for one month.
pub fn key_set(user: &str, month: &str) -> Part {
    let (uid, key) = (hex::encode(mikey::IDENTITY), mikey::RSK);
    kms_response(&format!(
        "<KmsKeyProv><KmsKeySet><UserUri>{user}</UserUri><UserID>{uid}</UserID>\n\
         <ValidFrom>{month}-01T00:00:00</ValidFrom><ValidTo>{month}-28T23:59:59Z</ValidTo><KeyPeriodNo>1512</KeyPeriodNo>\n\
         <UserDecryptKey>{key}</UserDecryptKey></KmsKeySet></KmsKeyProv>"
    ))
}

pub fn kms_certificate() -> Part {
    let key = mikey::Z;
    kms_response(&format!(
        "<KmsInit><KmsCertificate Role=\"Root\"><KmsUri>kms.example.org</KmsUri>\n<PubEncKey>{key}</PubEncKey></KmsCertificate></KmsInit>"
    ))
}

fn kms_response(message: &str) -> Part {
    let text = format!(
        "<KmsResponse xmlns=\"urn:3gpp:ns:mcsecKMSInterface:1.0\"><KmsMessage>\n{message}</KmsMessage></KmsResponse>"
    );
    xml("application/xml".to_owned(), &text)
}

fn fetch_keys(script: &mut Script, bearer: &str) {
    script.ask("certificate", "POST /keymanagement/identity/v1/init", bearer, None);
    script.reply("200 OK", Some(&kms_certificate()));
    script.ask("keys", "POST /keymanagement/identity/v1/keyprov", bearer, None);
    script.reply("200 OK", Some(&key_set(&script.user, "2026-01")));
}

fn fetch_documents(script: &mut Script, bearer: &str) {
    let user = script.user.clone();
    script.ask(
        "profile",
        &format!("GET /xcap/org.3gpp.mcptt.user-profile/users/{user}/mcptt-user-profile-1.xml"),
        bearer,
        None,
    );
    let profile = format!(
        r#"<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0" XUI-URI="{user}" user-profile-index="1"><Status>true</Status>
<Common><MCPTTUserID><uri-entry>{user}</uri-entry></MCPTTUserID></Common>
<OnNetwork><MCPTTGroupInfo><entry><uri-entry>{GROUP}</uri-entry></entry></MCPTTGroupInfo></OnNetwork></mcptt-user-profile>"#
    );
    script.reply("200 OK", Some(&document("3gpp.mcptt-user-profile", &profile)));
    script.ask(
        "group",
        &format!("GET /xcap/org.openmobilealliance.groups/global/byGroupID/{GROUP}"),
        bearer,
        None,
    );
    let group = format!(
        r#"<group xmlns="urn:oma:xml:poc:list-service" xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0"><list-service uri="{GROUP}">
<list><entry uri="{user}"><gi:user-priority>5</gi:user-priority></entry></list>
<gi:on-network-invite-members>false</gi:on-network-invite-members></list-service></group>"#
    );
    script.reply("200 OK", Some(&document("oma.poc.groups", &group)));
}

fn publish(script: &mut Script, step: &'static str, event: &str, parts: &[Part], answer: [&str; 2]) {
    let mut dialog = script.dialog(&script.service_identity());
    let headers = format!("Event: {event}\nExpires: 4294967295\nP-Preferred-Service: {}\n", script.icsi());
    script.request(step, Client, &mut dialog, "PUBLISH", &headers, parts);
    script.respond("", &mut dialog, answer[0], answer[1], &[]);
}

const ACCEPTED: [&str; 2] = ["200 OK", "SIP-ETag: 1\nExpires: 4294967295\n"];

fn authorise(script: &mut Script, token: &str, is_allowed: bool) -> bool {
    let parts =
        [script.info(&[("-access-token", token), ("-client-id", &script.client_id())]), script.settings()];
    let refused = ["403 Forbidden", "Warning: 399 example.org \"101 service authorisation failed\"\n"];
    publish(script, "authorisation", "poc-settings", &parts, if is_allowed { ACCEPTED } else { refused });
    is_allowed
}

fn affiliate(script: &mut Script) {
    let (user, client) = (script.user.clone(), script.client_id());
    let presence = |status: &str| {
        let text = format!(
            r#"<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcpttPresInfo:1.0" entity="{user}">
<tuple id="{client}"><status><mc:affiliation group="{GROUP}"{status}/></status></tuple></presence>"#
        );
        xml("application/pidf+xml".to_owned(), &text)
    };
    let info = script.info(&[("-request-uri", &user)]);
    publish(script, "affiliation", "presence", &[info.clone(), presence("")], ACCEPTED);
    let mut watch = script.dialog(&script.service_identity());
    let headers =
        |script: &Script, side, more: &str| format!("{}Event: presence\n{more}", script.contact(side));
    let asks = format!("Expires: 4294967295\nAccept: application/pidf+xml\n{}", script.service_headers());
    script.request("", Client, &mut watch, "SUBSCRIBE", &headers(script, Client, &asks), &[info]);
    script.respond(
        "",
        &mut watch,
        "200 OK",
        &format!("{}Expires: 4294967295\n", script.contact(Server)),
        &[],
    );
    let state = headers(script, Server, "Subscription-State: active;expires=4294967295\n");
    script.request(
        "affiliated",
        Server,
        &mut watch,
        "NOTIFY",
        &state,
        &[presence(r#" status="affiliated""#)],
    );
    script.respond("", &mut watch, "200 OK", "", &[]);
}
