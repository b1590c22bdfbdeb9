//! What a protocol declares, and the hand-off tables through which protocols meet.
//!
//! A table is found by its type, so the core needs to know none of them.

use std::any::{Any, TypeId};

use super::by_type::ByType;
use crate::model::{Field, Rule};

/// All that the rest of the library knows of a protocol.
pub(crate) struct Protocol {
    pub fields: &'static [&'static [&'static Field]],
    pub rules: &'static [&'static [&'static Rule]],
    /// The ways in which it is reached.
    pub entries: &'static [&'static dyn Entry],
}

impl Protocol {
    pub const NONE: Self = Self { fields: &[], rules: &[], entries: &[] };
}

/// A row of a hand-off table.
pub(crate) trait Entry: Sync {
    fn enter(&'static self, tables: &mut Tables);
}

/// A row whose table is a plain list, in the registry's order.
pub(crate) trait Listed: Sync + Sized + 'static {}

impl<T: Listed> Entry for T {
    fn enter(&'static self, tables: &mut Tables) {
        tables.edit(|list: &mut Vec<&'static Self>| list.push(self));
    }
}

#[derive(Default)]
pub(crate) struct Tables(ByType<dyn Any + Send + Sync>);

impl Tables {
    pub fn of(protocols: &[&Protocol]) -> Self {
        let mut tables = Self::default();
        protocols.iter().flat_map(|protocol| protocol.entries).for_each(|entry| entry.enter(&mut tables));
        tables
    }

    pub fn edit<T: Any + Default + Send + Sync>(&mut self, edit: impl FnOnce(&mut T)) {
        let table = self.0.entry(TypeId::of::<T>()).or_insert_with(|| Box::new(T::default()));
        edit(table.downcast_mut().expect("a table is kept under its own type"));
    }

    /// `None` if no protocol has entered it.
    #[inline]
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.get(&TypeId::of::<T>())?.downcast_ref()
    }

    #[inline]
    pub fn list<T: Listed>(&self) -> &[&'static T] {
        self.get::<Vec<&'static T>>().map_or(&[], Vec::as_slice)
    }
}
