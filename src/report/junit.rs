//! `mcxscope check --junit`: a suite for each run and a test for each step.

use std::io::{self, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, Event};

use crate::analysis::check::verdict::{Run, StepResult, Verdict};

pub const NO_RUN: &str = "no run of the test case is in the capture";

pub fn write(out: impl Write, runs: &[Run]) -> io::Result<()> {
    let mut xml = Writer::new_with_indent(out, b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").write_inner_content(|xml| {
        if runs.is_empty() {
            // An empty report would look like success.
            let step = StepResult {
                step: "0".into(),
                title: "find a run".into(),
                verdict: Verdict::Inconclusive,
                frame: None,
                reason: NO_RUN.into(),
                field: None,
            };
            write_suite(xml, "mcxscope check", "mcxscope", &[step])?;
        }
        runs.iter().try_for_each(|run| {
            write_suite(
                xml,
                &format!("{} client {} frame {}", run.case, run.client, run.first_frame),
                &run.case,
                &run.steps,
            )
        })
    })?;
    writeln!(xml.get_mut())?;
    xml.get_mut().flush()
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
    suite.write_inner_content(|xml| steps.iter().try_for_each(|step| write_test(xml, class, step))).map(drop)
}

fn write_test<W: Write>(xml: &mut Writer<W>, class: &str, step: &StepResult) -> io::Result<()> {
    let name = format!("step {} {}", step.step, step.title);
    let test = xml.create_element("testcase").with_attributes([("classname", class), ("name", &name)]);
    let Some(element) = element(step.verdict) else { return test.write_empty().map(drop) };
    let frame = step.frame.map(|frame| format!(" at frame {frame}")).unwrap_or_default();
    // XML has no way to write these two.
    let message =
        format!("{}{frame}: {}", step.verdict, step.reason).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    test.write_inner_content(|xml| {
        xml.create_element(element).with_attribute(("message", message.as_str())).write_empty().map(drop)
    })
    .map(drop)
}
