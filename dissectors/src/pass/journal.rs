//! The two passes. Each answer that the first pass takes from its memory is written to the frame's
//! memo; a later pass reads the answers back in the same order, and so needs no memory.

use serde::{Deserialize, Serialize};

use super::memory::Memory;

pub(crate) enum Pass<'a> {
    First { memory: &'a mut Memory, memo: Option<&'a mut Vec<u8>> },
    Again { memo: &'a [u8] },
}

impl<'a> Pass<'a> {
    /// Asks the memory a question, or looks up what it answered.
    ///
    /// Whether this is called must depend on the frame alone, never on what the sink wants.
    #[inline]
    pub fn recall<T>(&mut self, ask: impl FnOnce(&mut Memory) -> T) -> T
    where
        T: Serialize + Deserialize<'a> + Default,
    {
        match self {
            Self::First { memory, memo } => {
                let answer = ask(memory);
                if let Some(memo) = memo {
                    // Writing to memory cannot fail.
                    let _ = postcard::to_io(&answer, &mut **memo);
                }
                answer
            }
            Self::Again { memo } => {
                // A memo fits its frame unless the file changed on disk; then show what we can.
                let (answer, rest) = postcard::take_from_bytes(memo).unwrap_or_default();
                *memo = rest;
                answer
            }
        }
    }

    /// The memory, for facts that this frame teaches but does not itself depend on.
    pub fn memory(&mut self) -> Option<&mut Memory> {
        match self {
            Self::First { memory, .. } => Some(memory),
            Self::Again { .. } => None,
        }
    }
}
