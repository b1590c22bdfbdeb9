//! What a registration reveals about the ESP associations that follow it.

use std::collections::VecDeque;
use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use crate::crypto::esp::{Association, ManualAssociation, SessionKeys};
use crate::crypto::keys::Keys;
use crate::model::{Flow, limits, number_at};
use crate::parse::text::Parameter;
use crate::parse::{encoding, text};
use crate::pass::{Moment, Recent, State};

/// How many of the latest challenges' keys are tried on a new association.
const MOST_CHALLENGES: usize = 256;
const INTEGRITY_NAMES: [&str; 5] = ["hmac-sha-1-96", "hmac-md5-96", "hmac-sha2-256-128", "null", "aes-gmac"];
const CIPHER_NAMES: [&str; 4] = ["aes-cbc", "des-ede3-cbc", "aes-gcm", "null"];

/// Which association, if any, opens a packet.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) enum Choice {
    #[default]
    Unknown,
    Use(Association),
    /// Keys were given that should fit, and do not.
    Wrong,
}

/// What registrations have revealed, and what was chosen for each SPI so far.
#[derive(Default)]
pub(crate) struct Negotiations {
    /// Each with where it was seen.
    challenges: VecDeque<(SessionKeys, &'static str)>,
    /// The integrity and cipher names offered with each SPI.
    offers: Recent<u32, Vec<(&'static str, &'static str)>, { limits::FLOW_AGE }>,
    /// Each with the count of lessons when it was made: later ones may overturn it.
    choices: Recent<(u32, IpAddr), (u64, Choice), { limits::FLOW_AGE }>,
    lessons: u64,
}

impl State for Negotiations {}

impl Negotiations {
    pub fn learn_challenge<'p>(&mut self, parameters: impl Iterator<Item = Parameter<'p>>) {
        let parameters: Vec<_> = parameters.collect();
        let key = |name| {
            encoding::hex(text::unquote(parameters.iter().find(|parameter| parameter.is(name))?.value))?
                .try_into()
                .ok()
        };
        if let Some((cipher, integrity)) = key("ck").zip(key("ik")) {
            self.learn_keys(SessionKeys { cipher, integrity }, "from a 401 response");
        }
    }

    pub fn learn_keys(&mut self, keys: SessionKeys, origin: &'static str) {
        if self.challenges.iter().all(|(known, _)| *known != keys) {
            self.challenges.truncate(MOST_CHALLENGES - 1);
            self.challenges.push_front((keys, origin));
            self.lessons += 1;
        }
    }

    pub fn learn_offer(&mut self, offer: &[u8], now: Moment) {
        const NAMES: [&str; 4] = ["alg", "ealg", "spi-c", "spi-s"];
        let mut values = [&b"null"[..]; NAMES.len()];
        for parameter in text::with_parameters(offer).1 {
            if let Some(index) = NAMES.iter().position(|name| parameter.is(name)) {
                values[index] = text::unquote(parameter.value);
            }
        }
        let [integrity, cipher, spis @ ..] = values;
        let known = |sent, names: &[&'static str]| {
            names.iter().copied().find(|name| text::starts_with_ignoring_case(sent, name))
        };
        let Some(pair) = known(integrity, &INTEGRITY_NAMES).zip(known(cipher, &CIPHER_NAMES)) else { return };
        for spi in spis.into_iter().filter_map(text::decimal) {
            let pairs = self.offers.get_or_insert_with(spi as u32, now, Vec::new);
            if !pairs.contains(&pair) {
                pairs.push(pair);
                self.lessons += 1;
            }
        }
    }

    /// `is_right` says whether an association opens the packet to something sensible.
    pub fn choose(
        &mut self,
        keys: &Keys,
        flow: &Flow,
        packet: &[u8],
        now: Moment,
        is_right: impl Fn(&Association) -> bool,
    ) -> Choice {
        if keys.associations.is_empty() && keys.session_keys.is_empty() && self.challenges.is_empty() {
            return Choice::Unknown;
        }
        let spi = number_at(packet, 0, 4).unwrap_or(0) as u32;
        let place = (spi, flow.destination.ip());
        let earlier = self.choices.get(&place).cloned();
        match &earlier {
            Some((_, choice @ Choice::Use(association))) if is_right(association) => return choice.clone(),
            Some((lessons, Choice::Unknown)) if *lessons == self.lessons => return Choice::Unknown,
            _ => {}
        }
        match self.search(keys, flow, spi, is_right) {
            // One damaged packet does not undo what opened the others.
            Choice::Unknown if matches!(earlier, Some((_, Choice::Use(_)))) => Choice::Wrong,
            Choice::Wrong => Choice::Wrong,
            choice => {
                self.choices.insert(place, now, (self.lessons, choice.clone()));
                choice
            }
        }
    }

    fn search(
        &mut self,
        keys: &Keys,
        flow: &Flow,
        spi: u32,
        is_right: impl Fn(&Association) -> bool,
    ) -> Choice {
        let covers = |network: Option<ipnet::IpNet>, address: IpAddr| {
            network.is_none_or(|network| network.contains(&address))
        };
        let applies = |line: &&ManualAssociation| {
            line.spi.is_none_or(|given| given == spi)
                && covers(line.source, flow.source.ip())
                && covers(line.destination, flow.destination.ip())
        };
        let manual = || keys.associations.iter().filter(applies).map(|line| line.association.clone());

        // Without the registration in the capture, every algorithm is a candidate.
        let offered = self.offers.get(&spi).cloned();
        let every_pair = || {
            INTEGRITY_NAMES
                .iter()
                .flat_map(|integrity| CIPHER_NAMES.map(|cipher| (*integrity, cipher)))
                .collect()
        };
        let is_negotiated = offered.is_some();
        let pairs: Vec<_> = offered.unwrap_or_else(every_pair);
        let given = keys.session_keys.iter().map(|keys| (keys, "from the key file"));
        let derived = given.chain(self.challenges.iter().map(|(keys, origin)| (keys, *origin))).flat_map(
            |(keys, origin)| {
                pairs.iter().flat_map(move |(integrity, cipher)| {
                    (0..4).filter_map(move |direction| keys.association(integrity, cipher, direction, origin))
                })
            },
        );
        match manual().chain(derived).find(is_right) {
            Some(association) => Choice::Use(association),
            None if manual().next().is_some() || is_negotiated && !keys.session_keys.is_empty() => {
                Choice::Wrong
            }
            None => Choice::Unknown,
        }
    }
}
