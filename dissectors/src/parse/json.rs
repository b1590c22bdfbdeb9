//! JSON in which every value keeps its place in the source.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// A well-formed value. Its content is taken apart one level at a time, on demand.
#[derive(Clone, Copy)]
pub(crate) struct Json<'a>(&'a str);

impl<'a> Json<'a> {
    /// The values that follow one another in `source`, up to the first error.
    pub fn values(source: &'a [u8]) -> impl Iterator<Item = serde_json::Result<Self>> {
        let source = source.strip_prefix("\u{feff}".as_bytes()).unwrap_or(source);
        serde_json::Deserializer::from_slice(source)
            .into_iter::<&RawValue>()
            .map(|value| value.map(Self::from))
    }

    pub fn source(self) -> &'a [u8] {
        self.0.as_bytes()
    }

    pub fn is_object(self) -> bool {
        self.0.starts_with('{')
    }

    /// The names and values of an object, in their order; none for anything else.
    pub fn members(self) -> Vec<(Self, Self)> {
        serde_json::from_str(self.0).map_or(Vec::new(), |Members(members)| members)
    }

    /// The elements of an array; none for anything else.
    pub fn elements(self) -> Vec<Self> {
        serde_json::from_str::<Vec<&RawValue>>(self.0)
            .unwrap_or_default()
            .into_iter()
            .map(Self::from)
            .collect()
    }

    /// The content of a string, and the source of anything else.
    pub fn text(self, arena: &'a bumpalo::Bump) -> &'a [u8] {
        let Some(inner) = self.0.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
            return self.source();
        };
        let unescaped = inner.contains('\\').then(|| serde_json::from_str::<String>(self.0).ok()).flatten();
        unescaped.map_or(inner, |text| arena.alloc_str(&text)).as_bytes()
    }
}

impl<'a> From<&'a RawValue> for Json<'a> {
    fn from(value: &'a RawValue) -> Self {
        Self(value.get())
    }
}

/// A map would lose their order, and names that repeat.
#[derive(Default)]
struct Members<'a>(Vec<(Json<'a>, Json<'a>)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some((name, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.0.push((name.into(), value.into()));
        }
        Ok(self)
    }
}
