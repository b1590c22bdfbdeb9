//! `-z sip,stat`: how often each method and status code occurs.

use std::fmt;

use mcxscope_dissectors::{Dissection, Field, Frame, Value};

use super::table::{Rows, Table, field};

/// Captured text is cut to this many characters, so that a row stays small.
const LONGEST_NAME: usize = 64;

pub(super) struct Sip {
    method: &'static Field,
    status_line: &'static Field,
    resend: &'static Field,
    messages: u64,
    resent: u64,
    /// By code: the reason phrase of the first, and the count.
    responses: Rows<String, (String, u64)>,
    requests: Rows<String, u64>,
}

impl Default for Sip {
    fn default() -> Self {
        let [method, status_line, resend] = ["sip.Method", "sip.Status-Line", "sip.resend"].map(field);
        Self {
            method,
            status_line,
            resend,
            messages: 0,
            resent: 0,
            responses: Rows::default(),
            requests: Rows::default(),
        }
    }
}

fn shortened(value: Value<'_>) -> String {
    value.to_string().chars().take(LONGEST_NAME).collect()
}

impl Table for Sip {
    fn title(&self) -> String {
        "SIP Statistics".to_owned()
    }

    fn fields(&self) -> Vec<&'static Field> {
        vec![self.method, self.status_line, self.resend]
    }

    fn observe(&mut self, _: &Frame<'_>, dissection: &Dissection<'_>) {
        self.resent +=
            dissection.values(self.resend).filter(|value| *value == Value::Bool(true)).count() as u64;
        for method in dissection.values(self.method) {
            self.messages += 1;
            self.requests.update(shortened(method), |count| *count += 1);
        }
        for line in dissection.values(self.status_line).map(shortened) {
            self.messages += 1;
            let mut words = line.split_whitespace().skip(1);
            self.responses.update(words.next().unwrap_or_default().to_owned(), |(reason, count)| {
                if *count == 0 {
                    *reason = words.collect::<Vec<_>>().join(" ");
                }
                *count += 1;
            });
        }
    }
}

impl fmt::Display for Sip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "Number of SIP messages: {}\nNumber of resent SIP messages: {}",
            self.messages, self.resent
        )?;
        writeln!(f, "\n* SIP Status Codes in reply packets")?;
        for (code, (reason, count)) in self.responses.iter() {
            writeln!(f, "  SIP {code} {reason:<15} : {count:>5} Packets")?;
        }
        self.responses.write_overflow(f)?;
        writeln!(f, "\n* List of SIP Request methods")?;
        for (method, count) in self.requests.iter() {
            writeln!(f, "  {method:<15} : {count:>5} Packets")?;
        }
        self.requests.write_overflow(f)
    }
}
