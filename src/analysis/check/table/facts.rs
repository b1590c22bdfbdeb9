//! The rows whose expected value has to be worked out.

use std::sync::LazyLock;

use mcxscope_dissectors::Field;

use super::doubt::Doubt;
use super::element::{Element, enclosing_tag};
use super::evidence::{Cited, Evidence, Outcome};
use super::row::{Fact, Relation};
use super::syntax::{Uri, number, unescaped};
use crate::analysis::check::contents::FIELDS;

const DEFAULT_PORT: u64 = 5060;

macro_rules! elements {
    ($($name:ident = $row:literal;)*) => {
        $(static $name: LazyLock<Element> = LazyLock::new(|| Element::named($row).expect("the tables have it"));)*

        pub fn fields() -> impl Iterator<Item = &'static Field> {
            [$($name.field()),*].into_iter()
        }
    };
}

elements! {
    CLIENT_PORT = "Security-Client > port-s";
    PROXY_PORT = "Security-Server > port-s";
    VIA_HOST = "Via > sent-by > host";
    FROM = "From > addr-spec";
    ASSOCIATED = "P-Associated-URI > addr-spec";
    ROUTE = "Route > route-param list";
    RECORD_ROUTE = "Record-Route > rec-route";
    NONCE = "Authorization > nonce";
    NONCE_COUNT = "Authorization > nc";
}

impl Evidence<'_> {
    pub fn test_fact(&self, fact: Fact, element: &Element, found: &[&str]) -> Result<Outcome, Doubt> {
        let first = found.first().copied();
        match fact {
            Fact::ClientHost => Ok(self.client_host(first)),
            Fact::ClientPort => Ok(protected_port(first, &self.cite(Relation::Register, &CLIENT_PORT)?)),
            Fact::ProxyHost => self.proxy_host(first),
            Fact::ProxyPort => Ok(protected_port(first, &self.cite(Relation::Challenge, &PROXY_PORT)?)),
            Fact::RegisteredUser => self.registered_user(first),
            Fact::RouteSet => Ok(Outcome::require(self.is_on_route_set()?, || {
                self.route_set().map(|routes| routes.expectation()).unwrap_or_default()
            })),
            Fact::BodyLength => Ok(self.body_length(first)),
            Fact::BodyPart => Ok(self.body_part(first)),
            Fact::NonceCount => self.nonce_count(first),
            Fact::Encrypted => self.encrypted(element),
        }
    }

    /// An address must be the client's own. Only its registration rules out a NAT.
    fn client_host(&self, found: Option<&str>) -> Outcome {
        let Some(uri) = found.map(Uri::parse).filter(Uri::has_valid_host) else {
            return Outcome::Breaks("an IP address or a domain name".to_owned());
        };
        let (Some(address), Ok(registered)) = (uri.address(), self.cite(Relation::Register, &VIA_HOST))
        else {
            return Outcome::Holds;
        };
        let is_source = self.entry().is_some_and(|entry| entry.outline.flow.source.ip() == address);
        let is_registered = Uri::parse(&registered.values[0]).address() == Some(address);
        Outcome::require(is_source || is_registered, || {
            format!("a domain name, or {}", registered.expectation())
        })
    }

    fn proxy_host(&self, found: Option<&str>) -> Result<Outcome, Doubt> {
        let proxy = self
            .entry()
            .map(|entry| entry.outline.flow.destination.ip())
            .filter(|proxy| !proxy.is_unspecified());
        let (proxy, named) =
            proxy.zip(found.and_then(|text| Uri::parse(text).address())).ok_or(Doubt::NoAddress)?;
        Ok(Outcome::require(named == proxy, || format!("{proxy}, to which the message is sent")))
    }

    fn registered_user(&self, found: Option<&str>) -> Result<Outcome, Doubt> {
        let registered = self.cite(Relation::Register, &FROM)?;
        // A client may register one identity and be given others (RFC 7315 4.1).
        let associated = self.cite_any(Relation::Acceptance, &ASSOCIATED)?;
        let identity = found.map(|text| Uri::parse(text).identity());
        let mut known = registered.values.iter().chain(&associated.values);
        Ok(Outcome::require(known.any(|uri| Some(Uri::parse(uri).identity()) == identity), || {
            registered.expectation()
        }))
    }

    /// RFC 3261 12.1.1 and 12.1.2.
    fn route_set(&self) -> Result<Cited, Doubt> {
        let is_callers =
            self.related_entry(Relation::First).is_none_or(|first| first.is_in_clients_transaction());
        let source = if is_callers { Relation::Establishing } else { Relation::First };
        let mut routes = self.cite_any(source, &RECORD_ROUTE)?;
        if self.related_entry(source).is_some_and(|entry| !entry.outline.is_request()) {
            routes.values.reverse();
        }
        Ok(routes)
    }

    pub fn is_on_route_set(&self) -> Result<bool, Doubt> {
        let sent = ROUTE.values(self.message).into_iter().map(|found| ROUTE.comparable(&found.text));
        Ok(sent.eq(self.route_set()?.values.iter().map(|uri| ROUTE.comparable(uri))))
    }

    fn body_length(&self, found: Option<&str>) -> Outcome {
        let body = self.message.places(FIELDS.body).next().and_then(|body| self.message.marks[body].span);
        let length = body.map_or(0, |span| span.length as u64);
        Outcome::require(found.and_then(number) == Some(length), || {
            format!("{length}, the length of the body")
        })
    }

    /// RFC 2392 2.
    fn body_part(&self, found: Option<&str>) -> Outcome {
        let is_cid = |(scheme, _): &(&str, &str)| scheme.eq_ignore_ascii_case("cid");
        let id = found.and_then(|url| url.split_once(':')).filter(is_cid).map(|(_, id)| unescaped(id));
        let is_it = |part| {
            id.as_ref().is_some_and(|id| {
                self.message.text(part).trim().trim_matches(['<', '>']).eq_ignore_ascii_case(id)
            })
        };
        Outcome::require(self.message.places(FIELDS.part_id).any(is_it), || {
            "a cid URL that names a body part".to_owned()
        })
    }

    /// RFC 2617 3.2.2.
    fn nonce_count(&self, found: Option<&str>) -> Result<Outcome, Doubt> {
        let count = |text: &str| u32::from_str_radix(text, 16).ok().filter(|_| text.len() == 8);
        let is_reused =
            self.cite_any(Relation::Previous, &NONCE)?.values == self.cite(Relation::Itself, &NONCE)?.values;
        let before =
            if is_reused { count(&self.cite(Relation::Previous, &NONCE_COUNT)?.values[0]) } else { Some(0) };
        let expected = before.ok_or(Doubt::NothingToRepeat(Relation::Previous))?.wrapping_add(1);
        Ok(Outcome::require(found.and_then(count) == Some(expected), || format!("{expected:08x}")))
    }

    /// The service configuration can turn protection off, which only the other messages show.
    fn encrypted(&self, element: &Element) -> Result<Outcome, Doubt> {
        let buffer = |item: usize| self.message.marks[item].span.map(|span| span.buffer);
        let is_clear =
            |item: &usize| enclosing_tag(self.message, *item).is_some_and(|tag| buffer(tag) == buffer(*item));
        match element.items(self.message).iter().any(is_clear) {
            true if !self.occasion.is_protected => Err(Doubt::MayBeUnprotected),
            is_clear => Ok(Outcome::require(!is_clear, || "an encrypted value".to_owned())),
        }
    }
}

fn protected_port(found: Option<&str>, agreed: &Cited) -> Outcome {
    let port = found.map_or(Some(DEFAULT_PORT), number);
    Outcome::require(agreed.values.iter().any(|value| number(value) == port), || {
        format!("{}, the protected server port in frame {}", agreed.values[0], agreed.frame)
    })
}
