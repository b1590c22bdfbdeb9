//! The Transmission Indicator of MCVideo and the Floor Indicator of MCPTT, which share their bits.

use std::fmt;

use bitflags::bitflags;

use crate::model::{Service, Urgency, big_endian, fields};
use crate::pass::Context;

bitflags! {
    /// Bit A is the most significant.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) struct Indicator: u16 {
        const NORMAL = 0x8000;
        const BROADCAST = 0x4000;
        const SYSTEM = 0x2000;
        const EMERGENCY = 0x1000;
        const IMMINENT_PERIL = 0x0800;
        const QUEUEING = 0x0400;
        const DUAL_FLOOR = 0x0200;
        const TEMPORARY_GROUP = 0x0100;
        const MULTI_TALKER = 0x0080;
    }
}

const fn bit(flag: Indicator) -> u64 {
    flag.bits() as u64
}

const FLOOR: &str = "TS 24.380 8.2.3.15";

fields! {
    "TS 24.581 9.2.3.11", shallow;
    V_NORMAL = flag("mcvideo.indicator.normal", "A Normal call", 2, bit(Indicator::NORMAL));
    V_BROADCAST = flag("mcvideo.indicator.broadcast", "B Broadcast group call", 2, bit(Indicator::BROADCAST));
    V_SYSTEM = flag("mcvideo.indicator.system", "C System call", 2, bit(Indicator::SYSTEM));
    V_EMERGENCY = flag("mcvideo.indicator.emergency", "D Emergency call", 2, bit(Indicator::EMERGENCY));
    V_PERIL = flag("mcvideo.indicator.imminent_peril", "E Imminent peril call", 2, bit(Indicator::IMMINENT_PERIL));
    V_QUEUEING = flag("mcvideo.indicator.queueing", "F Queueing supported", 2, bit(Indicator::QUEUEING)).see("TS 36.579-6 6.1.2.3");
    V_RESERVED = u16("mcvideo.indicator.reserved", "G-P Reserved").mask(0x03ff);
    P_NORMAL = flag("mcptt.indicator.normal", "A Normal call", 2, bit(Indicator::NORMAL)).see(FLOOR);
    P_BROADCAST = flag("mcptt.indicator.broadcast", "B Broadcast group call", 2, bit(Indicator::BROADCAST)).see(FLOOR);
    P_SYSTEM = flag("mcptt.indicator.system", "C System call", 2, bit(Indicator::SYSTEM)).see(FLOOR);
    P_EMERGENCY = flag("mcptt.indicator.emergency", "D Emergency call", 2, bit(Indicator::EMERGENCY)).see(FLOOR);
    P_PERIL = flag("mcptt.indicator.imminent_peril", "E Imminent peril call", 2, bit(Indicator::IMMINENT_PERIL)).see(FLOOR);
    P_QUEUEING = flag("mcptt.indicator.queueing", "F Queueing supported", 2, bit(Indicator::QUEUEING)).see(FLOOR);
    P_DUAL = flag("mcptt.indicator.dual_floor", "G Dual floor", 2, bit(Indicator::DUAL_FLOOR)).see(FLOOR);
    P_TEMPORARY = flag("mcptt.indicator.temporary_group", "H Temporary group call", 2, bit(Indicator::TEMPORARY_GROUP)).see(FLOOR);
    P_MULTI = flag("mcptt.indicator.multi_talker", "I Multi-talker", 2, bit(Indicator::MULTI_TALKER)).see(FLOOR);
    P_RESERVED = u16("mcptt.indicator.reserved", "J-P Reserved").mask(0x007f).see(FLOOR);
}

impl Indicator {
    const URGENT: Self = Self::EMERGENCY.union(Self::IMMINENT_PERIL);

    /// The bits that `service` defines.
    fn defined_in(service: Service) -> Self {
        let floor_only = Self::DUAL_FLOOR | Self::TEMPORARY_GROUP | Self::MULTI_TALKER;
        if service == Service::Video { Self::all() - floor_only } else { Self::all() }
    }

    /// Adds an item for each bit, and returns those that are set.
    pub fn show<'a>(cx: &mut Context<'a>, service: Service, bytes: &'a [u8]) -> Self {
        let indicator = Self::from_bits_truncate(big_endian(bytes) as u16) & Self::defined_in(service);
        let (video, floor) = FIELDS.split_at(FIELDS.iter().take_while(|field| **field != &P_NORMAL).count());
        for &field in if service == Service::Video { video } else { floor } {
            cx.put(field, bytes);
            if field == &V_QUEUEING && indicator.contains(Self::QUEUEING) {
                cx.remark(format_args!("from the test specification; reserved in TS 24.581"));
            }
        }
        indicator
    }

    pub fn tell(self, cx: &mut Context<'_>) {
        if !(self - Self::URGENT).is_empty() {
            cx.tell(format_args!("{}", self - Self::URGENT));
        }
        for (flag, urgency) in
            [(Self::EMERGENCY, Urgency::Emergency), (Self::IMMINENT_PERIL, Urgency::ImminentPeril)]
        {
            if self.contains(flag) {
                cx.tell_urgency(urgency);
            }
        }
    }
}

impl fmt::Display for Indicator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAMES: [&str; 9] = [
            "normal",
            "broadcast",
            "system",
            "emergency",
            "imminent peril",
            "queueing",
            "dual floor",
            "temporary group",
            "multi talker",
        ];
        for (index, flag) in self.iter().enumerate() {
            if index > 0 {
                f.write_str(", ")?;
            }
            f.write_str(NAMES[flag.bits().leading_zeros() as usize])?;
        }
        if self.is_empty() { f.write_str("no bit set") } else { Ok(()) }
    }
}
