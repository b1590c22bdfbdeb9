//! Large captures for the benchmarks.

use crate::control::{NORMAL, indicator, number};
use crate::message::Message;
use crate::scenarios::{self, Media};
use crate::script::{Script, Side};
use crate::wire::{Frame, Wire};

const AT_A_TIME: u32 = 50;

/// Chat calls from distinct clients, fifty at a time.
pub fn calls(count: u32, media: Media, mut wire: Wire) -> impl Iterator<Item = Frame> {
    let mut start = 0;
    (0..count).step_by(AT_A_TIME as usize).flat_map(move |first| {
        let call = |number| {
            let mut script = Script::new("mcvideo", number);
            script.now = start + u64::from(number - first) * 300;
            scenarios::chat_upgrade(&mut script, media);
            script.messages
        };
        let mut messages: Vec<_> = (first..count.min(first + AT_A_TIME)).flat_map(call).collect();
        messages.sort_by_key(|message| message.time);
        start = messages.last().map_or(start, |last| last.time + 1000);
        wire.frames(&messages)
    })
}

/// One call in which the client takes and gives up its turn `turns` times.
pub fn one_long_call(turns: u32) -> Vec<Frame> {
    let mut script = Script::new("mcvideo", 0);
    scenarios::chat_upgrade(&mut script, Media::NONE);
    let ending = script.messages.split_off(script.messages.len() - 2);
    for turn in 0..turns {
        script.control("", Side::Client, "MCV0", 0, &[indicator(NORMAL)]);
        script.control("", Side::Server, "MCV1", 0, &[indicator(NORMAL)]);
        script.media(Side::Client, 2, 40);
        script.control("", Side::Client, "MCV0", 2, &[indicator(NORMAL)]);
        script.control("", Side::Server, "MCV1", 15, &[number(8, turn as u16), indicator(NORMAL)]);
    }
    script.messages.extend(ending.into_iter().map(|message| Message { time: script.now, ..message }));
    Wire::default().frames(&script.messages)
}

/// A conference whose notifications list `users` users each. It needs TCP.
pub fn large_roster(users: u32) -> Vec<Frame> {
    let user = |number| {
        format!(
            "<user entity=\"sip:u{number}@example.org\"><endpoint entity=\"e\"><status>connected</status></endpoint></user>"
        )
    };
    let list = format!("<users>{}", (0..users).map(user).collect::<String>());
    let mut messages = crate::samples::play("mcvideo", scenarios::conference_event);
    messages
        .iter_mut()
        .filter(|message| matches!(message.step, "7" | "9"))
        .for_each(|notify| notify.replace("<users>", &list));
    Wire::over_tcp().frames(&messages)
}

/// Settings subscriptions of `count` users, all on one TCP connection.
pub fn one_stream(count: u32) -> impl Iterator<Item = Frame> {
    let (mut wire, trunk) = (Wire::over_tcp(), Script::new("mcvideo", 0).sip_address(Side::Client));
    (0..count).flat_map(move |number| {
        let mut script = Script::new("mcvideo", number);
        script.now = u64::from(number) * 2_000_000;
        scenarios::service_settings(&mut script);
        let client = script.sip_address(Side::Client);
        for end in script
            .messages
            .iter_mut()
            .flat_map(|message| [&mut message.from, &mut message.to])
            .filter(|end| **end == client)
        {
            *end = trunk;
        }
        wire.frames(&script.messages)
    })
}
