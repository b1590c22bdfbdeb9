//! SIP by RFC 3261: transactions, a dialog for each pair of tags, offer and answer, and bindings.
//!
//! A message is first [located](Leg::locate), then judged by the rules against what came before, and
//! then [applied](Leg::apply). An outcome is worked out from all that has been applied, whatever the
//! order in which it was recorded.

mod attempt;
mod leg;
mod locate;
mod negotiation;
mod outcome;
mod overdue;
mod position;
mod request;
mod state;
mod tenure;
mod usage;

pub use self::leg::{Effect, Leg};
pub use self::negotiation::Exchange;
pub use self::outcome::{Ending, Outcome};
pub use self::overdue::{Missing, Overdue};
pub use self::position::{Fit, Position};
pub use self::request::{Branching, PATIENCE};
pub use self::state::Dialog;
pub use self::tenure::BindingChange;
pub use self::usage::Usage;
