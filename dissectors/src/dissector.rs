//! The two ways in: the first pass over a capture, and a later look at any one frame.

use std::sync::Arc;

use bumpalo::Bump;
use bumpalo::collections::Vec as BumpVec;

use crate::model::{Dissection, Flow, Frame, Interest, LateFinding, Sink, limits};
use crate::pass::{Context, Gaps, Memory, Moment, Needs, Options, Pass};
use crate::protocols::frame;
use crate::registry;

/// Memory for one dissection at a time. Reuse it: after the first few frames nothing is allocated.
#[derive(Debug, Default)]
pub struct Scratch {
    arena: Bump,
}

impl Scratch {
    fn fresh(&mut self) -> &Bump {
        reset(&mut self.arena, 128 << 10);
        &self.arena
    }
}

/// One huge frame must not keep its memory for good.
fn reset(arena: &mut Bump, kept_bytes: usize) {
    if arena.allocated_bytes() > kept_bytes {
        *arena = Bump::new();
    }
    arena.reset();
}

/// Memory for many dissections at a time.
#[derive(Debug)]
pub struct Batch {
    arena: Bump,
    options: Arc<Options>,
}

impl Batch {
    const FULL_BYTES: usize = 8 << 20;

    /// Whether to begin no more frames in it. One small frame can complete a huge message.
    pub fn is_full(&self) -> bool {
        self.arena.allocated_bytes() > Self::FULL_BYTES
    }

    /// Makes its memory free for the next frames.
    pub fn clear(&mut self) {
        reset(&mut self.arena, Self::FULL_BYTES);
    }
}

/// A context is large, and stays where it was made.
type Boxed<'a> = bumpalo::boxed::Box<'a, Context<'a>>;

/// A frame whose SIP headers and XML bodies may still have to be parsed.
pub struct Draft<'a> {
    cx: Boxed<'a>,
    memo: &'a [u8],
}

impl<'a> Draft<'a> {
    #[inline]
    fn in_order(
        mut cx: Boxed<'a>,
        frame: &Frame<'a>,
        memory: &mut Memory,
        writes_memo: bool,
        needs: Needs,
    ) -> Self {
        let memo = writes_memo.then(|| BumpVec::with_capacity_in(64, cx.arena));
        memory.advance(cx.now);
        cx.needs = needs;
        cx.pass = Pass::First { memory: std::mem::take(memory), memo };
        frame::dissect(&mut cx, frame);
        Self { memo: cx.pass.leave(memory), cx }
    }

    /// Parses what is left. That needs no other frame.
    #[inline]
    pub fn finish(mut self) -> Dissection<'a> {
        self.cx.fill_gaps();
        frame::conclude(&mut self.cx);
        Dissection { sink: Boxed::into_inner(self.cx).sink, memo: self.memo }
    }
}

/// The first pass. It takes the frames of one capture in order, and keeps what links them:
/// reassembly, the ports that SDP announced, transactions.
pub struct Dissector {
    options: Arc<Options>,
    memory: Memory,
    writes_memos: bool,
    needs: Needs,
}

impl Dissector {
    /// Starts a capture.
    pub fn new(options: Options) -> Self {
        Self { options: Arc::new(options), memory: Memory::default(), writes_memos: false, needs: Needs::All }
    }

    /// Returns a way to dissect frames again, and from now on gives each dissection the
    /// [`Dissection::memo`] that this needs.
    pub fn revisitor(&mut self) -> Revisitor {
        (self.writes_memos, self.needs) = (true, Needs::All);
        Revisitor { options: Arc::clone(&self.options) }
    }

    /// Promises that no frame will be asked for more than `interest`, so that nothing else need be remembered.
    /// Unless that has the findings, [`Dissection::messages`] may then lack those of media, and not know repeats.
    /// It has no effect once there is a [`Revisitor`].
    pub fn keep_to(&mut self, interest: &Interest) {
        if !self.writes_memos {
            self.needs =
                if registry::wants_media(interest) { Needs::Current } else { Needs::CurrentWithoutMedia };
        }
    }

    /// Dissects the next frame of the capture.
    pub fn dissect<'a>(
        &'a mut self,
        frame: &Frame<'a>,
        interest: &'a Interest,
        scratch: &'a mut Scratch,
    ) -> Dissection<'a> {
        let arena = scratch.fresh();
        let context = context(frame, &self.options, interest, arena, false);
        Draft::in_order(context, frame, &mut self.memory, self.writes_memos, self.needs).finish()
    }

    /// Makes room for frames of this capture whose dissections are kept at the same time.
    pub fn batch(&self) -> Batch {
        Batch { arena: Bump::new(), options: Arc::clone(&self.options) }
    }

    /// Does only as much of [`Self::dissect`] as needs the frames in order. The next frame can then have its
    /// turn on another thread, while [`Draft::finish`] does the rest. `batch` must be one of this dissector's.
    pub fn begin<'a>(&mut self, frame: &Frame<'a>, interest: &'a Interest, batch: &'a Batch) -> Draft<'a> {
        let context = context(frame, &batch.options, interest, &batch.arena, true);
        Draft::in_order(context, frame, &mut self.memory, self.writes_memos, self.needs)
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
        let mut cx = context(frame, &self.options, interest, scratch.fresh(), false);
        cx.pass = Pass::Again { memo };
        frame::dissect(&mut cx, frame);
        Draft { cx, memo: &[] }.finish()
    }
}

#[inline]
fn context<'a>(
    frame: &Frame<'a>,
    options: &'a Options,
    interest: &'a Interest,
    arena: &'a Bump,
    may_defer: bool,
) -> Boxed<'a> {
    let context = Context {
        sink: Sink::new(arena, interest),
        pass: Pass::Again { memo: &[] },
        gaps: Gaps::new(arena, may_defer),
        needs: Needs::All,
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
    Boxed::new_in(context, arena)
}
