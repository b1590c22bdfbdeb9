//! What a request outside any call is for.

use super::fields::FIELDS;
use super::method::Method;
use super::sip::Sip;
use super::text::{Text, kept};

const MOST_NAMED: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    ServiceAuthorisation,
    ServiceSettings,
    /// To these groups, and no others.
    Affiliation(Vec<Text>),
    Deaffiliation,
    AffiliationStatus,
    /// A server or dispatcher tells a user to affiliate or leave.
    AffiliationCommand,
    FunctionalAlias(Vec<Text>),
    Presence,
    Conference,
    RegistrationState,
    Documents,
    Voicemail,
    Alert,
    AlertCancellation,
    ShortMessage,
    File,
    Disposition,
    Location,
    Mbms,
    /// An OPTIONS.
    Ping,
}

impl Purpose {
    pub fn of(sip: &Sip<'_>, is_mc: bool) -> Option<Self> {
        match sip.method {
            _ if sip.status.is_some() => None,
            Method::Register => {
                sip.view.has_or_hides(FIELDS.access_token).then_some(Self::ServiceAuthorisation)
            }
            Method::Publish => Self::of_publication(sip, is_mc),
            Method::Subscribe | Method::Notify => Self::of_package(sip, is_mc),
            Method::Message => Self::of_message(sip, is_mc),
            Method::Options => Some(Self::Ping),
            _ => None,
        }
    }

    fn of_publication(sip: &Sip<'_>, is_mc: bool) -> Option<Self> {
        let named = |field| sip.view.all(field).take(MOST_NAMED).map(kept).collect();
        match Self::of_package(sip, is_mc)? {
            Self::ServiceSettings if sip.view.has_or_hides(FIELDS.access_token) => {
                Some(Self::ServiceAuthorisation)
            }
            Self::Presence | Self::AffiliationStatus if sip.view.has(FIELDS.functional_alias) => {
                Some(Self::FunctionalAlias(named(FIELDS.functional_alias)))
            }
            Self::AffiliationStatus if sip.view.number(FIELDS.expires) == Some(0) => {
                Some(Self::Deaffiliation)
            }
            Self::AffiliationStatus => Some(Self::Affiliation(named(FIELDS.affiliated_group))),
            other => Some(other),
        }
    }

    fn of_package(sip: &Sip<'_>, is_mc: bool) -> Option<Self> {
        match sip.view.bytes_of(FIELDS.event)? {
            b"presence" if is_mc || sip.view.has(FIELDS.affiliated_group) => Some(Self::AffiliationStatus),
            b"presence" => Some(Self::Presence),
            b"poc-settings" => Some(Self::ServiceSettings),
            b"conference" => Some(Self::Conference),
            b"reg" => Some(Self::RegistrationState),
            b"xcap-diff" => Some(Self::Documents),
            b"message-summary" => Some(Self::Voicemail),
            _ => None,
        }
    }

    fn of_message(sip: &Sip<'_>, is_mc: bool) -> Option<Self> {
        let has = |field| sip.view.has(field);
        match sip.view.flag(FIELDS.alert) {
            Some(true) => Some(Self::Alert),
            Some(false) => Some(Self::AlertCancellation),
            None if has(FIELDS.sds_notification) || has(FIELDS.fd_notification) => Some(Self::Disposition),
            None if has(FIELDS.file_url) => Some(Self::File),
            None if has(FIELDS.short_data) => Some(Self::ShortMessage),
            None if has(FIELDS.affiliation_command) => Some(Self::AffiliationCommand),
            None if has(FIELDS.mbms) => Some(Self::Mbms),
            None if has(FIELDS.location) => Some(Self::Location),
            None => (!is_mc).then_some(Self::ShortMessage),
        }
    }
}
