//! The information element that a row names, such as `Via > sent-by > port`, and its values in a message.

use mcxscope_dissectors::{Field, Service};

use super::syntax::{Entry, Uri, comparable_token, split};
use crate::analysis::check::contents::{Contents, FIELDS};
use crate::analysis::message::fields::field;

#[derive(Clone)]
pub struct Element {
    source: Source,
    part: Part,
    comparison: Comparison,
    /// Which entry of the header's list; all of them if `None`.
    entry: Option<usize>,
    /// Only the entries that have this parameter.
    having: Option<String>,
}

#[derive(Clone)]
enum Source {
    Header(&'static Field),
    /// A header that is no list, and may hold any mark.
    Word(&'static Field),
    Credentials(&'static Field),
    Field(&'static Field),
    BodyTypes,
    Xml {
        parent: String,
        name: String,
    },
}

#[derive(Clone, Copy)]
enum Part {
    Whole,
    Head,
    Word(usize),
    Protocol,
    SentBy,
    Host,
    ViaPort,
    Uri,
    UserAndHost,
    Port,
    UriParameters,
    Parameter(&'static str),
    Features,
}

#[derive(Clone, Copy)]
enum Comparison {
    Exact,
    Token,
    Uri,
    Entry,
}

/// A value, and the index of the item that it is part of.
pub struct Found {
    pub text: String,
    pub item: usize,
}

/// What the tables mean by the last name of a row.
fn meaning(header: &str, name: &str) -> Option<(Part, Comparison)> {
    use Comparison::{Exact, Token};
    let parameter = |name, comparison| (Part::Parameter(name), comparison);
    Some(match (header, name) {
        (_, "" | "via-parm" | "sec-mechanism") => (Part::Whole, Comparison::Entry),
        ("CSeq", "value") | ("RAck", "response-num") => (Part::Word(0), Token),
        ("CSeq", "method") => (Part::Word(1), Exact),
        ("RAck", "cseq-num") => (Part::Word(1), Token),
        ("RAck", "method") => (Part::Word(2), Exact),
        ("Via", "sent-protocol") => (Part::Protocol, Token),
        ("Via", "sent-by") => (Part::SentBy, Comparison::Uri),
        ("Via", "host") => (Part::Host, Comparison::Uri),
        ("Via", "port") => (Part::ViaPort, Token),
        ("Via", "via-branch") => parameter("branch", Exact),
        ("Security-Client", "algorithm") => parameter("alg", Token),
        (_, "callid" | "event-type") => (Part::Head, Exact),
        (
            _,
            "value" | "delta-seconds" | "option-tag" | "media-range" | "media-type" | "em-parm"
            | "Service-ID",
        )
        | (_, "answer-mode-value" | "refer-sub-value" | "access-net-spec" | "mechanism-name" | "sess-id")
        | (_, "r-value" | "response-num") => (Part::Head, Token),
        (_, "addr-spec" | "name-addr" | "PPreferredID-value" | "route-param list" | "rec-route") => {
            (Part::Uri, Comparison::Uri)
        }
        (_, "user-info and host") => (Part::UserAndHost, Comparison::Uri),
        (_, "port") => (Part::Port, Token),
        (_, "uri-parameters") => (Part::UriParameters, Token),
        (_, "feature-param" | "req-param" | "explicit-param") => (Part::Features, Token),
        (_, "protocol") => parameter("prot", Token),
        (_, "mode") => parameter("mod", Token),
        (_, "encrypt-algorithm") => parameter("ealg", Token),
        (_, "digest-uri") => parameter("uri", Comparison::Uri),
        (_, "realm") => parameter("realm", Comparison::Uri),
        _ => {
            let named = |names: &[&'static str]| names.iter().copied().find(|known| *known == name);
            let tokens = [
                "tag",
                "refresher",
                "expires",
                "spi-c",
                "spi-s",
                "port-c",
                "port-s",
                "qop",
                "nc",
                "algorithm",
            ];
            let strings = named(&["username", "nonce", "opaque", "cnonce", "response"])
                .map(|name| parameter(name, Exact));
            strings.or(named(&tokens).map(|name| parameter(name, Token)))?
        }
    })
}

/// A name without the label or number in brackets after it.
fn bare(name: &str) -> &str {
    name.split('[').next().unwrap_or(name).trim()
}

fn header_field(name: &str) -> Option<&'static Field> {
    let is_it = |field: &&'static Field| {
        field.name().strip_prefix("sip.").is_some_and(|rest| !rest.contains('.'))
            && field.label().eq_ignore_ascii_case(name)
    };
    Field::all().iter().copied().find(is_it)
}

impl Element {
    fn new(source: Source, part: Part, comparison: Comparison) -> Self {
        Self { source, part, comparison, entry: None, having: None }
    }

    /// The values of `field`, whatever the row calls it.
    pub fn of_field(field: &'static Field) -> Self {
        Self::new(Source::Field(field), Part::Whole, Comparison::Exact)
    }

    pub fn named(row: &str) -> Result<Self, String> {
        let names: Vec<_> = row.split('>').map(bare).collect();
        let in_start_line =
            |name, comparison| Ok(Self::new(Source::Field(field(name)), Part::Whole, comparison));
        match names[..] {
            ["Request-Line", "Method"] => in_start_line("sip.Method", Comparison::Exact),
            ["Request-Line", "Request-URI"] => in_start_line("sip.r-uri", Comparison::Uri),
            ["Request-Line" | "Status-Line", "SIP-Version"] => {
                in_start_line("sip.version", Comparison::Token)
            }
            ["Status-Line", "Status-Code"] => in_start_line("sip.Status-Code", Comparison::Token),
            ["Status-Line", "Reason-Phrase"] => in_start_line("sip.Reason-Phrase", Comparison::Token),
            ["Message-body", ..] => Ok(Self::new(Source::BodyTypes, Part::Head, Comparison::Token)),
            [root, .., parent, name] if root.ends_with("info") => {
                let source = Source::Xml { parent: parent.to_owned(), name: name.to_owned() };
                Ok(Self::new(source, Part::Whole, Comparison::Exact))
            }
            _ => Self::in_header(row, names[0], names[1..].last().copied().unwrap_or_default()),
        }
    }

    fn in_header(row: &str, header: &str, name: &str) -> Result<Self, String> {
        let field =
            header_field(header).ok_or(format!("`{header}` is no SIP header; give the row a `field`"))?;
        let header = field.label();
        let (part, comparison) =
            meaning(header, name).ok_or(format!("the tables have no `{name}` in {header}"))?;
        let source = match header {
            "Call-ID" => Source::Word(field),
            "Authorization" | "WWW-Authenticate" => Source::Credentials(field),
            _ => Source::Header(field),
        };
        let numbered =
            row.split_once("addr-spec[").and_then(|(_, rest)| rest.split_once(']')?.0.parse::<usize>().ok());
        let is_top_via = header == "Via" && !matches!(part, Part::Whole);
        let entry = numbered.map(|number| number.saturating_sub(1)).or(is_top_via.then_some(0));
        Ok(Self { entry, ..Self::new(source, part, comparison) })
    }

    pub fn having(self, parameter: Option<String>) -> Self {
        Self { having: parameter, ..self }
    }

    /// The same in a transaction of the other direction, where From and To have changed places.
    pub fn mirrored(&self) -> Self {
        let source = match self.field().name() {
            "sip.From" => Source::Header(field("sip.To")),
            "sip.To" => Source::Header(field("sip.From")),
            _ => self.source.clone(),
        };
        Self { source, ..self.clone() }
    }

    /// The field that holds it.
    pub fn field(&self) -> &'static Field {
        match self.source {
            Source::Header(field)
            | Source::Word(field)
            | Source::Credentials(field)
            | Source::Field(field) => field,
            Source::BodyTypes => FIELDS.body,
            Source::Xml { .. } => FIELDS.start_tag,
        }
    }

    pub fn is_uri(&self) -> bool {
        matches!(self.part, Part::Uri) || matches!(self.source, Source::Field(_))
    }

    /// Whether the order of its values means nothing.
    pub fn is_unordered(&self) -> bool {
        self.field().label().starts_with("Security-")
    }

    /// A form of `text` that is the same however the value is spelled.
    pub fn comparable(&self, text: &str) -> String {
        match self.comparison {
            Comparison::Exact => text.to_owned(),
            Comparison::Token => comparable_token(text),
            Comparison::Uri => Uri::parse(text).comparable(),
            Comparison::Entry => Entry::parse(text).comparable(),
        }
    }

    /// The items that it would be part of.
    pub fn items(&self, message: &Contents) -> Vec<usize> {
        // A body can hold headers of its own.
        let body = message.places(FIELDS.body).next();
        let headers = |field| message.places(field).take_while(|item| body.is_none_or(|body| *item < body));
        match &self.source {
            Source::Header(field) | Source::Word(field) | Source::Credentials(field) => {
                headers(field).collect()
            }
            Source::Field(field) if field.name().starts_with("sip.") => headers(field).collect(),
            Source::Field(field) => message.places(field).collect(),
            Source::BodyTypes if message.has(FIELDS.part_type) => message.places(FIELDS.part_type).collect(),
            Source::BodyTypes => headers(FIELDS.content_type).filter(|_| body.is_some()).collect(),
            Source::Xml { parent, name } => {
                let is_named = |tag: usize, name: &str| {
                    of_any_service(local_name(&message.text(tag))) == of_any_service(name)
                };
                let is_it = |tag: &usize| {
                    is_named(*tag, name)
                        && enclosing_tag(message, *tag).is_some_and(|tag| is_named(tag, parent))
                };
                message.places(FIELDS.start_tag).filter(is_it).collect()
            }
        }
    }

    pub fn values(&self, message: &Contents) -> Vec<Found> {
        let texts: Vec<_> = self.items(message).into_iter().map(|item| (item, message.text(item))).collect();
        let mut entries = Vec::new();
        for (item, text) in &texts {
            match self.source {
                Source::Header(_) | Source::BodyTypes => {
                    entries.extend(split(text, b',').map(|text| (*item, Entry::parse(text))));
                }
                Source::Credentials(_) => entries.push((*item, Entry::of_credentials(text))),
                _ => entries.push((*item, Entry { text, head: text, parameters: Vec::new() })),
            }
        }
        // An identity can be given twice, as a SIP and as a tel URI (RFC 3325 9.1).
        let is_sip = |(_, entry): &(usize, Entry<'_>)| Uri::parse(entry.uri()).is_sip();
        if self.field().label().ends_with("-Identity") && entries.iter().any(is_sip) {
            entries.retain(is_sip);
        }
        let is_chosen = |(index, (_, entry)): &(usize, (usize, Entry<'_>))| {
            let has = |name: &String| entry.parameters.iter().any(|parameter| parameter.is(name));
            self.entry.is_none_or(|chosen| chosen == *index) && self.having.as_ref().is_none_or(has)
        };
        let chosen = entries.into_iter().enumerate().filter(is_chosen);
        chosen
            .flat_map(|(_, (item, entry))| {
                self.part.of(&entry).into_iter().map(move |text| Found { text, item })
            })
            .collect()
    }
}

impl Part {
    fn of(self, entry: &Entry<'_>) -> Vec<String> {
        let (uri, sender) = (|| Uri::parse(entry.uri()), || Uri::parse(entry.hop().1));
        let one = match self {
            Self::Whole => Some(entry.text),
            Self::Head => Some(entry.head),
            Self::Word(index) => entry.head.split_whitespace().nth(index),
            Self::Protocol => Some(entry.hop().0),
            Self::SentBy => Some(entry.hop().1),
            Self::Host => Some(sender().host),
            Self::ViaPort => sender().port,
            Self::Uri => Some(entry.uri()),
            Self::Port => uri().port,
            Self::Parameter(name) => entry
                .parameters
                .iter()
                .find(|found| found.is(name))
                .map(|found| found.value.unwrap_or_default()),
            Self::UserAndHost => return vec![uri().user_and_host()],
            Self::UriParameters => {
                return uri().parameters.iter().map(|parameter| parameter.name.to_owned()).collect();
            }
            Self::Features => {
                return entry.parameters.iter().flat_map(|parameter| parameter.features()).collect();
            }
        };
        one.map(str::to_owned).into_iter().collect()
    }
}

/// The start tag of the element that the item is inside.
pub fn enclosing_tag(message: &Contents, item: usize) -> Option<usize> {
    let is_outer = |tag: &usize| {
        message.values[*tag].0 == FIELDS.start_tag && message.marks[*tag].depth < message.marks[item].depth
    };
    (0..item).rfind(is_outer)
}

fn local_name(start_tag: &str) -> &str {
    let name =
        start_tag.trim_start_matches('<').split([' ', '\t', '\r', '\n', '/', '>']).next().unwrap_or_default();
    name.rsplit(':').next().unwrap_or(name)
}

fn of_any_service(name: &str) -> &str {
    Service::ALL.iter().find_map(|service| name.strip_prefix(service.name())).unwrap_or(name)
}
