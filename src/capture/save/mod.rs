//! Saving. A save is whole or says that it is not, and an existing file outlives one that fails.

mod destination;
mod encoder;
mod ring;
mod writer;

pub use self::destination::write_file;
pub use self::encoder::FileFormat;
pub use self::ring::Ring;
pub use self::writer::{Target, Writer};
