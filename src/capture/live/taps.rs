//! The packets of one or more interfaces, in order of time.

use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Result, bail};

use super::LiveSettings;
use super::libpcap::{self, BATCH_MILLISECONDS, Handle};
use crate::capture::metadata::Interface;
use crate::capture::pcapng::{option, push_option};
use crate::capture::pipe::{PATIENCE, wait_for};
use crate::capture::record::{Envelope, Record};
use crate::capture::{Capture, NANOS_PER_SECOND, Next, Progress, Provenance, Source, Supply};

/// The nanoseconds within which the kernel hands over a packet that it has received.
const LATENCY: i64 = 4 * BATCH_MILLISECONDS as i64 * 1_000_000;

pub fn open(interfaces: &[LiveSettings]) -> Result<Capture> {
    let provenance = Provenance { supply: Supply::Live, ..Provenance::default() };
    let mut taps = Vec::new();
    for settings in interfaces {
        let handle = libpcap::open(settings)?;
        let described = describe(&handle, settings.filter.as_deref());
        let (number, interface) = provenance.metadata.lock().add_interface(taps.len(), described)?;
        taps.push(Tap { handle, number, interface, waiting: None, packet: Vec::new() });
    }
    let name = taps.iter().map(|tap| tap.handle.name.as_str()).collect::<Vec<_>>().join(", ");
    let warnings = taps.iter_mut().filter_map(|tap| tap.handle.warning.take()).collect();
    let stop_flag = Arc::clone(&provenance.stop_flag);
    let source = Box::new(Taps { taps, stop_flag, stopped_at: None, was_idle: false });
    Ok(Capture { source, name, provenance, warnings })
}

fn describe(handle: &Handle, filter: Option<&str>) -> Interface {
    const NANOSECONDS: &[u8] = &[9];
    const BPF_TEXT: &[u8] = &[0];
    let mut options = Vec::new();
    push_option(&mut options, option::INTERFACE_NAME, handle.name.as_bytes());
    push_option(&mut options, option::TIME_RESOLUTION, NANOSECONDS);
    if let Some(filter) = filter {
        push_option(&mut options, option::CAPTURE_FILTER, &[BPF_TEXT, filter.as_bytes()].concat());
    }
    Interface::new(handle.link, handle.snap_length, options)
}

fn now() -> i64 {
    jiff::Timestamp::now().as_nanosecond() as i64
}

struct Tap {
    handle: Handle,
    number: u32,
    interface: Arc<Interface>,
    /// The time and original length of `packet`, until it is handed over.
    waiting: Option<(i64, usize)>,
    packet: Vec<u8>,
}

impl Tap {
    fn receive(&mut self) -> Result<()> {
        match self.handle.capture.next_packet() {
            Ok(packet) => {
                #[allow(clippy::useless_conversion, reason = "the fields are narrower on some systems")]
                let (seconds, nanos) =
                    (i64::from(packet.header.ts.tv_sec), i64::from(packet.header.ts.tv_usec));
                self.waiting = Some((seconds * NANOS_PER_SECOND + nanos, packet.header.len as usize));
                packet.data.clone_into(&mut self.packet);
            }
            Err(pcap::Error::TimeoutExpired) => {}
            Err(error) => bail!("the capture stopped; {} may have gone away ({error})", self.handle.name),
        }
        Ok(())
    }

    fn hand_over(&mut self, number: u64) -> Record<'_> {
        let (time, length) = self.waiting.take().unwrap_or_default();
        let mut frame = self.interface.frame(number, &self.packet, length, Some(time as u64));
        frame.interface_id = Some(self.number);
        Record { envelope: Envelope::Packet { interface: self.number, ticks: time as u64 }, ..frame.into() }
    }
}

struct Taps {
    taps: Vec<Tap>,
    stop_flag: Arc<AtomicBool>,
    /// What was received until this time is still handed over.
    stopped_at: Option<i64>,
    was_idle: bool,
}

impl Taps {
    fn silent(&self) -> impl Iterator<Item = &Tap> {
        self.taps.iter().filter(|tap| tap.waiting.is_none())
    }

    fn wait(&self) {
        let is_pressed = self.stopped_at.is_some() || self.silent().count() < self.taps.len();
        let timeout = if is_pressed { Duration::from_millis(BATCH_MILLISECONDS as u64) } else { PATIENCE };
        wait_for(self.silent().map(|tap| tap.handle.capture.as_fd()), timeout);
    }

    /// Whether a silent interface may yet deliver a packet from before `time`.
    fn may_precede(&self, time: i64) -> bool {
        self.silent().next().is_some() && (0..LATENCY).contains(&(now() - time))
    }
}

impl Source for Taps {
    fn next(&mut self, number: u64) -> Result<Next<'_>> {
        if std::mem::take(&mut self.was_idle) {
            self.wait();
        }
        if self.stop_flag.load(Ordering::Relaxed) {
            self.stopped_at.get_or_insert_with(now);
        }
        let has_all_arrived = self.stopped_at.is_some_and(|stop| !self.may_precede(stop));
        self.taps.iter_mut().filter(|tap| tap.waiting.is_none()).try_for_each(Tap::receive)?;
        let times = self.taps.iter().enumerate().filter_map(|(index, tap)| Some((tap.waiting?.0, index)));
        match times.filter(|(time, _)| self.stopped_at.is_none_or(|stop| *time <= stop)).min() {
            Some((time, index)) if !self.may_precede(time) => {
                Ok(Next::Frame(self.taps[index].hand_over(number)))
            }
            None if has_all_arrived => Ok(Next::End),
            _ => {
                self.was_idle = true;
                Ok(Next::Idle)
            }
        }
    }

    fn progress(&mut self) -> Progress {
        let counters = self.taps.iter_mut().filter_map(|tap| tap.handle.capture.stats().ok());
        let dropped = counters.map(|counts| u64::from(counts.dropped) + u64::from(counts.if_dropped)).sum();
        Progress { bytes: None, dropped: Some(dropped) }
    }
}
