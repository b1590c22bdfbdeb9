//! What a field's values would tell a stranger.

/// What a field holds, for whoever has to hide it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sensitivity {
    /// A part of the protocol's workings: a type, a length, a counter, a keyword.
    Harmless,
    /// Text in a protocol's syntax whose parts may be any of the others. The items inside it say which.
    Mixed,
    /// It names a user, a group, a device or a dialog.
    Identity,
    /// It names a host.
    Address,
    /// It says where somebody is.
    Location,
    /// Free text, media, or bytes that are carried for another layer or not understood.
    Content,
    /// A key, a token or a credential.
    Secret,
}
