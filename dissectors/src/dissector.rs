//! The two ways in: the first pass over a capture, and a later look at any one frame.

use std::sync::Arc;

use bumpalo::Bump;
use bumpalo::collections::Vec as BumpVec;

use crate::model::{Dissection, Flow, Frame, Interest, LateFinding, Sink, limits};
use crate::pass::{Context, Memory, Moment, Options, Pass};
use crate::protocols::frame;
use crate::registry;

/// Memory for one dissection at a time. Reuse it: after the first few frames nothing is allocated.
#[derive(Debug, Default)]
pub struct Scratch {
    arena: Bump,
}

impl Scratch {
    fn fresh(&mut self) -> &Bump {
        // One huge frame must not keep its memory for good.
        const KEPT_BYTES: usize = 128 * 1024;
        if self.arena.allocated_bytes() > KEPT_BYTES {
            self.arena = Bump::new();
        }
        self.arena.reset();
        &self.arena
    }
}

/// The first pass. It takes the frames of one capture in order, and keeps what links them:
/// reassembly, the ports that SDP announced, transactions.
pub struct Dissector {
    options: Arc<Options>,
    memory: Memory,
    memo: Option<Vec<u8>>,
}

impl Dissector {
    /// Starts a capture.
    pub fn new(options: Options) -> Self {
        Self { options: Arc::new(options), memory: Memory::default(), memo: None }
    }

    /// Returns a way to dissect frames again, and from now on gives each dissection the
    /// [`Dissection::memo`] that this needs.
    pub fn revisitor(&mut self) -> Revisitor {
        self.memo.get_or_insert_default();
        Revisitor { options: Arc::clone(&self.options) }
    }

    /// Dissects the next frame of the capture.
    pub fn dissect<'a>(
        &'a mut self,
        frame: &Frame<'a>,
        interest: &'a Interest,
        scratch: &'a mut Scratch,
    ) -> Dissection<'a> {
        if let Some(memo) = &mut self.memo {
            memo.clear();
        }
        let pass = Pass::First { memory: &mut self.memory, memo: self.memo.as_mut() };
        run(frame, pass, &self.options, interest, scratch)
    }

    /// Adds whole lines of a TLS key log, for the frames from here on. Other lines are ignored.
    pub fn extend_key_log(&mut self, lines: &[u8]) {
        self.options.keys.extend_key_log(&String::from_utf8_lossy(lines));
    }

    /// Declares the capture over, which turns whatever is still incomplete into late findings.
    pub fn finish(&mut self) {
        self.memory.finish();
    }

    /// Removes and returns the findings about earlier frames that have come up. Call it now and
    /// then, and after [`Self::finish`].
    pub fn take_late_findings(&mut self) -> Vec<LateFinding> {
        self.memory.take_late_findings()
    }
}

/// Dissects any frame that the first pass has seen, alone, on any thread, with the same result.
#[derive(Clone, Debug)]
pub struct Revisitor {
    options: Arc<Options>,
}

impl Revisitor {
    /// Dissects `frame` again. `memo` is the [`Dissection::memo`] of its first pass.
    pub fn dissect<'a>(
        &'a self,
        frame: &Frame<'a>,
        memo: &'a [u8],
        interest: &'a Interest,
        scratch: &'a mut Scratch,
    ) -> Dissection<'a> {
        run(frame, Pass::Again { memo }, &self.options, interest, scratch)
    }
}

fn run<'a>(
    frame: &Frame<'a>,
    pass: Pass<'a>,
    options: &'a Options,
    interest: &'a Interest,
    scratch: &'a mut Scratch,
) -> Dissection<'a> {
    let arena = scratch.fresh();
    let mut cx = Context {
        sink: Sink::new(arena, interest),
        pass,
        options,
        tables: &registry::TABLES,
        now: Moment { frame: frame.number, time: frame.time.unwrap_or(0) },
        flow: Flow::UNKNOWN,
        ip_id: 0,
        connection: 0,
        place_in_stream: 0,
        protocols: BumpVec::with_capacity_in(12, arena),
        is_snapped: frame.data.len() < frame.original_length,
        is_quoted: false,
        is_duplicate: false,
        allowance: limits::DERIVED_BYTES_PER_FRAME,
        nesting: 0,
        users: &[],
        call_id: &[],
    };
    cx.learn(Memory::advance);
    frame::dissect(&mut cx, frame);
    let memo = match cx.pass {
        Pass::First { memo: Some(memo), .. } => memo.as_slice(),
        _ => &[],
    };
    Dissection { sink: cx.sink, memo }
}
