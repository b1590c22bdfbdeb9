//! Puts conversations into TLS 1.3, with a handshake that has only what a reader needs.

use std::collections::HashMap;
use std::net::SocketAddrV4;

use aes_gcm::Aes128Gcm;
use aes_gcm::aead::{Aead, KeyInit, Payload};
use hmac::{Hmac, Mac};
use sha2::{Digest, Sha256};

use crate::message::Message;

const HANDSHAKE: u8 = 22;
const APPLICATION_DATA: u8 = 23;

/// The protected records of one direction under one secret.
struct Sealer {
    secret: [u8; 32],
    sequence: u64,
}

impl Sealer {
    fn expand(&self, label: &str, size: u8) -> Vec<u8> {
        let info = [&[0, size][..], &counted(1, format!("tls13 {label}").as_bytes()), &[0, 1]].concat();
        let mac = <Hmac<Sha256> as KeyInit>::new_from_slice(&self.secret).expect("any size");
        mac.chain_update(info).finalize().into_bytes()[..size.into()].to_vec()
    }

    fn seal(&mut self, kind: u8, content: &[u8]) -> Vec<u8> {
        let mut nonce: [u8; 12] = self.expand("iv", 12).try_into().expect("12 bytes");
        nonce[4..].iter_mut().zip(self.sequence.to_be_bytes()).for_each(|(iv, count)| *iv ^= count);
        self.sequence += 1;
        let header = [&[APPLICATION_DATA, 3, 3][..], &(content.len() as u16 + 17).to_be_bytes()].concat();
        let cipher = Aes128Gcm::new_from_slice(&self.expand("key", 16)).expect("16 bytes");
        let sealed =
            cipher.encrypt(&nonce.into(), Payload { msg: &[content, &[kind]].concat(), aad: &header });
        [header, sealed.expect("a short record")].concat()
    }
}

fn counted(width: usize, content: &[u8]) -> Vec<u8> {
    [&content.len().to_be_bytes()[size_of::<usize>() - width..], content].concat()
}

fn handshake(kind: u8, body: &[u8]) -> Vec<u8> {
    [vec![kind], counted(3, body)].concat()
}

fn hello(kind: u8, random: &[u8], choices: &[u8], versions: &[u8]) -> Vec<u8> {
    let extensions = counted(2, &[&[0, 43][..], &counted(2, versions)].concat());
    let message = handshake(kind, &[&[3, 3], random, &[0], choices, &extensions].concat());
    [vec![HANDSHAKE, 3, 3], counted(2, &message)].concat()
}

/// Turns messages into records. Whoever speaks first between two ports is the client.
#[derive(Default)]
pub struct Tls {
    pub key_log: String,
    sealers: HashMap<(SocketAddrV4, SocketAddrV4), Sealer>,
}

impl Tls {
    pub fn protect(&mut self, messages: &[Message]) -> Vec<Message> {
        let mut records = Vec::new();
        for message in messages {
            if !self.sealers.contains_key(&(message.from, message.to)) {
                records.extend(self.connect(message));
            }
            let sealer = self.sealers.get_mut(&(message.from, message.to)).expect("connected");
            let payload = sealer.seal(APPLICATION_DATA, &message.payload);
            // After the handshake, if there has just been one.
            records.push(Message { payload, time: message.time + 3000, ..message.clone() });
        }
        records
    }

    fn connect(&mut self, first: &Message) -> [Message; 3] {
        let (client, server) = (first.from, first.to);
        let made_up = |label: &str| <[u8; 32]>::from(Sha256::digest(format!("{label} {client} {server}")));
        let random = made_up("client");
        let mut sealer = |label: &str| {
            self.key_log += &format!("{label} {} {}\n", hex::encode(random), hex::encode(made_up(label)));
            Sealer { secret: made_up(label), sequence: 0 }
        };
        let finished = handshake(20, &[0; 32]);
        let server_flight = [handshake(8, &[0, 0]), finished.clone()].concat();
        let flights = [
            hello(1, &random, &[0, 2, 0x13, 1, 1, 0], &[2, 3, 4]),
            [
                hello(2, &made_up("server"), &[0x13, 1, 0], &[3, 4]),
                sealer("SERVER_HANDSHAKE_TRAFFIC_SECRET").seal(HANDSHAKE, &server_flight),
            ]
            .concat(),
            sealer("CLIENT_HANDSHAKE_TRAFFIC_SECRET").seal(HANDSHAKE, &finished),
        ];
        self.sealers.insert((client, server), sealer("CLIENT_TRAFFIC_SECRET_0"));
        self.sealers.insert((server, client), sealer("SERVER_TRAFFIC_SECRET_0"));
        std::array::from_fn(|turn| {
            let (from, to) = if turn == 1 { (server, client) } else { (client, server) };
            Message {
                step: "",
                time: first.time + 1000 * turn as u64,
                from,
                to,
                payload: flights[turn].clone(),
                ..*first
            }
        })
    }
}
