//! Live capture through libpcap.

use anyhow::{Context, Result, anyhow};
use mcxscope_dissectors::{Frame, Link};
use pcap::{Active, Device, Precision};

use super::{Interface, LiveSettings};
use crate::capture::buffer::wait_for;
use crate::capture::{Capture, NANOS_PER_SECOND, Next, Progress, Source};

const WHOLE_PACKETS: i32 = 262_144;
/// How long the kernel may hold packets back to hand them over in a batch.
const BATCH_MILLISECONDS: i32 = 30;

pub fn interfaces() -> Result<Vec<Interface>> {
    let describe = |device: Device| {
        let addresses: Vec<_> = device.addresses.iter().map(|address| address.addr.to_string()).collect();
        Interface {
            name: device.name,
            about: if addresses.is_empty() { device.desc.unwrap_or_default() } else { addresses.join(", ") },
        }
    };
    Ok(Device::list().context("cannot list the interfaces")?.into_iter().map(describe).collect())
}

pub fn open(settings: &LiveSettings) -> Result<Capture> {
    let known = interfaces().unwrap_or_default();
    // As in tshark, a number picks from the list that -D prints.
    let by_number =
        settings.interface.parse::<usize>().ok().and_then(|number| known.get(number.checked_sub(1)?));
    let name = by_number.map_or(&settings.interface, |interface| &interface.name).clone();
    let snap_length =
        i32::try_from(settings.snap_length).ok().filter(|length| *length > 0).unwrap_or(WHOLE_PACKETS);
    let mut capture = pcap::Capture::from_device(name.as_str())?
        .promisc(settings.is_promiscuous && name != "any")
        .snaplen(snap_length)
        .buffer_size(i32::from(settings.buffer_mib) << 20)
        .timeout(BATCH_MILLISECONDS)
        .precision(Precision::Nano)
        .open()
        .map_err(|error| explain(&error, &name, &known))?;
    if let Some(filter) = &settings.filter {
        capture.filter(filter, true).map_err(|error| {
            anyhow!("the capture filter `{filter}` is not valid ({error}). -f takes BPF syntax, such as `udp and host 192.0.2.1`; a display filter goes after -Y")
        })?;
    }
    let link = Link::Type(match capture.get_datalink().0 {
        // DLT_RAW differs from its number in files.
        12 | 14 => 101,
        other => other as u16,
    });
    let source = Live {
        capture: capture.setnonblock()?,
        name: name.clone(),
        link,
        packet: Vec::new(),
        was_idle: false,
    };
    Ok(Capture { source: Box::new(source), name, file: None, is_finite: false })
}

fn explain(error: &pcap::Error, name: &str, known: &[Interface]) -> anyhow::Error {
    let text = error.to_string().to_lowercase();
    if !known.is_empty() && !known.iter().any(|interface| interface.name == name)
        || text.contains("no such device")
    {
        let names: Vec<_> = known.iter().map(|interface| interface.name.as_str()).collect();
        anyhow!("there is no interface `{name}`; `mcxscope -D` lists them: {}", names.join(", "))
    } else if text.contains("permi") {
        let program = std::env::current_exe().map_or("mcxscope".into(), |path| path.display().to_string());
        anyhow!(
            "no permission to capture on {name}. Run with sudo, or grant the capability once: sudo setcap cap_net_raw+ep {program}"
        )
    } else {
        anyhow!("cannot capture on {name}: {error}")
    }
}

struct Live {
    capture: pcap::Capture<Active>,
    name: String,
    link: Link,
    packet: Vec<u8>,
    was_idle: bool,
}

impl Source for Live {
    fn next(&mut self, number: u64) -> Result<Next<'_>> {
        if std::mem::take(&mut self.was_idle) {
            wait_for(&self.capture, true);
        }
        let header = match self.capture.next_packet() {
            Ok(packet) => {
                packet.data.clone_into(&mut self.packet);
                *packet.header
            }
            Err(pcap::Error::TimeoutExpired) => {
                self.was_idle = true;
                return Ok(Next::Idle);
            }
            Err(error) => {
                return Err(anyhow!("the capture stopped; the interface may have gone away ({error})"));
            }
        };
        let mut frame = Frame::new(number, self.link, &self.packet);
        #[allow(clippy::useless_conversion, reason = "the fields are narrower on some systems")]
        let (seconds, nanos) = (i64::from(header.ts.tv_sec), i64::from(header.ts.tv_usec));
        frame.time = Some(seconds * NANOS_PER_SECOND + nanos);
        frame.original_length = self.packet.len().max(header.len as usize);
        (frame.interface_id, frame.interface_name) = (Some(0), &self.name);
        Ok(Next::Frame(frame, None))
    }

    fn progress(&mut self) -> Progress {
        Progress {
            bytes: None,
            dropped: self
                .capture
                .stats()
                .ok()
                .map(|stats| u64::from(stats.dropped) + u64::from(stats.if_dropped)),
        }
    }
}
