//! `mcxscope check --junit`: a suite for each run and a test for each step.

use std::io::{self, BufWriter, Read, Seek, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesEnd, BytesStart, BytesText, Event};
use tempfile::SpooledTempFile;

use super::verdicts::unchecked_lines;
use crate::analysis::check::verdict::{Run, StepResult, Verdict};

pub const NO_RUN: &str = "no run of the test case is in the capture";

/// How much of a report waits in memory for the last run, before it moves to a temporary file.
const MOST_HELD_BYTES: usize = 16 << 20;

pub struct Report {
    xml: Writer<BufWriter<SpooledTempFile>>,
    is_empty: bool,
}

impl Report {
    pub fn begin() -> io::Result<Self> {
        let mut xml = Writer::new_with_indent(BufWriter::new(SpooledTempFile::new(MOST_HELD_BYTES)), b' ', 2);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        xml.write_event(Event::Start(BytesStart::new("testsuites")))?;
        Ok(Self { xml, is_empty: true })
    }

    pub fn add(&mut self, runs: &[Run]) -> io::Result<()> {
        self.is_empty &= runs.is_empty();
        runs.iter().try_for_each(|run| {
            let name = format!("{} client {} frame {}", run.case, run.client, run.first_frame);
            write_suite(&mut self.xml, &name, &run.case, &run.steps, &unchecked_lines(run))
        })
    }

    pub fn finish(mut self) -> io::Result<impl Read> {
        if self.is_empty {
            // An empty report would look like success.
            let step = StepResult {
                step: "0".into(),
                title: "find a run".into(),
                verdict: Verdict::Inconclusive,
                frame: None,
                reason: NO_RUN.into(),
                field: None,
                faults: Vec::new(),
                remarks: String::new(),
            };
            write_suite(&mut self.xml, "mcxscope check", "mcxscope", &[step], &[])?;
        }
        self.xml.write_event(Event::End(BytesEnd::new("testsuites")))?;
        writeln!(self.xml.get_mut())?;
        let mut document = self.xml.into_inner().into_inner()?;
        document.rewind()?;
        Ok(document)
    }
}

fn element(verdict: Verdict) -> Option<&'static str> {
    match verdict {
        Verdict::Pass => None,
        Verdict::Fail => Some("failure"),
        Verdict::Inconclusive => Some("error"),
        Verdict::Skipped | Verdict::Unobservable => Some("skipped"),
    }
}

fn write_suite<W: Write>(
    xml: &mut Writer<W>,
    name: &str,
    class: &str,
    steps: &[StepResult],
    unchecked: &[String],
) -> io::Result<()> {
    let count = |name| steps.iter().filter(|step| element(step.verdict) == Some(name)).count();
    let counts = [
        ("tests", steps.len()),
        ("failures", count("failure")),
        ("errors", count("error")),
        ("skipped", count("skipped")),
    ]
    .map(|(key, count)| (key, count.to_string()));
    let suite = xml
        .create_element("testsuite")
        .with_attribute(("name", name))
        .with_attributes(counts.iter().map(|(key, count)| (*key, count.as_str())));
    let write_content = |xml: &mut Writer<W>| {
        steps.iter().try_for_each(|step| write_test(xml, class, step))?;
        if unchecked.is_empty() {
            Ok(())
        } else {
            write_output(xml, &format!("Unchecked:\n{}", unchecked.join("\n")))
        }
    };
    suite.write_inner_content(write_content).map(drop)
}

fn write_test<W: Write>(xml: &mut Writer<W>, class: &str, step: &StepResult) -> io::Result<()> {
    let name = writable(&format!("step {} {}", step.step, step.title));
    let test = xml.create_element("testcase").with_attributes([("classname", class), ("name", &name)]);
    let faults = step.faults.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n");
    match element(step.verdict) {
        None if faults.is_empty() => test.write_empty(),
        None => test.write_inner_content(|xml| write_output(xml, &faults)),
        Some(element) => test.write_inner_content(|xml| {
            let frame = step.frame.map(|frame| format!(" at frame {frame}")).unwrap_or_default();
            let message = writable(&format!("{}{frame}: {}", step.verdict, step.reason));
            let element = xml.create_element(element).with_attribute(("message", message.as_str()));
            if faults.is_empty() {
                element.write_empty()
            } else {
                element.write_text_content(BytesText::new(&writable(&faults)))
            }
            .map(drop)
        }),
    }
    .map(drop)
}

fn write_output<W: Write>(xml: &mut Writer<W>, text: &str) -> io::Result<()> {
    xml.create_element("system-out").write_text_content(BytesText::new(&writable(text))).map(drop)
}

/// XML has no way to write these two characters.
fn writable(text: &str) -> String {
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
