//! What frames mean together: calls, the findings that span messages, and test-case verdicts.

pub mod call;
pub mod check;
mod control;
mod dialog;
mod directory;
mod fields;
pub mod ledger;
mod media;
mod observed;
pub mod participant;
mod requirements;
mod roles;
pub mod roster;
pub mod rules;
mod signalling;

use mcxscope_dissectors::{Dissection, Interest, LateFinding, MessageKind};

use self::call::Call;
use self::directory::Directory;
use self::ledger::Ledger;
use self::observed::Observed;

#[derive(Default)]
pub struct Analysis {
    directory: Directory,
    dialogs: dialog::Dialogs,
    pub ledger: Ledger,
    /// The time of the last frame, since the first.
    latest: i64,
}

impl Analysis {
    /// Adds what [`Self::observe`] needs to `interest`.
    pub fn widen(interest: Interest) -> Interest {
        interest.with_summary().with_fields(fields::FIELDS.all()).with_fields(requirements::fields())
    }

    /// Takes the frames of a capture in order.
    pub fn observe(&mut self, frame: u64, dissection: &Dissection<'_>) {
        let time = dissection.summary().elapsed;
        self.latest = time;
        self.expire(time);
        self.ledger.take_in(frame, dissection);
        for (index, message) in
            dissection.messages().iter().enumerate().filter(|(_, message)| !message.is_repeat)
        {
            let message = Observed::new(frame, index, dissection, message);
            match message.kind {
                MessageKind::Sip => {
                    signalling::observe(&mut self.directory, &mut self.dialogs, &mut self.ledger, &message);
                }
                MessageKind::Control => {
                    control::observe(&mut self.directory, &mut self.dialogs, &mut self.ledger, &message);
                }
                _ => media::observe(&mut self.directory, &mut self.ledger, &message),
            }
        }
    }

    fn expire(&mut self, now: i64) {
        self.dialogs.expire(now, &mut self.ledger);
        while let Some(call) = self.directory.next_to_close(now) {
            control::close(call, now, &mut self.ledger);
            self.dialogs.close(call, &mut self.ledger);
            let id = call.id;
            self.directory.close(id);
        }
    }

    pub fn add_late(&mut self, findings: Vec<LateFinding>) {
        findings.into_iter().for_each(|late| self.ledger.add_late(late.frame, late.rule, late.message));
    }

    /// Declares the capture over, and reports what it shows to be missing.
    pub fn finish(&mut self) {
        for call in self.directory.iter_mut() {
            control::close(call, self.latest, &mut self.ledger);
            self.dialogs.close(call, &mut self.ledger);
        }
    }

    /// Forgets what lies before `frame`, so that an endless capture stays within bounds.
    pub fn retire_before(&mut self, frame: u64) {
        self.directory.retire_before(frame);
        self.dialogs.retain(|call| self.directory.get(call).is_some());
        self.ledger.retire_before(frame);
    }

    /// Calls and other exchanges, in order of their first frames.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.directory.iter()
    }

    pub fn call_count(&self) -> usize {
        self.directory.count()
    }

    pub fn call(&self, id: call::CallNumber) -> Option<&Call> {
        self.directory.get(id)
    }

    /// The time of the last frame, since the first.
    pub fn duration(&self) -> i64 {
        self.latest
    }
}
