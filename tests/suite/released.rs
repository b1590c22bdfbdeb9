//! What was released keeps working. `tests/released/README.md` describes the data.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Stdio};

use serde::Deserialize;
use serde_json::Value;

use crate::support::{Folder, PROGRAM, run};
use crate::terminal::Terminal;

const DATA: &str = "tests/released";

#[derive(Deserialize)]
struct Commands {
    command: Vec<Recorded>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Recorded {
    run: String,
    #[serde(default)]
    code: i32,
    #[serde(default)]
    prints: String,
    json: Option<String>,
}

fn read(name: &str) -> String {
    std::fs::read_to_string(format!("{DATA}/{name}")).unwrap()
}

/// The place where `now` lacks something of `then`. Objects may have gained keys.
fn loss(then: &Value, now: Option<&Value>) -> Option<String> {
    match (then, now) {
        (Value::Object(then), Some(Value::Object(now))) => {
            then.iter().find_map(|(key, value)| Some(format!("/{key}{}", loss(value, now.get(key))?)))
        }
        (Value::Array(then), Some(Value::Array(now))) if then.len() == now.len() => {
            (0..then.len()).find_map(|index| Some(format!("/{index}{}", loss(&then[index], now.get(index))?)))
        }
        (then, Some(now)) if then == now || then == "*" && now.is_string() => None,
        _ => Some(format!(" was {then}, and is {}", now.map_or("absent".to_owned(), Value::to_string))),
    }
}

fn breach(recorded: &Recorded) -> Option<String> {
    let (folder, programs) = (Folder::new(), Path::new(PROGRAM).parent().unwrap().display());
    let done = Command::new("sh")
        .args(["-c", &recorded.run])
        .current_dir(DATA)
        .env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()))
        .envs([("TZ", "UTC"), ("XDG_CONFIG_HOME", "/nonexistent"), ("T", &folder.path(""))])
        .env("CHAT", "inputs/mcvideo-chat-upgrade.pcapng.gz")
        .env("FAILING", "inputs/mcvideo-chat-upgrade-failing.pcapng.gz")
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&done.stdout);
    let fault = match &recorded.json {
        _ if done.status.code() != Some(recorded.code) => {
            Some(format!("{}: {}", done.status, String::from_utf8_lossy(&done.stderr)))
        }
        Some(json) => {
            loss(&serde_json::from_str(json).unwrap(), serde_json::from_str(&printed).ok().as_ref())
        }
        None => (printed != recorded.prints).then(|| format!("prints {printed:?}")),
    };
    fault.map(|fault| format!("{}\n  {fault}", recorded.run))
}

#[test]
fn each_command_gives_its_result() {
    let commands: Commands = toml::from_str(&read("commands.toml")).unwrap();
    let breaches: Vec<_> = commands.command.iter().filter_map(breach).collect();
    assert!(breaches.is_empty(), "{}", breaches.join("\n"));
}

fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().filter(|line| !line.starts_with('#')).map(|line| line.split('\t').collect())
}

/// The arguments that read one of the inputs, with its keys.
fn reading(input: &str) -> String {
    let (name, ending) = input.split_once('.').unwrap();
    let keys = format!("{DATA}/stored/{name}.keys.toml");
    let keys = if Path::new(&keys).exists() { format!("--keys {keys}") } else { String::new() };
    let command = if ending.starts_with("pcap") { String::new() } else { format!("decode --as {ending}") };
    format!("{command} {DATA}/inputs/{input} {keys}")
}

#[test]
fn each_field_has_its_name_type_and_value() {
    let (glossary, table) = (run("-G fields").ok(), read("fields.tsv"));
    let types: BTreeMap<_, _> = rows(&glossary)
        .map(|row| (row[2], row.get(3).map_or("PROTOCOL", |name| &name["FT_".len()..])))
        .collect();
    let mut by_input = BTreeMap::<_, Vec<_>>::new();
    for row in rows(&table) {
        assert_eq!(types.get(row[0]), Some(&row[1]), "{}", row[0]);
        if let [name, _, input, frame, value] = row[..] {
            by_input.entry(input).or_default().push((name, frame.parse::<usize>().unwrap(), value));
        }
    }
    let mut changes = Vec::new();
    for (input, fields) in by_input {
        let columns: String = fields.iter().map(|(name, ..)| format!(" -e {name}")).collect();
        let printed = run(&format!("{} -T fields {columns}", reading(input))).out;
        for (column, (name, frame, then)) in fields.into_iter().enumerate() {
            let now = printed.lines().nth(frame - 1).and_then(|line| line.split('\t').nth(column));
            let is_same = |now: &str| {
                now == then || then.strip_suffix("...").is_some_and(|start| now.starts_with(start))
            };
            if !now.is_some_and(is_same) {
                changes.push(format!("{name} in frame {frame} of {input} was {then:?}, and is {now:?}"));
            }
        }
    }
    assert!(changes.is_empty(), "{}", changes.join("\n"));
}

#[test]
fn each_finding_has_its_id_and_severity_and_is_raised() {
    let (glossary, table) = (run("-G findings").ok(), read("findings.tsv"));
    let mut silent = Vec::new();
    for row in rows(&table) {
        assert!(rows(&glossary).any(|known| known[..2] == row[..2]), "{row:?}");
        if let [id, _, input, frame] = row[..] {
            let line = format!(r#"{} -Y 'finding.id == "{id}"' -T fields -e frame.number"#, reading(input));
            if !run(&line).out.lines().any(|found| found == frame) {
                silent.push(format!("{id} in frame {frame} of {input}"));
            }
        }
    }
    assert!(silent.is_empty(), "{}", silent.join("\n"));
}

#[test]
fn the_settings_apply_with_their_theme_keys_columns_and_hosts() {
    let line = format!(
        "XDG_CONFIG_HOME=$PWD/{DATA}/stored exec \"$M\" {DATA}/inputs/mcvideo-chat-upgrade.pcapng.gz"
    );
    assert!(Terminal::shell(&line).see("alice").see("sip.CSeq").see("x quit").send("x").exit().success());
}
