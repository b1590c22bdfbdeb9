//! What a SIP message says about Mission Critical services: its tags, info body and resource list.

use mcxscope_dissectors::Service;

use super::fields::FIELDS;
use super::sip::Sip;
use super::text::{Text, kept};
use super::view::View;

#[derive(Clone, Copy)]
pub struct Info<'s, 'm>(&'s View<'m>);

/// The service that a feature tag, ICSI or `m=` line has as one of its last words.
fn service_named_in(text: &[u8]) -> Option<Service> {
    text.rsplit(|byte| matches!(byte, b'.' | b' ')).take(2).find_map(Service::named)
}

impl<'s, 'm> Info<'s, 'm> {
    pub fn of(sip: &'s Sip<'m>) -> Self {
        Self(&sip.view)
    }

    /// The service that most of the message's tags, ICSIs and bodies name. The test specification
    /// itself mixes them, so no single one can decide.
    pub fn service(self) -> Option<Service> {
        let fields =
            [FIELDS.icsi, FIELDS.contact_feature, FIELDS.accept_feature, FIELDS.service, FIELDS.media];
        let naming = self.0.items.iter().filter(|item| fields.iter().any(|field| field.covers(item.field)));
        let mut votes = [0; 3];
        for service in naming.filter_map(|item| service_named_in(item.value.as_bytes()?)) {
            votes[service as usize] += 1;
        }
        let named = Service::ALL.into_iter().rev().filter(|service| votes[*service as usize] > 0);
        named.max_by_key(|service| votes[*service as usize])
    }

    pub fn has_body(self) -> bool {
        self.0.has(FIELDS.service)
    }

    /// Its session type or, for MCData, its request type.
    pub fn session_type(self) -> Option<Text> {
        self.0.text(FIELDS.session_type).or_else(|| self.0.text(FIELDS.request_type))
    }

    /// From a client the group, and towards a client the invited user.
    pub fn requested_uri(self) -> Option<Text> {
        self.0.text(FIELDS.info_uri)
    }

    pub fn calling_user(self) -> Option<Text> {
        self.0.text(FIELDS.calling_user)
    }

    /// The calling group, or the conference that a notification is about.
    pub fn named_group(self) -> Option<Text> {
        self.0.text(FIELDS.calling_group).or_else(|| self.0.text(FIELDS.conference_entity))
    }

    pub fn called_party(self) -> Option<Text> {
        self.0.text(FIELDS.called_party)
    }

    /// The first URI of a resource list, without the request that it may carry.
    pub fn listed_uri(self) -> Option<Text> {
        self.0.bytes_of(FIELDS.listed_uri)?.split(|byte| *byte == b'?').next().map(kept)
    }

    /// Whether it names who calls, as only a server does.
    pub fn speaks_for_others(self) -> bool {
        self.0.has_or_hides(FIELDS.calling_user) || self.0.has_or_hides(FIELDS.calling_group)
    }

    pub fn has_client_id(self) -> bool {
        self.0.has_or_hides(FIELDS.client_id)
    }

    /// Whether it reports an affiliation as made.
    pub fn says_affiliated(self) -> bool {
        self.0.all(FIELDS.affiliation_status).any(|status| status == b"affiliated")
    }

    pub fn emergency(self) -> Option<bool> {
        self.0.flag(FIELDS.emergency)
    }

    pub fn imminent_peril(self) -> Option<bool> {
        self.0.flag(FIELDS.imminent_peril)
    }

    pub fn hides_priority(self) -> bool {
        self.0.hides(FIELDS.emergency) || self.0.hides(FIELDS.imminent_peril)
    }

    /// Whether any SDP in it, also one inside a resource list, asks for the floor.
    pub fn has_implicit_request(self) -> bool {
        self.0.has(FIELDS.implicit_request)
    }
}
