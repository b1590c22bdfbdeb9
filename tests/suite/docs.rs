//! The manual says what the program does.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, PROGRAM, run};

pub fn is_regenerating() -> bool {
    std::env::var_os("MCXSCOPE_REGENERATE").is_some()
}

pub fn keep_current(path: &str, content: &str) {
    if is_regenerating() {
        std::fs::write(path, content).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == content, "{path} is stale; run `make generated`");
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths =
        std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["README.md".into()]);
    paths
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
}

#[test]
fn the_reference_is_current() {
    keep_current("docs/reference.md", &run("-G reference").ok());
}

/// In a `console` block, each command must print the lines that stand below it, but for `...`.
#[test]
fn each_example_prints_what_the_manual_shows() {
    let (folder, mut count) = (Folder::new(), 0);
    std::os::unix::fs::symlink(Path::new("captures").canonicalize().unwrap(), folder.path("captures"))
        .unwrap();
    for (path, page) in pages() {
        let blocks = page.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (line, shown) = example.split_once('\n').unwrap_or((example, ""));
            let script = format!("mcxscope() {{ \"{PROGRAM}\" \"$@\"; }}; {line} 2>&1");
            let done =
                Command::new("sh").args(["-c", &script]).current_dir(folder.path("")).output().unwrap();
            let printed = String::from_utf8_lossy(&done.stdout);
            let mut lines = printed.lines().map(str::trim_end);
            let is_shown = shown
                .lines()
                .filter(|line| *line != "...")
                .all(|expected| lines.any(|found| found == expected));
            assert!(
                is_shown && (done.status.success() || !shown.is_empty()),
                "{}: {line}\n{printed}",
                path.display()
            );
            count += 1;
        }
    }
    assert!(count > 10);
}

#[test]
fn each_link_leads_to_a_file() {
    for (path, page) in pages() {
        for target in page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(path.with_file_name(target).exists(), "{}: {target}", path.display());
        }
    }
}

#[test]
fn the_man_page_and_completions_know_the_flags() {
    for what in ["man", "bash", "zsh", "fish"] {
        assert!(run(&format!("-G {what}")).ok().contains("spool"), "{what}");
    }
}

#[test]
fn the_table_of_forced_protocols_lists_all_that_each_selector_takes() {
    let page = std::fs::read_to_string("docs/capturing.md").unwrap();
    for selector in ["udp.port", "tcp.port", "rtp.pt"] {
        let row = page.lines().find_map(|line| line.strip_prefix(&format!("| `{selector}` |"))).unwrap();
        let mut listed: Vec<_> = row.split('`').skip(1).step_by(2).collect();
        listed.sort_unstable();
        run(&format!("-d {selector}==1,none")).refused(&format!("one of {}, found", listed.join(", ")));
    }
}
