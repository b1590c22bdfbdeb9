//! Which configuration or group document a path names (RFC 4825 6, TS 24.484, TS 24.481).

use crate::model::{Value, fields};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::token::{Access, Demand};
use crate::protocols::shared::web::Resource;

pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[FIELDS], entries: &[&Resource(dissect)], ..Protocol::NONE };

const INITIAL: &str = "initial configuration";
const UE: &str = "UE configuration";
const PROFILE: &str = "user profile";
const SERVICE: &str = "service configuration";
const GROUP: &str = "group document";
const GROUP_KEYS: &str = "group keys";

/// By the end of the AUID. The initial configuration is fetched before there is a token.
const DOCUMENTS: [(&str, &str, Option<Access>); 6] = [
    (".ue-init-config", INITIAL, None),
    (".ue-config", UE, Some(Access::Configuration)),
    (".user-profile", PROFILE, Some(Access::Configuration)),
    (".service-config", SERVICE, Some(Access::Configuration)),
    (".openmobilealliance.groups", GROUP, Some(Access::Groups)),
    (".MCPTT-GKTP", GROUP_KEYS, Some(Access::Groups)),
];

fields! {
    "RFC 4825 6", deep;
    XCAP = protocol("xcap", "XCAP").unfolded();
    AUID = text("xcap.auid", "Application").harmless();
    DOCUMENT = text("xcap.document", "Kind of document").one_of(&[INITIAL, UE, PROFILE, SERVICE, GROUP, GROUP_KEYS]);
    USER = text("xcap.user", "User").identity();
    GROUP_ID = text("xcap.group", "Group").identity().see("TS 24.481");
    NAME = text("xcap.name", "Name").mixed();
}

fn dissect<'a>(cx: &mut Context<'a>, path: &[&'a [u8]], source: &'a [u8]) -> Option<Demand<'a>> {
    let path = path.split(|segment| *segment == b"~~").next()?;
    let is_start = |pair: &[&[u8]]| pair[0].starts_with(b"org.") && matches!(pair[1], b"users" | b"global");
    let [auid, tree @ ..] = &path[path.windows(2).position(is_start)?..] else { return None };
    let kind = DOCUMENTS.iter().find(|(ending, ..)| auid.ends_with(ending.as_bytes()));
    let (user, group, name) = match tree {
        [b"users", user, rest @ ..] => (Some(*user), None, rest.last()),
        [b"global", b"byGroupID" | b"byGroup", group, ..] => (None, Some(*group), None),
        _ => (None, None, tree[1..].last()),
    };
    let document = kind.map(|(_, document, _)| *document);
    cx.text_layer(&XCAP, source, |cx| {
        let parts = [
            (&AUID, Some(*auid)),
            (&DOCUMENT, document.map(str::as_bytes)),
            (&USER, user),
            (&GROUP_ID, group),
            (&NAME, name.copied()),
        ];
        for (field, text) in parts.into_iter().filter_map(|(field, text)| Some((field, text?))) {
            cx.add(field, source, Value::Text(text));
        }
    });
    Some(Demand {
        access: kind.and_then(|(.., access)| *access),
        user: user.filter(|_| document == Some(PROFILE)),
    })
}
