//! Runs the program, and makes captures for it.

use std::io::Write;
use std::process::{Command, Stdio};

use mcxscope_synth::Message;
use mcxscope_synth::samples::play;
use mcxscope_synth::scenarios::{self, Media};
use mcxscope_synth::wire::{Wire, pcapng};
use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_mcxscope");
pub const CHAT: &str = "captures/mcvideo-chat-upgrade.pcapng";
pub const FAILING: &str = "captures/mcvideo-chat-upgrade-failing.pcapng";

#[derive(Debug)]
pub struct Output {
    pub code: Option<i32>,
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
}

impl Output {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!((self.code, self.err.as_str()), (Some(0), ""));
        self.out
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {}{}", self.out, self.err))
    }

    /// Exit code 2, with a message that has `words`.
    #[track_caller]
    pub fn refused(self, words: &str) -> Self {
        assert!(self.code == Some(2) && self.err.contains(words), "{:?} {}", self.code, self.err);
        self
    }
}

/// Splits at spaces, except within single quotes.
pub fn words(line: &str) -> Vec<&str> {
    let split =
        |(index, piece)| if index % 2 == 1 { vec![piece] } else { str::split_whitespace(piece).collect() };
    line.split('\'').enumerate().flat_map(split).collect()
}

pub fn command(line: &str) -> Command {
    let mut command = Command::new(PROGRAM);
    command.args(words(line)).env("TZ", "UTC").env("XDG_CONFIG_HOME", "/nonexistent");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn finish(child: std::process::Child) -> Output {
    let done = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Output { code: done.status.code(), out: text(&done.stdout), err: text(&done.stderr), bytes: done.stdout }
}

pub fn run_on(input: &[u8], line: &str) -> Output {
    let mut child = command(line).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // The program may rightly stop reading.
        scope.spawn(move || stdin.write_all(input).is_ok());
        finish(child)
    })
}

pub fn run(line: &str) -> Output {
    run_on(b"", line)
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        std::fs::create_dir_all(std::path::Path::new(&path).parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

pub fn capture(messages: &[Message]) -> Vec<u8> {
    pcapng(Wire::default().frames(messages))
}

pub fn chat() -> Vec<Message> {
    play("mcvideo", |script| scenarios::chat_upgrade(script, Media::SOME))
}

pub fn conference() -> Vec<Message> {
    play("mcvideo", scenarios::conference_event)
}

pub fn settings() -> Vec<Message> {
    play("mcvideo", scenarios::service_settings)
}

pub fn position(messages: &[Message], step: &str) -> usize {
    messages.iter().position(|message| message.step == step).expect("the step")
}

/// With `old` replaced in the first message of `step`.
pub fn edited(mut messages: Vec<Message>, step: &str, old: &str, new: &str) -> Vec<Message> {
    let index = position(&messages, step);
    messages[index].replace(old, new);
    messages
}

pub fn without(mut messages: Vec<Message>, steps: &[&str]) -> Vec<Message> {
    messages.retain(|message| !steps.contains(&message.step));
    messages
}

/// The value of `key` in each element of an array.
pub fn each<'v>(array: &'v Value, key: &str) -> Vec<&'v str> {
    array.as_array().unwrap().iter().map(|element| element[key].as_str().unwrap()).collect()
}

pub fn frame_numbers(path: &str, filter: &str) -> String {
    run(&format!("{path} -Y '{filter}' -T fields -e frame.number")).ok().trim().replace('\n', " ")
}
