//! The declaration of a field: the one source for the tree, filters, exports and the reference.

use bitflags::bitflags;

use super::sensitivity::Sensitivity;

/// Names for the values of a numeric field.
pub(crate) type Names = &'static [(u64, &'static str)];

/// Looks `value` up in a table of value names.
pub(crate) fn name_of(names: Names, value: u64) -> Option<&'static str> {
    names.iter().find(|(number, _)| *number == value).map(|(_, name)| *name)
}

/// The type of a field's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A whole layer. Its value is its bytes.
    Protocol,
    /// A heading for other items, with no value.
    Group,
    /// True or false.
    Bool,
    /// An unsigned integer.
    Uint,
    /// A signed integer.
    Int,
    /// A real number.
    Float,
    /// Text, which need not be valid UTF-8.
    Text,
    /// Opaque bytes.
    Bytes,
    /// An IPv4 address.
    Ipv4,
    /// An IPv6 address.
    Ipv6,
    /// An Ethernet address.
    Mac,
    /// A point in time.
    Time,
    /// A length of time.
    Duration,
    /// The number of another frame.
    FrameNumber,
}

bitflags! {
    #[derive(Clone, Copy, Debug)]
    struct Traits: u16 {
        const HEX = 1;
        const HIDDEN = 1 << 1;
        const UNFOLDED = 1 << 2;
        const SHALLOW = 1 << 3;
        const CLOSED = 1 << 4;
        const COLUMN = 1 << 5;
        const SIGNALLING = 1 << 6;
        const BEFORE_ETHERTYPE = 1 << 7;
        /// Other fields count as this one.
        const BROAD = 1 << 8;
    }
}

/// The number of slots that field names hash into. See [`crate::Interest`].
pub(crate) const SLOTS: usize = 1 << 14;

/// A named, typed thing that dissectors report. Fields are static and compare by identity.
#[derive(Debug)]
pub struct Field {
    name: &'static str,
    label: &'static str,
    clause: &'static str,
    kind: Kind,
    traits: Traits,
    sensitivity: Option<Sensitivity>,
    width: u8,
    slot: u16,
    mask: u64,
    names: Names,
    words: &'static [&'static str],
    stands_for: &'static [&'static Field],
    general: Option<&'static Field>,
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Field {}

impl Field {
    /// The name used in filters and exports, such as `sip.Method`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The name shown to people.
    pub fn label(&self) -> &'static str {
        self.label
    }

    /// The specification and clause that define the field; empty for a derived field.
    pub fn clause(&self) -> &'static str {
        self.clause
    }

    /// The type of the field's values.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// What its values would tell a stranger. A field that does not say is a secret, unless its type leaves
    /// no room for one: a heading, a flag, a choice among named values, or a number of two bytes at most.
    pub fn sensitivity(&self) -> Sensitivity {
        let namesake = self.general.or(self.stands_for.first().copied());
        if let Some(declared) = self.sensitivity.or_else(|| namesake.map(Self::sensitivity)) {
            return declared;
        }
        let is_choice = !self.names.is_empty() || self.has_only_usual_values();
        match self.kind {
            Kind::Ipv4 | Kind::Ipv6 | Kind::Mac => Sensitivity::Address,
            Kind::Protocol | Kind::Group | Kind::Bool | Kind::Duration | Kind::FrameNumber => {
                Sensitivity::Harmless
            }
            _ if is_choice || matches!(self.width, 1 | 2) => Sensitivity::Harmless,
            _ if self.is_column() => Sensitivity::Content,
            _ => Sensitivity::Secret,
        }
    }

    /// The size of a numeric field on the wire in bytes, or 0 if it has no fixed size.
    pub fn width(&self) -> usize {
        self.width.into()
    }

    /// The bits that the field occupies within its bytes, if it is narrower than they are.
    pub fn bit_mask(&self) -> Option<u64> {
        (self.mask != 0).then_some(self.mask)
    }

    /// The names of a numeric field's values.
    pub fn value_names(&self) -> &'static [(u64, &'static str)] {
        self.names
    }

    /// The values that a text field usually takes.
    pub fn usual_values(&self) -> &'static [&'static str] {
        self.words
    }

    /// Whether the field never has any but its [usual values](Self::usual_values).
    pub fn has_only_usual_values(&self) -> bool {
        self.traits.contains(Traits::CLOSED)
    }

    /// Whether numbers are written in hexadecimal.
    pub fn is_hex(&self) -> bool {
        self.traits.contains(Traits::HEX)
    }

    /// Whether the field serves filters and exports only, and is left out of trees.
    pub fn is_hidden(&self) -> bool {
        self.traits.contains(Traits::HIDDEN)
    }

    /// Whether a tree should show the item's children from the start.
    pub fn starts_unfolded(&self) -> bool {
        self.traits.contains(Traits::UNFOLDED)
    }

    /// Whether an item of the `other` field is an occurrence of this one. It is when they are the
    /// same, or when this one is an alias or a pair such as `ip.addr`.
    #[inline]
    pub fn covers(&self, other: &Field) -> bool {
        let is_broad = self.traits.contains(Traits::BROAD);
        self == other || is_broad && (self.stands_for.contains(&other) || other.general == Some(self))
    }

    pub(crate) fn targets(&self) -> &'static [&'static Field] {
        self.stands_for
    }

    pub(crate) fn is_shallow(&self) -> bool {
        self.traits.contains(Traits::SHALLOW)
    }

    pub(crate) fn is_column(&self) -> bool {
        self.traits.contains(Traits::COLUMN)
    }

    pub(crate) fn is_signalling(&self) -> bool {
        self.traits.contains(Traits::SIGNALLING)
    }

    pub(crate) fn is_before_ethertype(&self) -> bool {
        self.traits.contains(Traits::BEFORE_ETHERTYPE)
    }

    #[inline]
    pub(crate) fn slot(&self) -> usize {
        self.slot.into()
    }

    /// Picks this field's bits out of the word that contains them.
    #[inline]
    pub(crate) fn extract(&self, word: u64) -> u64 {
        if self.mask == 0 { word } else { (word & self.mask) >> self.mask.trailing_zeros() }
    }
}

macro_rules! constructors {
    ($($function:ident: $kind:ident $width:literal),* $(,)?) => {$(
        pub(crate) const fn $function(name: &'static str, label: &'static str) -> Self {
            Self::new(name, label, Kind::$kind, $width)
        }
    )*};
}

macro_rules! sensitivities {
    ($($function:ident: $sensitivity:ident),* $(,)?) => {$(
        pub(crate) const fn $function(mut self) -> Self {
            self.sensitivity = Some(Sensitivity::$sensitivity);
            self
        }
    )*};
}

/// The vocabulary of [`fields!`].
impl Field {
    const fn new(name: &'static str, label: &'static str, kind: Kind, width: u8) -> Self {
        Self {
            name,
            label,
            clause: "",
            kind,
            traits: Traits::empty(),
            sensitivity: None,
            width,
            slot: slot_of(name),
            mask: 0,
            names: &[],
            words: &[],
            stands_for: &[],
            general: None,
        }
    }

    constructors! {
        protocol: Protocol 0, group: Group 0, boolean: Bool 0, number: Uint 0, integer: Int 0, float: Float 0,
        u8: Uint 1, u16: Uint 2, u24: Uint 3, u32: Uint 4, u64: Uint 8, i24: Int 3,
        text: Text 0, bytes: Bytes 0, ipv4: Ipv4 4, ipv6: Ipv6 16, mac: Mac 6,
        time: Time 0, duration: Duration 0, frame: FrameNumber 0,
    }

    sensitivities! {
        harmless: Harmless, mixed: Mixed, identity: Identity, address: Address, location: Location,
        content: Content, secret: Secret,
    }

    /// One bit of a word of `width` bytes.
    pub(crate) const fn flag(name: &'static str, label: &'static str, width: u8, mask: u64) -> Self {
        Self::new(name, label, Kind::Bool, width).mask(mask)
    }

    pub(crate) const fn mask(mut self, mask: u64) -> Self {
        self.mask = mask;
        self
    }

    pub(crate) const fn names(mut self, names: Names) -> Self {
        self.names = names;
        self
    }

    pub(crate) const fn one_of(mut self, words: &'static [&'static str]) -> Self {
        self.traits = self.traits.union(Traits::CLOSED);
        self.words(words)
    }

    pub(crate) const fn words(mut self, words: &'static [&'static str]) -> Self {
        self.words = words;
        self
    }

    pub(crate) const fn see(mut self, clause: &'static str) -> Self {
        self.clause = clause;
        self
    }

    pub(crate) const fn or_see(self, clause: &'static str) -> Self {
        if self.clause.is_empty() { self.see(clause) } else { self }
    }

    /// Makes this another name for `fields`. Dissectors never emit it.
    pub(crate) const fn alias_of(mut self, fields: &'static [&'static Field]) -> Self {
        self.stands_for = fields;
        self.broad().hidden()
    }

    /// Lets other fields be [kinds of](Self::kind_of) it.
    pub(crate) const fn broad(self) -> Self {
        self.with(Traits::BROAD)
    }

    /// Makes its items count as occurrences of `general` too. Whoever asks for one gets both.
    pub(crate) const fn kind_of(mut self, general: &'static Field) -> Self {
        assert!(general.traits.contains(Traits::BROAD));
        (self.general, self.slot) = (Some(general), general.slot);
        self
    }

    /// The field can be filled only once the whole frame has been summarised.
    pub(crate) const fn column(self) -> Self {
        self.with(Traits::COLUMN).hidden()
    }

    /// The protocol sets up or steers calls, so a packet of it that goes astray matters.
    pub(crate) const fn signalling(self) -> Self {
        self.with(Traits::SIGNALLING)
    }

    /// Wireshark lists the hand-off by EtherType after this protocol as a layer of its own.
    pub(crate) const fn before_ethertype(self) -> Self {
        self.with(Traits::BEFORE_ETHERTYPE)
    }

    pub(crate) const fn hex(self) -> Self {
        self.with(Traits::HEX)
    }

    pub(crate) const fn hidden(self) -> Self {
        self.with(Traits::HIDDEN)
    }

    pub(crate) const fn unfolded(self) -> Self {
        self.with(Traits::UNFOLDED)
    }

    /// The field is emitted even when header values and bodies are not taken apart.
    pub(crate) const fn shallow(self) -> Self {
        self.with(Traits::SHALLOW)
    }

    pub(crate) const fn deep(self) -> Self {
        self
    }

    const fn with(mut self, traits: Traits) -> Self {
        self.traits = self.traits.union(traits);
        self
    }
}

/// FNV-1a, at compile time, so that asking whether a field is wanted is one bit test.
const fn slot_of(name: &str) -> u16 {
    let (bytes, mut hash, mut index) = (name.as_bytes(), 0x811c_9dc5_u32, 0);
    while index < bytes.len() {
        hash = (hash ^ bytes[index] as u32).wrapping_mul(0x0100_0193);
        index += 1;
    }
    ((hash ^ (hash >> 16)) as usize % SLOTS) as u16
}

/// Declares a module's fields as statics, and lists them in `FIELDS` for the registry.
///
/// The first line gives the default clause, and says whether the fields are `shallow` or `deep`.
macro_rules! fields {
    ($clause:expr, $depth:ident;
     $($name:ident = $kind:ident($($arg:expr),*) $(.$option:ident($($value:expr),*))*;)*) => {
        $(pub(crate) static $name: $crate::model::Field =
            $crate::model::Field::$kind($($arg),*)$(.$option($($value),*))*.or_see($clause).$depth();)*
        pub(crate) static FIELDS: &[&$crate::model::Field] = &[$(&$name),*];
    };
}
pub(crate) use fields;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_that_does_not_say_what_it_holds_is_a_secret() {
        for new in [Field::text, Field::bytes, Field::number, Field::u24, Field::float, Field::time] {
            assert_eq!(new("new", "New").sensitivity(), Sensitivity::Secret);
            assert_eq!(new("new", "New").identity().sensitivity(), Sensitivity::Identity);
        }
        assert_eq!(Field::ipv6("new", "New").sensitivity(), Sensitivity::Address);
        assert_eq!(Field::u16("new", "New").sensitivity(), Sensitivity::Harmless);
        assert_eq!(Field::u16("new", "New").location().sensitivity(), Sensitivity::Location);
    }
}
