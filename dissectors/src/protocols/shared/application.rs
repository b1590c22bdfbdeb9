//! The table of RTCP APP names.

use crate::model::Service;
use crate::pass::{Context, Tables};

/// A protocol that travels as RTCP APP packets.
pub(crate) trait Application: Sync {
    fn name(&self) -> &'static str;

    /// Whether a sender may leave out the SSRC word, so that the name comes early.
    fn may_lack_ssrc(&self) -> bool;

    /// Its message with this subtype, if it steers the calls of `service`.
    fn message_name(&self, service: Service, subtype: u8) -> Option<&'static str>;

    /// `data` is the part of `packet` after the name.
    fn dissect<'a>(&'static self, cx: &mut Context<'a>, packet: &'a [u8], data: &'a [u8]);
}

#[derive(Default)]
pub(crate) struct Applications(Vec<([u8; 4], &'static dyn Application)>);

impl Applications {
    pub const PACKET_TYPE: u8 = 204;

    pub fn add(&mut self, application: &'static dyn Application) {
        self.0.extend(application.name().as_bytes().first_chunk().map(|name| (*name, application)));
    }

    pub fn all(tables: &Tables) -> impl Iterator<Item = &'static dyn Application> {
        tables.get::<Self>().into_iter().flat_map(|table| &table.0).map(|(_, application)| *application)
    }

    /// The application of an RTCP packet, and the offset of its name.
    pub fn find(tables: &Tables, packet: &[u8]) -> Option<(&'static dyn Application, usize)> {
        packet.get(1).filter(|kind| **kind == Self::PACKET_TYPE)?;
        let table = tables.get::<Self>()?;
        let at = |offset: usize| {
            let name = packet.get(offset..)?.first_chunk()?;
            table.0.iter().find(|(known, _)| known == name).map(|(_, application)| (*application, offset))
        };
        at(8).or_else(|| at(4).filter(|(application, _)| application.may_lack_ssrc()))
    }
}
