//! What frames mean together: calls, streams, the findings that span messages, and verdicts.
//!
//! Each part reads only those before it: `message`, `topology`, `dialog`, `stream`, `call`, `start`,
//! `rules`, `hindsight`, `driver`, `traffic`, `capture` and `check`.

pub mod call;
mod capture;
pub mod check;
pub mod dialog;
mod driver;
pub mod hindsight;
pub mod message;
pub mod rules;
pub mod start;
pub mod stream;
pub mod topology;
pub mod traffic;

pub use self::capture::Analysis;
