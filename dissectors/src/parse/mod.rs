//! Readers of bytes, text and XML, and the encodings around them. They know nothing of other frames.

mod binary;
mod bits;
pub(crate) mod canonical_xml;
pub(crate) mod encoding;
pub(crate) mod geography;
pub(crate) mod json;
pub(crate) mod text;
pub(crate) mod xml;

pub(crate) use self::binary::{Parsed, Reader, Short};
pub(crate) use self::bits::Bits;
