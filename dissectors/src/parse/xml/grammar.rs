//! The rules of XML 1.0 for names and characters, which the tokenizer leaves unchecked.

/// The first character that no document may hold (section 2.2).
pub(super) fn forbidden_character(text: &str) -> Option<(usize, char)> {
    const STARTS_U_FFFF: u8 = 0xef;
    let is_control = |byte: u8| byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r');
    // Without an early exit this becomes vector instructions, and nearly every document ends here.
    text.bytes()
        .fold(false, |is_suspect, byte| is_suspect | is_control(byte) | (byte == STARTS_U_FFFF))
        .then_some(())?;
    text.char_indices().find(|(_, character)| {
        u8::try_from(*character).is_ok_and(is_control) || matches!(character, '\u{fffe}' | '\u{ffff}')
    })
}

/// Whether `name` is a name with at most one prefix (section 2.3, and section 4 of Namespaces in XML).
pub(super) fn is_qualified_name(name: &str) -> bool {
    let is_plain = |part: &str| part.starts_with(starts_name) && part.chars().all(continues_name);
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) => is_plain(&name[..colon]) && is_plain(&name[colon + 1..]),
        None => is_plain(name),
    }
}

fn starts_name(character: char) -> bool {
    matches!(character,
        'a'..='z' | 'A'..='Z' | '_' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}' | '\u{f8}'..='\u{2ff}'
        | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}'
        | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}'
        | '\u{fdf0}'..='\u{fffd}' | '\u{10000}'..='\u{effff}')
}

fn continues_name(character: char) -> bool {
    character.is_ascii_lowercase()
        || matches!(character, '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}' | '\u{2040}')
        || starts_name(character)
}

/// Whether what stands between `<!--` and `-->` may do so (section 2.5).
pub(super) fn is_comment(content: &str) -> bool {
    !content.contains("--") && !content.ends_with('-')
}

/// Whether `<?xml … ?>` has a version, and then at most an encoding and `standalone` (section 2.8).
pub(super) fn is_declaration(declaration: &str) -> bool {
    let mut rest = declaration.strip_prefix("<?xml").unwrap_or_default();
    let mut take = |name: &str| {
        let spaced = rest.strip_prefix([' ', '\t', '\r', '\n'])?.trim_ascii_start();
        let quoted = spaced.strip_prefix(name)?.trim_ascii_start().strip_prefix('=')?.trim_ascii_start();
        let quote = quoted.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
        let (value, after) = quoted[1..].split_once(quote)?;
        rest = after;
        Some(value)
    };
    take("version").is_some_and(|version| version.starts_with("1."))
        && take("encoding").is_none_or(|name| name.starts_with(|first: char| first.is_ascii_alphabetic()))
        && take("standalone").is_none_or(|answer| matches!(answer, "yes" | "no"))
        && rest.trim_ascii_start() == "?>"
}
