//! Body parts, and the multipart body that holds several.

use crate::protection;

/// A media type and its content.
pub type Part = (String, Vec<u8>);

pub(crate) fn xml(media_type: String, document: &str) -> Part {
    (
        media_type,
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{document}").replace('\n', "\r\n").into_bytes(),
    )
}

/// The Content-Type header and the body that hold `parts`, with the signature of any `signer`.
pub(crate) fn assemble(parts: &[Part], signer: Option<&str>) -> (String, Vec<u8>) {
    const SIGNED_ID: &str = "info@example.org";
    let signed = parts.iter().position(|(media_type, _)| signer.is_some() && media_type.contains("vnd.3gpp"));
    let signature = signed.zip(signer).map(|(index, signer)| {
        xml(
            "application/vnd.3gpp.mcptt-signed+xml".to_owned(),
            &protection::signatures(signer, SIGNED_ID, &parts[index].1),
        )
    });
    match (parts, &signature) {
        ([], _) => return (String::new(), Vec::new()),
        ([(media_type, content)], None) => {
            return (format!("Content-Type: {media_type}\r\n"), content.clone());
        }
        _ => {}
    }
    let mut body = Vec::new();
    for (index, (media_type, content)) in parts.iter().chain(&signature).enumerate() {
        let id = if signed == Some(index) { format!("Content-ID: <{SIGNED_ID}>\r\n") } else { String::new() };
        body.extend(
            [format!("--part\r\nContent-Type: {media_type}\r\n{id}\r\n").as_bytes(), content, b"\r\n"]
                .concat(),
        );
    }
    body.extend(b"--part--\r\n");
    ("Content-Type: multipart/mixed;boundary=part\r\n".to_owned(), body)
}
