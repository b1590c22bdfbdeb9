//! The known kinds of XML body, a file each.

pub(crate) mod affiliation;
pub(crate) mod conference;
pub(crate) mod filter;
pub(crate) mod group;
pub(crate) mod info;
pub(crate) mod kms;
pub(crate) mod location;
pub(crate) mod mbms;
pub(crate) mod poc;
pub(crate) mod presence;
pub(crate) mod regroup;
pub(crate) mod resource_lists;
pub(crate) mod service_config;
pub(crate) mod signatures;
pub(crate) mod ue_config;
pub(crate) mod user_profile;
pub(crate) mod xcap_diff;
