//! Verdicts: finds the runs of test cases in a capture, and judges each step.

mod align;
pub mod case;
pub mod case_file;
pub mod catalogue;
mod clients;
mod contents;
mod every_message;
mod exchange;
mod judge;
pub mod pixit;
mod plan;
mod remark;
mod rounds;
mod seen;
mod settings;
mod table;
mod transcript;
pub mod verdict;

pub use self::contents::Frames;
pub use self::plan::Plan;
pub use self::rounds::Rounds;
pub use self::settings::Settings;
