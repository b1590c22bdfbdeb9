//! Lists and opens interfaces through libpcap.

use anyhow::{Context, Result, anyhow};
use pcap::{Active, Device, Linktype, Precision};

use super::{Interface, LiveSettings};
use crate::capture::metadata::WHOLE_PACKETS;

/// How long the kernel may hold packets back to hand them over in a batch.
pub(super) const BATCH_MILLISECONDS: i32 = 30;

/// An interface that is being captured on.
pub(super) struct Handle {
    pub capture: pcap::Capture<Active>,
    pub name: String,
    pub link: u16,
    pub snap_length: u32,
    /// What libpcap said of an interface that it can capture on, but not as it was asked to.
    pub warning: Option<String>,
}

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

pub(super) fn open(settings: &LiveSettings) -> Result<Handle> {
    let known = interfaces().unwrap_or_default();
    // As in tshark, a number picks from the list that -D prints.
    let by_number =
        settings.interface.parse::<usize>().ok().and_then(|number| known.get(number.checked_sub(1)?));
    let name = by_number.map_or(&settings.interface, |interface| &interface.name).clone();
    let snap_length =
        if settings.snap_length == 0 { WHOLE_PACKETS } else { settings.snap_length.min(WHOLE_PACKETS) };
    let activate = |device: &str, is_promiscuous: bool| {
        pcap::Capture::from_device(device)?
            .promisc(is_promiscuous && device != "any")
            .snaplen(snap_length as i32)
            .buffer_size(i32::from(settings.buffer_mib) << 20)
            .timeout(BATCH_MILLISECONDS)
            .precision(Precision::Nano)
            .open()
    };
    let mut filter = settings.filter.clone();
    // The `pcap` crate fails on a mere warning, so what libpcap would go on to do is done here.
    let (mut capture, warning) = match activate(&name, settings.is_promiscuous) {
        Ok(capture) => (capture, None),
        Err(warning) if let Ok(capture) = activate(&name, false) => {
            (capture, Some(format!("{name}: {warning}; capturing without promiscuous mode")))
        }
        Err(warning) if let Some(index) = index_if_cooked(&warning, &name) => {
            let mut capture = activate("any", false).map_err(|error| explain(&error, &name, &known))?;
            capture.set_datalink(Linktype::LINUX_SLL2)?;
            let chosen = filter.filter(|filter| !filter.trim().is_empty());
            filter = Some(format!(
                "ifindex {index}{}",
                chosen.map(|filter| format!(" and ({filter})")).unwrap_or_default()
            ));
            (capture, Some(format!("{name}: {warning}")))
        }
        Err(error) => return Err(explain(&error, &name, &known)),
    };
    if let Some(filter) = &filter {
        capture.filter(filter, true).map_err(|error| {
            anyhow!("the capture filter `{filter}` is not valid ({error}). -f takes BPF syntax, such as `udp and host 192.0.2.1`; a display filter goes after -Y")
        })?;
    }
    let link = match capture.get_datalink().0 {
        // DLT_RAW differs from its number in files.
        12 | 14 => 101,
        other => other as u16,
    };
    Ok(Handle { capture: capture.setnonblock()?, name, link, snap_length, warning })
}

/// The index of a Linux interface whose link layer libpcap does not know, such as a modem's.
fn index_if_cooked(warning: &pcap::Error, name: &str) -> Option<u32> {
    let index = std::fs::read_to_string(format!("/sys/class/net/{name}/ifindex")).ok()?;
    index.trim().parse().ok().filter(|_| warning.to_string().contains("cooked"))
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
