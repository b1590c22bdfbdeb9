//! An MCPTT chat group of three, as its server sees it.

use super::call::{hang_up, set_up_call};
use crate::control::{EMERGENCY, Field, Floor, NORMAL, QUEUEING, indicator, number, priority, ssrc, text};
use crate::message::Message;
use crate::script::Side::{self, Client, Server};
use crate::script::{CAROL, Dialog, GROUP, Script};

const TERMS: &str = "mc_queueing;mc_priority=5";
const MEMBERS: usize = 3;
const PACKET_MILLISECONDS: u64 = 20;
/// Reject causes.
const QUEUE_FULL: u16 = 7;
const PRE_EMPTED: u16 = 4;

/// Times are in milliseconds.
struct Group {
    members: [Script; MEMBERS],
    calls: Vec<Dialog>,
    indicator: u16,
    announcements: u16,
}

impl Group {
    fn at(&mut self, time: u64, member: usize) -> &mut Script {
        self.members[member].now = time * 1000;
        &mut self.members[member]
    }

    fn send(&mut self, time: u64, member: usize, side: Side, message: Floor, fields: &[Field]) {
        let fields = [fields, &[indicator(self.indicator)]].concat();
        self.at(time, member).control("", side, "MCPT", message as u8, &fields);
    }

    fn ask(&mut self, time: u64, member: usize) {
        self.send(time, member, Client, Floor::Request, &[priority(5)]);
    }

    /// The grant, and the speech until just before `end`.
    fn talk(&mut self, start: u64, end: u64, talker: usize) {
        let (user, source) =
            (text(4, &self.members[talker].user), ssrc(14, self.members[talker].ssrc(Client)));
        self.announcements += 1;
        self.send(start, talker, Server, Floor::Granted, &[number(1, 30), priority(5), source.clone()]);
        for member in 0..MEMBERS {
            let side = if member == talker { Client } else { Server };
            if side == Server {
                self.send(
                    start + 1,
                    member,
                    Server,
                    Floor::Taken,
                    &[user.clone(), number(8, self.announcements), source.clone()],
                );
            }
            let packets = (end - start) / PACKET_MILLISECONDS - 2;
            self.at(start + 30 + side as u64, member).media(side, packets as usize, 0);
        }
    }

    fn release(&mut self, time: u64, member: usize) {
        self.send(time, member, Client, Floor::Release, &[]);
    }

    fn fall_idle(&mut self, time: u64) {
        self.announcements += 1;
        (0..MEMBERS).for_each(|member| {
            self.send(time, member, Server, Floor::Idle, &[number(8, self.announcements)]);
        });
    }

    /// `caller` upgrades its call, and the server tells the others (TS 24.379 10.1.2.2.1.4).
    fn raise_emergency(&mut self, time: u64, caller: usize) {
        let calling_user = self.members[caller].user.clone();
        for (member, (script, call)) in self.members.iter_mut().zip(&mut self.calls).enumerate() {
            let (side, other) = if member == caller { (Client, Server) } else { (Server, Client) };
            script.now = (time + 5 * side as u64) * 1000;
            let (client_id, offer) = (
                script.client_id(),
                if side == Client { format!("{TERMS};mc_implicit_request") } else { TERMS.to_owned() },
            );
            let parties = match side {
                Client => [("-request-uri", GROUP), ("emergency-ind", "true"), ("-client-id", &client_id)],
                Server => [
                    ("-calling-user-id", &*calling_user),
                    ("-calling-group-id", GROUP),
                    ("emergency-ind", "true"),
                ],
            };
            let parts = [
                script.sdp(side, &offer),
                script.info(&[&[("session-type", "chat")][..], &parties].concat()),
            ];
            script.request(
                "",
                side,
                call,
                "INVITE",
                &format!("{}Resource-Priority: mcpttp.15\n", script.contact(side)),
                &parts,
            );
            script.respond("", call, "200 OK", &script.contact(other), &[script.sdp(other, &offer)]);
            script.request("", side, call, "ACK", "", &[]);
        }
        self.indicator = EMERGENCY | QUEUEING;
    }
}

/// Bob waits in the queue for Alice, Carol is denied, and then her emergency cuts Alice off.
pub fn group_call() -> Vec<Message> {
    let [alice, bob, carol] = [0, 1, 2];
    let members = [0, 1, 2].map(|number| Script::new("mcptt", number));
    let mut group = Group { members, calls: Vec::new(), indicator: NORMAL | QUEUEING, announcements: 0 };
    group.members[carol].user = CAROL.to_owned();
    for member in 0..MEMBERS {
        let call = set_up_call(group.at(member as u64 * 100, member), [""; 4], "chat", [TERMS; 2]);
        group.calls.push(call);
    }
    group.fall_idle(300);

    group.ask(600, alice);
    group.talk(680, 1800, alice);
    group.ask(1100, bob);
    group.send(1120, bob, Server, Floor::QueuePositionInfo, &[(3, vec![1, 5])]);
    group.release(1800, alice);
    group.talk(1820, 2700, bob);
    group.ask(2200, carol);
    group.send(2230, carol, Server, Floor::Deny, &[number(2, QUEUE_FULL)]);
    group.release(2700, bob);
    group.fall_idle(2710);

    group.ask(3300, alice);
    group.talk(3360, 4100, alice);
    group.raise_emergency(3900, carol);
    group.send(4000, alice, Server, Floor::Revoke, &[number(2, PRE_EMPTED)]);
    group.release(4100, alice);
    group.talk(4120, 5200, carol);
    group.release(5200, carol);
    group.fall_idle(5210);

    for (script, call) in group.members.iter_mut().zip(&mut group.calls) {
        hang_up(script, call, [""; 2]);
    }
    let mut messages = group.members.map(|script| script.messages).concat();
    messages.sort_by_key(|message| message.time);
    messages
}
