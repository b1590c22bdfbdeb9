//! The messages of a frame as types. Only this folder knows the dissectors' field names.

mod auth;
pub mod conference;
pub mod control;
pub mod fields;
pub mod http;
mod info;
mod method;
pub mod monp;
pub mod payload;
mod purpose;
pub mod rtcp;
pub mod rtp;
pub mod sdp;
mod sip;
mod text;
mod time;
mod view;

use mcxscope_dissectors::{Dissection, MessageKind};

pub use self::auth::Authentication;
pub use self::control::{Control, Side};
pub use self::info::Info;
pub use self::method::Method;
pub use self::purpose::Purpose;
pub use self::rtp::Rtp;
pub use self::sdp::Descriptions;
pub use self::sip::{HostPort, Lifetime, Sip};
pub use self::text::{Text, Token, kept, same_resource, user_part};
pub use self::time::{MILLISECOND, Moment, Nanos, SECOND};
pub use self::view::{View, is_cut};

pub enum Message<'m> {
    Sip(Sip<'m>),
    Control(Control<'m>),
    Rtp(Rtp<'m>),
    Msrp(View<'m>),
    Http(http::Http<'m>),
    Monp(monp::Monp<'m>),
}

impl<'m> Message<'m> {
    /// The one at `index` among those that the frame completes, unless it is too damaged to be placed.
    pub fn read(
        at: Moment,
        dissection: &'m Dissection<'m>,
        index: usize,
        descriptions: &mut Descriptions,
    ) -> Option<Self> {
        let message = &dissection.messages()[index];
        let view = View::new(at, index, dissection, message);
        match message.kind {
            MessageKind::Sip => Sip::read(view, descriptions).map(Self::Sip),
            MessageKind::Control => Control::read(view).map(Self::Control),
            MessageKind::Rtp => Rtp::read(view).map(Self::Rtp),
            MessageKind::Msrp => Some(Self::Msrp(view)),
            MessageKind::Http => Some(Self::Http(http::Http::read(view))),
            MessageKind::Monp => monp::Monp::read(view, descriptions).map(Self::Monp),
            _ => None,
        }
    }
}
