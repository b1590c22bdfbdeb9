//! Who is who: the nodes that an exchange passes, and what the capture says about each.

mod identity;
mod path;

use std::ops::{Index, IndexMut};

pub use self::identity::{Identities, Identity, Role};
pub use self::path::{EndpointId, Node, Nodes, Path};

/// One of the two ends of an exchange, however many proxies lie between. Which of them is the client
/// may show only later, so everything is recorded by end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum End {
    /// The one that sent the first request in the capture.
    #[default]
    First,
    Second,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    pub fn other(self) -> Self {
        if self == Self::First { Self::Second } else { Self::First }
    }
}

/// A value for each end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PerEnd<T>(pub [T; 2]);

impl<T> Index<End> for PerEnd<T> {
    type Output = T;

    fn index(&self, end: End) -> &T {
        &self.0[end as usize]
    }
}

impl<T> IndexMut<End> for PerEnd<T> {
    fn index_mut(&mut self, end: End) -> &mut T {
        &mut self.0[end as usize]
    }
}
