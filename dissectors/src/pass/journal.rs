//! The two passes. Each answer that the first pass takes from its memory is written to the frame's
//! memo; a later pass reads the answers back in the same order, and so needs no memory.

use bumpalo::collections::Vec as BumpVec;
use serde::{Deserialize, Serialize};

use super::memory::Memory;

pub(crate) enum Pass<'a> {
    /// It has the memory for as long as the frame needs it, so that the result borrows nothing of the capture.
    First {
        memory: Memory,
        memo: Option<BumpVec<'a, u8>>,
    },
    Again {
        memo: &'a [u8],
    },
}

impl<'a> Pass<'a> {
    /// Asks the memory a question, or looks up what it answered.
    ///
    /// Whether this is called must depend on the frame alone, never on what the sink wants,
    /// unless there is to be no later look.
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
                    let _ = postcard::to_io(&answer, memo);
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

    /// Gives up the memory, and returns the memo.
    pub fn leave(&mut self, home: &mut Memory) -> &'a [u8] {
        let Self::First { memory, memo } = std::mem::replace(self, Self::Again { memo: &[] }) else {
            return &[];
        };
        *home = memory;
        memo.map_or(&[], BumpVec::into_bump_slice)
    }

    /// The memory, for facts that this frame teaches but does not itself depend on.
    pub fn memory(&mut self) -> Option<&mut Memory> {
        match self {
            Self::First { memory, .. } => Some(memory),
            Self::Again { .. } => None,
        }
    }
}
