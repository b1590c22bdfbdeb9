//! What a caller wants from a dissection. Whatever it does not want is not stored or formatted.

use super::field::{Field, SLOTS};
use super::finding;

/// The fields, columns and findings that a dissection should hold.
///
/// A dissection may hold a few items that were not asked for, never fewer.
#[derive(Clone, Debug)]
pub struct Interest {
    slots: [u64; SLOTS / 64],
    /// About how many fields it has.
    pub(crate) count: usize,
    pub(crate) tree: bool,
    pub(crate) deep: bool,
    pub(crate) summary: bool,
    pub(crate) findings: bool,
}

impl Interest {
    /// No items and no summary: enough to keep a [`crate::Dissector`]'s memory up to date.
    pub const fn nothing() -> Self {
        Self { slots: [0; SLOTS / 64], count: 0, tree: false, deep: false, summary: false, findings: false }
    }

    /// The whole tree, with its remarks, the summary and the findings.
    pub fn everything() -> Self {
        Self {
            slots: [u64::MAX; SLOTS / 64],
            count: SLOTS,
            tree: true,
            deep: true,
            summary: true,
            findings: true,
        }
    }

    /// Also asks for the one-line summary.
    #[must_use]
    pub fn with_summary(mut self) -> Self {
        self.summary = true;
        self.with_findings()
    }

    /// Also asks for the list of findings.
    #[must_use]
    pub fn with_findings(mut self) -> Self {
        self.findings = true;
        self.deep = true;
        self
    }

    /// Also asks for every occurrence of `fields`.
    #[must_use]
    pub fn with_fields(self, fields: impl IntoIterator<Item = &'static Field>) -> Self {
        fields.into_iter().fold(self, Self::with_field)
    }

    fn with_field(mut self, field: &'static Field) -> Self {
        self.slots[field.slot() / 64] |= 1 << (field.slot() % 64);
        self.count += 1;
        self.deep |= !field.is_shallow();
        if finding::FIELDS.contains(&field) {
            self = self.with_findings();
        } else if field.is_column() {
            self = self.with_summary();
        }
        field.targets().iter().copied().fold(self, Self::with_field)
    }

    #[inline]
    pub(crate) fn wants(&self, field: &Field) -> bool {
        self.slots[field.slot() / 64 % (SLOTS / 64)] & (1 << (field.slot() % 64)) != 0
    }
}
