//! The lab's identities and addresses, which the tables know only by name.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use mcxscope_dissectors::{Printable, Service};
use toml::{Spanned, Value};

use crate::small_file::{ensure_format, line_of, parse_toml, read_text};

const FORMAT: u32 = 1;

/// The names that rows use, after `px_` and the service, and what each stands for.
pub const USED: [(&str, &str); 8] = [
    ("Server_A_URI", "The public service identity of the participating function"),
    ("PCSCF_A_URI", "The P-CSCF, as the first Route names it"),
    ("Client_A_ID", "The client's public user identity, in From"),
    ("User_A_ID", "The user's ID"),
    ("User_A_Organization", "The home domain, to which the client registers"),
    ("Group_A_ID", "The group that is called"),
    ("GMSURI", "The public service identity of the group management server"),
    ("sesson_B_ID", "The pre-established session, spelled as in the specification"),
];

/// The specification's other names, which a lab's file may have although no client's row needs them.
const UNUSED: [&str; 8] = [
    "Client_A_URI",
    "Client_B_ID",
    "Client_B_URI",
    "User_B_ID",
    "ID_User_A",
    "ID_User_B",
    "ID_User_C",
    "CT_call_ID",
];
const UNUSED_BY_ALL: [&str; 3] = ["px_CalleeContactUri", "px_MCX_DomainName_Organization_A", "px_scscf"];

pub fn full_name(service: Service, name: &str) -> String {
    format!("px_{}_{name}", service.title())
}

/// The usual spelling of `name`. The specification itself varies the letter case.
pub(super) fn known_name(name: &str) -> Result<String, String> {
    let endings = USED.iter().map(|(name, _)| *name).chain(UNUSED);
    let of_services = endings.flat_map(|ending| Service::ALL.map(|service| full_name(service, ending)));
    let lower: String = name.chars().take(100).collect::<String>().to_lowercase();
    let distance = |known: &String| strsim::damerau_levenshtein(&lower, &known.to_lowercase());
    let nearest =
        of_services.chain(UNUSED_BY_ALL.map(str::to_owned)).min_by_key(distance).unwrap_or_default();
    if nearest.eq_ignore_ascii_case(name) {
        Ok(nearest)
    } else {
        Err(format!("`{}` is not a PIXIT name; did you mean `{nearest}`?", Printable(name.as_bytes())))
    }
}

#[derive(Default)]
pub struct Pixit(BTreeMap<String, String>);

impl Pixit {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&read_text(path)?).with_context(|| format!("cannot use the PIXIT {}", path.display()))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let mut values = BTreeMap::new();
        for (name, value) in parse_toml::<BTreeMap<String, Spanned<Value>>>(text)? {
            let line = line_of(text, value.span().start);
            if name == "format" {
                let format = value.get_ref().as_integer().and_then(|format| format.try_into().ok());
                ensure_format(
                    Some(format.with_context(|| format!("line {line}: `format` must be a number"))?),
                    FORMAT,
                )?;
                continue;
            }
            let name = known_name(&name).map_err(|error| anyhow!("line {line}: {error}"))?;
            let value = value.get_ref().as_str().map(|value| value.trim().trim_matches(['<', '>']));
            let Some(value) = value.filter(|value| !value.is_empty() && !value.contains(char::is_whitespace))
            else {
                bail!("line {line}: `{name}` must be one URI or name, in quotes");
            };
            if values.insert(name.clone(), value.to_owned()).is_some_and(|other| other != value) {
                bail!("line {line}: `{name}` has another value under another spelling");
            }
        }
        Ok(Self(values))
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_bad_file_is_refused_with_its_line_and_cause() {
        let error = |text| Pixit::parse(text).err().unwrap().to_string();
        assert_eq!(
            error("format = 1\npx_MCPTT_Server_URI = 'sip:a'"),
            "line 2: `px_MCPTT_Server_URI` is not a PIXIT name; did you mean `px_MCPTT_Server_A_URI`?"
        );
        assert!(error("px_MCPTT_User_A_ID = 3").contains("in quotes"));
        assert!(error("px_MCVideo_User_A_ID = 'a'\npx_MCVIDEO_User_A_ID = 'b'").contains("another spelling"));
        assert!(error("format = 2").contains("format 2"));
    }

    proptest! {
        #[test]
        fn a_name_in_any_case_gives_its_value(name in "(?i-u)px_MCVideo_User_A_ID", value in "sip:[a-z@.]{1,9}") {
            let pixit = Pixit::parse(&format!("{name} = ' <{value}>'")).unwrap();
            prop_assert_eq!(pixit.get("px_MCVideo_User_A_ID"), Some(&*value));
        }
    }
}
