//! The known kinds of XML body, a file each.

pub(crate) mod affiliation;
pub(crate) mod conference;
pub(crate) mod filter;
pub(crate) mod info;
pub(crate) mod location;
pub(crate) mod mbms;
pub(crate) mod poc;
pub(crate) mod presence;
pub(crate) mod regroup;
pub(crate) mod resource_lists;
pub(crate) mod signatures;
pub(crate) mod xcap_diff;

use super::document::Element;
use super::schema::Schema;
use crate::Field;
use crate::service::Service;

macro_rules! schemas {
    ($($module:ident),*) => {
        const COUNT: usize = [$(stringify!($module)),*].len();
        static SCHEMAS: [&Schema; COUNT] = [$(&$module::SCHEMA),*];
        pub(super) static PROTOCOLS: [&Field; COUNT] = [$(&$module::PROTOCOL),*];
        pub(crate) static FIELD_LISTS: [&&[&Field]; COUNT] = [$(&$module::FIELDS),*];
    };
}

schemas!(
    info,
    conference,
    poc,
    presence,
    resource_lists,
    location,
    affiliation,
    regroup,
    filter,
    xcap_diff,
    mbms,
    signatures
);

/// The schema of a document, by its root element: media types are too often wrong.
pub(super) fn choose(root: &Element<'_>) -> Option<(&'static Schema, Option<Service>)> {
    let schema = SCHEMAS.into_iter().find(|schema| schema.root.matches(root.local.as_bytes(), ""))?;
    // A root of the same name in an unrelated namespace is another kind of document.
    let namespace = root.namespace;
    let is_related = namespace.is_empty()
        || ["urn:3gpp", "urn:ietf", "urn:oma"].iter().any(|start| namespace.starts_with(start));
    let service =
        [root.local, namespace].into_iter().find_map(|text| Service::sole_mention([text.as_bytes()]));
    (is_related || schema.root.0.contains("{}")).then_some((schema, service))
}
