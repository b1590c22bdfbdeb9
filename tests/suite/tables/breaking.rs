//! For each row of the tables, an edit that breaks it.

use regex::Regex;

/// A line of `mcxscope -G tables`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub table: String,
    pub service: String,
    pub used_by: String,
    pub name: String,
    pub value: String,
    pub conditions: String,
}

fn replaced(text: &str, pattern: &str, new: &str) -> String {
    Regex::new(pattern).unwrap().replace_all(text, new).into_owned()
}

/// Gives the message unchanged if it lacks the row's element.
pub fn broken(row: &Row, message: &str) -> String {
    let (head, body) = message.split_once("\r\n\r\n").unwrap();
    let names: Vec<_> = row.name.split(" > ").collect();
    if let Some((pattern, new)) = in_body(&names, &row.value) {
        let whole = replaced(message, &pattern, &new);
        let length = whole.split_once("\r\n\r\n").unwrap().1.chars().count();
        return replaced(&whole, r"Content-Length: \d+", &format!("Content-Length: {length}"));
    }
    let head = match (&names[..], &*row.value) {
        (["Route" | "Security-Verify" | "Content-Type"], _)
            if !head.contains(&format!("\n{}:", names[0])) =>
        {
            format!("{head}\r\n{}: a/b", names[0])
        }
        (["To", "tag"], _) if !Regex::new(r"\nTo:[^\r]*tag=").unwrap().is_match(head) => {
            replaced(head, r"\nTo:[^\r]*", "$0;tag=x")
        }
        ([header], _) => replaced(head, &format!(r"\r\n{header}:[^\r]*"), ""),
        _ => {
            let (pattern, new) = in_header(&names, &row.value);
            let is_it = |index, line: &str| {
                if names[0].ends_with("-Line") {
                    index == 0
                } else {
                    line.starts_with(&format!("{}:", names[0]))
                }
            };
            let edit = |(index, line)| {
                if is_it(index, line) { replaced(line, &pattern, new) } else { line.to_owned() }
            };
            head.split("\r\n").enumerate().map(edit).collect::<Vec<_>>().join("\r\n")
        }
    };
    format!("{head}\r\n\r\n{body}")
}

fn in_body(names: &[&str], value: &str) -> Option<(String, String)> {
    let edit = |pattern: &str, new: &str| Some((pattern.to_owned(), new.to_owned()));
    match names {
        [_, _, "Content-Type"] => {
            edit(&format!("Content-Type: {}", regex::escape(value.split(' ').next()?)), "${0}x")
        }
        [_, "SDP Message"] => edit(r"(?s)application/sdp(\r\n.*?\r\n)?\r\nv=0.*", "text/plain$1\r\nx"),
        [_, part, "MIME-part-body"] => {
            let media_type = match part.split(['[', ']']).nth(1)? {
                "Info" => r"mc[a-z]+-info\+xml".to_owned(),
                "Signalling" | "Payload" => "mcdata-[a-z]+".to_owned(),
                label => label.to_lowercase(),
            };
            edit(&format!(r"(?s)(Content-Type: [^\r]*{media_type}.*?\r\n\r\n).*?(\r\n--|$)"), "$1$2")
        }
        [_, "MIME body part[SIMPLE-FILTER]"] => {
            edit(r"application/vnd[^\r]*", "application/simple-filter+xml")
        }
        [_, "mc_implicit_request"] => edit(";mc_implicit_request", ""),
        [_, _, "session-type"] => edit("<session-type>", "<session-type>x"),
        [_, _, name] if name.ends_with("-request-uri") => edit("URI>sip:", "URI>sip:x"),
        [root, parent, name] if root.ends_with("info") => {
            edit(&format!("</{parent}>"), &format!("<{name}/>$0"))
        }
        _ => None,
    }
}

fn in_header(names: &[&str], value: &str) -> (String, &'static str) {
    let is_second = names[1].ends_with("[2]");
    // What stands before the URI that the row is about.
    let before = if is_second { "(, <sip:" } else { "(: <sip:" };
    let parameter = |name: &str| (format!(r#"\b({name}="?)"#), "${1}x");
    let fixed = |pattern: &str, new| (pattern.to_owned(), new);
    match (names[0], names[names.len() - 1].split('[').next().unwrap()) {
        (_, "SIP-Version") => fixed("SIP/2.0", "SIP/2.1"),
        (_, "Request-URI") => fixed(" sip:", " sip:x"),
        (_, "Status-Code") => fixed(" 200", " 202"),
        (_, "Reason-Phrase") => fixed("$", "!"),
        ("Via", "sent-protocol") => fixed("UDP|TCP", "SCTP"),
        ("Via", "sent-by" | "port") => fixed(r":\d+;", ":9;"),
        ("Via", "host") => fixed(r" [\d.]+:", " a_b:"),
        ("Via", "via-parm") => fixed("$", ";x"),
        (_, "via-branch") => parameter("branch"),
        (_, "addr-spec") if names[0] != "Refer-To" => {
            fixed(if is_second { "(, <)sip:" } else { "(: <)sip:" }, "${1}tel:")
        }
        (_, "addr-spec" | "name-addr" | "PPreferredID-value" | "route-param list" | "rec-route") => {
            fixed("<(sip|cid):", "<$1:x")
        }
        (_, "user-info and host") => (format!("{before}([a-z]+@)?)"), "${1}a_b."),
        (_, "port") => (format!(r"{before}[^:;>]*)(:\d+)?"), "$1:9"),
        (_, "uri-parameters") => (format!("{before}[^;]*);lr"), "$1"),
        ("Contact" | "Accept-Contact", "feature-param") if value.contains("icsi") => {
            fixed(r"icsi\.", "icsi.x")
        }
        (_, "feature-param") => (
            format!(r";({})(;|$)", value.split(" or ").map(regex::escape).collect::<Vec<_>>().join("|")),
            ";x$2",
        ),
        (_, "req-param" | "explicit-param") => {
            (format!("({}.*);{value}", if names[1].contains("tag") { r"3gpp\.mc" } else { "icsi-ref" }), "$1")
        }
        ("CSeq" | "RAck", "method") => fixed("[A-Z]+$", "OPTIONS"),
        ("Answer-Mode", _) => fixed("$", "x"),
        ("RAck", "cseq-num") => fixed(r"\d+ I", "9 I"),
        (_, "tag" | "cnonce") => fixed(r#"(tag|cnonce)=[^,]*"#, "x=1"),
        ("Security-Client", "algorithm") => parameter("alg"),
        (_, "protocol") => parameter("prot"),
        (_, "mode") => parameter("mod"),
        (_, "encrypt-algorithm") => parameter("ealg"),
        (_, "digest-uri") => parameter("uri"),
        (_, "sec-mechanism") => parameter("spi-c"),
        ("Security-Client", name) if name != "mechanism-name" => parameter(name),
        ("Authorization", name) | (_, name @ ("refresher" | "expires")) => parameter(name),
        _ if value.starts_with("no ") => fixed("$", ", application/pidf+xml"),
        ("Content-Length" | "Expires" | "Session-Expires", _)
            if !value.is_empty() || names[0] == "Content-Length" =>
        {
            fixed(r": \d+", ": 17")
        }
        _ if !value.is_empty() => {
            (format!("(?i){}", value.split(" or ").map(regex::escape).collect::<Vec<_>>().join("|")), "x$0")
        }
        ("Max-Forwards" | "Session-Expires", _) => fixed(r": \d+", ": 0"),
        ("CSeq" | "RSeq" | "RAck" | "Expires", _) => fixed(r": \d+", ": x"),
        _ => fixed(": .*", ":"),
    }
}
