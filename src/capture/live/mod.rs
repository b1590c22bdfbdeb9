//! Capture from a network interface, where the program was built with libpcap.

#[cfg(feature = "live")]
mod libpcap;
#[cfg(feature = "live")]
mod taps;

#[cfg(feature = "live")]
pub use self::{libpcap::interfaces, taps::open};

#[derive(Clone)]
#[cfg_attr(not(feature = "live"), expect(dead_code, reason = "only libpcap reads the settings"))]
pub struct LiveSettings {
    pub interface: String,
    /// A capture filter in BPF syntax. There is no default: a port filter would drop later fragments.
    pub filter: Option<String>,
    /// 0 for whole packets.
    pub snap_length: u32,
    pub buffer_mib: u16,
    pub is_promiscuous: bool,
}

pub struct Interface {
    pub name: String,
    /// Its addresses, or else its description.
    pub about: String,
}

#[cfg(not(feature = "live"))]
const UNAVAILABLE: &str = "this build has no live capture; rebuild it with the `live` feature, or pipe `tcpdump -U -w -` into `mcxscope -r -`";

#[cfg(not(feature = "live"))]
pub fn interfaces() -> anyhow::Result<Vec<Interface>> {
    anyhow::bail!(UNAVAILABLE)
}

#[cfg(not(feature = "live"))]
pub fn open(_: &[LiveSettings]) -> anyhow::Result<super::Capture> {
    anyhow::bail!(UNAVAILABLE)
}
