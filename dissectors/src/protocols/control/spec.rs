//! The shapes of the tables that describe a control protocol.

use super::indicator::Indicator;
use super::messages::{self, MessageSpec};
use super::scan::{ImpliedLength, RawField, Scan};
use super::vocabulary::Vocabulary;
use crate::model::{Field, Node};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

/// One RTCP APP name.
pub(crate) struct Profile {
    pub name: &'static str,
    pub title: &'static str,
    pub words: &'static Vocabulary,
    pub has_ack_bit: bool,
    pub messages: &'static [MessageSpec],
    pub fields: &'static [FieldSpec],
    pub implied_length: ImpliedLength,
}

impl Profile {
    pub const fn new(
        name: &'static str,
        title: &'static str,
        words: &'static Vocabulary,
        fields: &'static [FieldSpec],
    ) -> Self {
        Self {
            name,
            title,
            words,
            has_ack_bit: true,
            messages: messages::of(name.as_bytes()),
            fields,
            implied_length: |_| None,
        }
    }

    pub fn message(&self, subtype: u8) -> Option<&'static MessageSpec> {
        self.messages.iter().find(|message| message.subtype == subtype)
    }

    pub fn field_label(&self, id: u8) -> Option<&'static str> {
        self.fields.iter().find(|spec| spec.has_id(id)).map(|spec| spec.field.label())
    }

    pub(super) fn field(&self, raw: &RawField<'_>) -> Option<&'static FieldSpec> {
        self.fields.iter().find(|spec| spec.has_id(raw.id)).map(|spec| match spec.unless {
            Some((is_other, other)) if is_other(raw.value) => other,
            _ => spec,
        })
    }
}

/// The field being dissected, and its surroundings.
pub(crate) struct Site<'a, 's> {
    pub profile: &'static Profile,
    pub message: Option<&'static MessageSpec>,
    pub scan: &'s Scan<'a>,
    pub raw: &'s RawField<'a>,
    pub node: Node,
    pub indicator: Indicator,
}

/// Dissects a value that is more than one number or text. The reader is at its start.
pub(crate) type Detail = for<'a> fn(&mut Context<'a>, &mut Site<'a, '_>, &mut Reader<'a>) -> Parsed<'a>;

/// A test of a field's value, and the field that it is if the test holds.
type Homonym = (fn(&[u8]) -> bool, &'static FieldSpec);

/// A field of a message. Its item takes its value from the first bytes; the rest is spare unless
/// a [`Detail`] reads it.
pub(crate) struct FieldSpec {
    pub id: u8,
    pub other_id: Option<u8>,
    pub old_id: Option<u8>,
    pub field: &'static Field,
    pub length: Option<usize>,
    pub detail: Option<Detail>,
    /// What stands before and after the value in the Info column, if it is told there.
    pub told: Option<(&'static str, &'static str)>,
    unless: Option<Homonym>,
}

impl FieldSpec {
    pub const fn new(id: u8, field: &'static Field) -> Self {
        Self { id, other_id: None, old_id: None, field, length: None, detail: None, told: None, unless: None }
    }

    pub const fn length(self, length: usize) -> Self {
        Self { length: Some(length), ..self }
    }

    pub const fn or_id(self, id: u8) -> Self {
        Self { other_id: Some(id), ..self }
    }

    pub const fn formerly(self, id: u8) -> Self {
        Self { old_id: Some(id), ..self }
    }

    pub const fn detail(self, detail: Detail) -> Self {
        Self { detail: Some(detail), ..self }
    }

    pub const fn told(self, before: &'static str, after: &'static str) -> Self {
        Self { told: Some((before, after)), ..self }
    }

    /// For an ID that another release gives to another field.
    pub const fn unless(self, is_other: fn(&[u8]) -> bool, other: &'static Self) -> Self {
        Self { unless: Some((is_other, other)), ..self }
    }

    pub fn has_id(&self, id: u8) -> bool {
        self.id == id || self.other_id == Some(id) || self.old_id == Some(id)
    }
}

/// Declares a protocol's fields as `TABLE`, and lists them in `TABLE_FIELDS` for the registry.
///
/// A row is `ID => NAME = declaration, "clause" { options of FieldSpec };`.
macro_rules! field_table {
    ($specification:literal;
     $($id:literal => $name:ident = $kind:ident($($arg:expr),*) $(.$option:ident($($value:expr),*))*, $clause:literal
       $({ $($rule:ident($($setting:expr),*)),* })?;)*) => {
        $(pub(crate) static $name: $crate::model::Field =
            $crate::model::Field::$kind($($arg),*)$(.$option($($value),*))*.see(concat!($specification, " ", $clause)).shallow();)*
        pub(crate) static TABLE_FIELDS: &[&$crate::model::Field] = &[$(&$name),*];
        static TABLE: &[FieldSpec] = &[$(FieldSpec::new($id, &$name)$($(.$rule($($setting),*))*)?),*];
    };
}
pub(super) use field_table;
