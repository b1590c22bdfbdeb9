//! `-z io,phs`: the frames and bytes of each protocol, below the one that carries it.

use std::fmt;

use mcxscope_dissectors::{Dissection, Field, Frame};

use super::table::{Rows, Table, Traffic, field};

/// Deeper layers count towards those above them only.
const MOST_LEVELS: usize = 32;

pub(super) struct Hierarchy {
    protocols: &'static Field,
    /// By the names of the layers from the outermost, so that each row sorts below its carrier.
    rows: Rows<Vec<&'static str>, Traffic>,
}

impl Default for Hierarchy {
    fn default() -> Self {
        Self { protocols: field("frame.protocols"), rows: Rows::default() }
    }
}

impl Table for Hierarchy {
    fn title(&self) -> String {
        "Protocol Hierarchy Statistics".to_owned()
    }

    fn fields(&self) -> Vec<&'static Field> {
        vec![self.protocols]
    }

    fn observe(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) {
        let path = dissection.values(self.protocols).next().map(|path| path.to_string()).unwrap_or_default();
        let mut layers: Vec<_> = path.split(':').filter_map(Field::named).map(Field::name).collect();
        layers.dedup();
        for depth in 1..=layers.len().min(MOST_LEVELS) {
            self.rows.update(layers[..depth].to_vec(), |traffic| traffic.add(frame));
        }
    }
}

impl fmt::Display for Hierarchy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (layers, Traffic { frames, bytes }) in self.rows.iter() {
            let depth = layers.len() - 1;
            writeln!(f, "{:<40} frames:{frames} bytes:{bytes}", "  ".repeat(depth) + layers[depth])?;
        }
        self.rows.write_overflow(f)
    }
}
