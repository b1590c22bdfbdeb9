//! The bodies of SIP messages.

use crate::mime::{Part, xml};
use crate::protection;
use crate::script::{GROUP, Script, Side};

impl Script {
    pub fn sdp(&self, side: Side, control_parameters: &str) -> Part {
        let (address, port) = (*self.sip_address(side).ip(), self.media_port(side));
        let video = format!(
            "m=video {} RTP/AVP 97\ni=video component of MCVideo\na=rtpmap:97 H264/90000\n\
             a=fmtp:97 profile-level-id=42c01e;packetization-mode=1\n",
            port + 2
        );
        let (video, format) =
            if self.service == "mcvideo" { (video.as_str(), "MCVideo") } else { ("", "MCPTT") };
        let text = format!(
            "v=0\no=- 1 1 IN IP4 {address}\ns=-\nc=IN IP4 {address}\nt=0 0\n\
             m=audio {port} RTP/AVP 96\ni=speech\na=rtpmap:96 AMR-WB/16000\na=fmtp:96 octet-align=1\n\
             {video}m=application {} udp {format}\na=fmtp:{format} {control_parameters}\n",
            port + 4
        );
        ("application/sdp".to_owned(), text.replace('\n', "\r\n").into_bytes())
    }

    /// An info body. A name that starts with `-` takes the service as its prefix.
    pub fn info(&self, elements: &[(&str, &str)]) -> Part {
        let service = self.service;
        let element = |&(name, value): &(&str, &str)| {
            let name = if name.starts_with('-') { format!("{service}{name}") } else { name.to_owned() };
            let kind = match value {
                _ if name.ends_with("-type") => return format!("    <{name}>{value}</{name}>\n"),
                "true" | "false" => "Boolean",
                _ if value.starts_with("sip:") => "URI",
                _ => "String",
            };
            let clear = format!("<{service}{kind}>{value}</{service}{kind}>");
            match self.is_protected {
                true => format!(
                    "    <{name} type=\"Encrypted\">{}</{name}>\n",
                    protection::encrypted_element(&self.user, self.messages.len(), &clear)
                ),
                false => format!("    <{name} type=\"Normal\">{clear}</{name}>\n"),
            }
        };
        let elements: String = elements.iter().map(element).collect();
        let document = format!(
            "<{service}info xmlns=\"urn:3gpp:ns:{service}Info:1.0\">\n  <{service}-Params>\n{elements}  </{service}-Params>\n</{service}info>"
        );
        xml(format!("application/vnd.3gpp.{service}-info+xml"), &document)
    }

    /// A full conference-info document of users and their statuses.
    pub fn roster(&self, version: u32, users: &[(&str, &str)]) -> Part {
        let hide = |uri: &str| {
            if self.is_protected {
                protection::encrypted_uri(&self.user, self.messages.len(), uri)
            } else {
                uri.to_owned()
            }
        };
        let user = |&(uri, status): &(&str, &str)| {
            let uri = hide(uri);
            format!(
                "    <user entity=\"{uri}\">\n      <endpoint entity=\"{uri}\"><status>{status}</status></endpoint>\n    </user>\n"
            )
        };
        let (group, users) = (hide(GROUP), users.iter().map(user).collect::<String>());
        let document = format!(
            "<conference-info xmlns=\"urn:ietf:params:xml:ns:conference-info\" entity=\"{group}\" state=\"full\" version=\"{version}\">\n  \
             <users>\n{users}  </users>\n</conference-info>"
        );
        xml("application/conference-info+xml".to_owned(), &document)
    }

    pub fn simple_filter(&self) -> Part {
        let document = format!(
            "<filter-set xmlns=\"urn:ietf:params:xml:ns:simple-filter\">\n  <filter id=\"1\" uri=\"{}\"/>\n</filter-set>",
            self.service_identity()
        );
        xml("application/simple-filter+xml".to_owned(), &document)
    }

    pub fn settings(&self) -> Part {
        let document = format!(
            "<poc-settings xmlns=\"urn:oma:params:xml:ns:poc:poc-settings\" xmlns:mcs=\"urn:3gpp:mcsSettings:1.0\">\n  <entity id=\"{}\">\n    \
             <isb-settings><incoming-session-barring active=\"false\"/></isb-settings>\n    \
             <am-settings><answer-mode>automatic</answer-mode></am-settings>\n    \
             <ipab-settings><incoming-personal-alert-barring active=\"false\"/></ipab-settings>\n    \
             <sss-settings><simultaneous-sessions-support active=\"true\"/></sss-settings>\n    \
             <mcs:selected-user-profile-index><mcs:user-profile-index>1</mcs:user-profile-index></mcs:selected-user-profile-index>\n  \
             </entity>\n</poc-settings>",
            self.client_id()
        );
        xml("application/poc-settings+xml".to_owned(), &document)
    }
}
