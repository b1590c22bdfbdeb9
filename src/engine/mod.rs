//! Drives a capture through the dissectors and the analysis. The inspector and the printed output
//! are two views of this.

pub mod controls;
pub mod export;
pub mod first_pass;
mod intake;
mod key_logs;
pub mod playback;
pub mod reader;
pub mod recording;
pub mod review;
pub mod session;
pub mod survey;
pub mod vigil;
