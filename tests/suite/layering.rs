//! The code has the shape that `docs/architecture.md` draws: layers in order, and no circles.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

/// A module, by its path from the crate's root.
type Module = Vec<String>;

/// Each module's text without comments and unit tests.
fn sources(folder: &Path, module: &[String]) -> BTreeMap<Module, String> {
    static COMMENT: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(?m)^\s*//.*").unwrap());
    let mut found = BTreeMap::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let is_own = ["mod", "lib", "main"].contains(&&*name);
        let child = if is_own { module.to_vec() } else { [module, &[name]].concat() };
        if path.is_dir() {
            found.extend(sources(&path, &child));
        } else if path.extension().is_some_and(|ending| ending == "rs") && !path.ends_with("tests.rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            found.entry(child).or_insert_with(String::new).push_str(&COMMENT.replace_all(code, ""));
        }
    }
    found
}

/// Reads `a::{b, c::d}` from the start of `text` into `paths`, and returns what follows it.
fn read_tree<'t>(mut text: &'t str, mut path: Module, paths: &mut Vec<Module>) -> &'t str {
    loop {
        text = text.trim_start();
        if text.starts_with('{') {
            while text.starts_with(['{', ',']) {
                text = read_tree(&text[1..], path.clone(), paths);
                text = &text[text.find([',', '}']).unwrap()..];
            }
            return &text[1..];
        }
        let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(0));
        match word {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" | "" => {}
            name => path.push(name.to_owned()),
        }
        let Some(more) = rest.strip_prefix("::") else {
            paths.push(path);
            return rest;
        };
        text = more;
    }
}

fn imports(module: &Module, code: &str) -> Vec<Module> {
    static START: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(?:^|[^:\w])((?:crate|super)::)").unwrap());
    let mut paths = Vec::new();
    for start in START.captures_iter(code).map(|found| found.get(1).unwrap().start()) {
        read_tree(&code[start..], module.clone(), &mut paths);
    }
    paths
}

/// Which module imports from which of its siblings, each with all that lies below it.
fn edges(root: &str) -> BTreeSet<(Module, Module)> {
    let sources = sources(Path::new(root), &[]);
    let mut edges = BTreeSet::new();
    for (module, code) in &sources {
        for path in imports(module, code) {
            let shared = module.iter().zip(&path).take_while(|(ours, theirs)| ours == theirs).count();
            let (Some(from), Some(to)) = (module.get(..=shared), path.get(..=shared)) else { continue };
            assert!(
                shared > 0 || sources.contains_key(to),
                "{module:?} imports {path:?} by way of the crate's root"
            );
            edges.extend(sources.contains_key(to).then(|| (from.to_vec(), to.to_vec())));
        }
    }
    edges
}

/// Each of `layers`, which are all that `folder` has, imports only from those before it.
#[track_caller]
fn expect_order(root: &str, folder: &[&str], layers: &[&str]) {
    let rank = |module: &Module| {
        let name = &module[folder.len()];
        layers.iter().position(|layer| layer == name).unwrap_or_else(|| panic!("{name} is in no layer"))
    };
    let edges = edges(root);
    let within: Vec<_> = edges.iter().filter(|(from, _)| from[..from.len() - 1] == *folder).collect();
    let upward: Vec<_> = within.iter().filter(|(from, to)| rank(from) < rank(to)).collect();
    assert!(within.len() >= layers.len() - 1 && upward.is_empty(), "{upward:?}");
}

#[test]
fn the_library_s_layers_import_only_from_those_before_them() {
    expect_order(
        "dissectors/src",
        &[],
        &["model", "parse", "crypto", "pass", "protocols", "registry", "dissector"],
    );
}

#[test]
fn the_program_s_layers_import_only_from_those_before_them() {
    let layers = [
        "relay",
        "small_file",
        "capture",
        "anonymize",
        "filter",
        "analysis",
        "engine",
        "report",
        "tui",
        "cli",
    ];
    expect_order("src", &[], &layers);
}

#[test]
fn each_step_of_the_analysis_reads_only_those_before_it() {
    let steps = [
        "message",
        "topology",
        "dialog",
        "stream",
        "call",
        "start",
        "rules",
        "hindsight",
        "driver",
        "traffic",
        "capture",
        "check",
    ];
    expect_order("src", &["analysis"], &steps);
}

#[test]
fn no_file_or_folder_is_part_of_a_circle() {
    for root in ["dissectors/src", "src", "captures/generator/src"] {
        let mut edges = edges(root);
        // What leads nowhere, or comes from nowhere, is on no circle. Peel until only circles are left.
        loop {
            let (starts, ends): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
            if edges.extract_if(.., |(from, to)| !ends.contains(from) || !starts.contains(to)).count() == 0 {
                break;
            }
        }
        let names: Vec<_> =
            edges.iter().map(|(from, to)| format!("{} -> {}", from.join("/"), to.join("/"))).collect();
        assert!(names.is_empty(), "in {root}: {names:#?}");
    }
}

#[test]
fn no_protocol_imports_another() {
    let is_own_protocol =
        |module: &Module| module.len() == 2 && module[0] == "protocols" && module[1] != "shared";
    let crossing: Vec<_> = edges("dissectors/src")
        .into_iter()
        .filter(|(from, to)| is_own_protocol(from) && is_own_protocol(to))
        .collect();
    assert_eq!(crossing, []);
}

#[test]
fn headers_and_bodies_are_parsed_without_asking_about_earlier_frames() {
    let free = ["protocols/sip/header", "protocols/sdp", "protocols/mime", "protocols/xml"];
    let mut count = 0;
    for (module, code) in sources(Path::new("dissectors/src"), &[]) {
        if free.iter().any(|folder| module.join("/").starts_with(folder)) {
            assert!(!code.contains(".recall(") && !code.contains(".look_up("), "{module:?}");
            count += 1;
        }
    }
    assert!(count > free.len());
}

#[test]
fn only_the_command_line_knows_clap() {
    let sources = sources(Path::new("src"), &[]);
    let users: BTreeSet<_> =
        sources.iter().filter(|(_, code)| code.contains("clap")).map(|(module, _)| &module[0]).collect();
    assert_eq!(Vec::from_iter(users), ["cli"]);
}
