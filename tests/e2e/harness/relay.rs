//! A thin network link on loopback, whose cable can be pulled.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

/// 1 Mbit/s.
const BYTES_PER_SECOND: f64 = 125_000.0;
const PACKET_BYTES: usize = 4096;

/// Only a broken test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// 1 Mbit/s each way, which all of its connections share.
pub struct Relay {
    pub to_servers: Arc<Direction>,
    pub to_clients: Arc<Direction>,
    buffered_packets: usize,
}

#[derive(Default)]
pub struct Direction {
    busy_until: Mutex<Option<Instant>>,
    is_cut: AtomicBool,
    bytes_taken: AtomicUsize,
    bytes_delivered: AtomicUsize,
    hang_ups: AtomicUsize,
}

impl Relay {
    /// Takes all that a sender offers, so the sender's socket shows nothing of the delay.
    pub fn with_deep_buffers() -> Self {
        Self::new(1 << 14)
    }

    /// Lets a sender's socket fill up.
    pub fn with_shallow_buffers() -> Self {
        Self::new(16)
    }

    fn new(buffered_packets: usize) -> Self {
        Self { to_servers: Arc::default(), to_clients: Arc::default(), buffered_packets }
    }

    /// An address that leads to `server` through this link.
    pub fn to(&self, server: &str) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let (to_servers, to_clients) = (self.to_servers.clone(), self.to_clients.clone());
        let (server, buffered_packets) = (server.to_owned(), self.buffered_packets);
        spawn(move || {
            for client in listener.incoming().map_while(Result::ok) {
                let Ok(server) = TcpStream::connect(&server) else { continue };
                to_servers.carry(&client, &server, buffered_packets);
                to_clients.carry(&server, &client, buffered_packets);
            }
        });
        address
    }

    /// Nothing arrives from now on, not even the news that one end has hung up.
    pub fn cut(&self) {
        self.to_servers.is_cut.store(true, Ordering::SeqCst);
        self.to_clients.is_cut.store(true, Ordering::SeqCst);
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.cut();
    }
}

impl Direction {
    pub fn bytes_taken(&self) -> usize {
        self.bytes_taken.load(Ordering::SeqCst)
    }

    pub fn bytes_delivered(&self) -> usize {
        self.bytes_delivered.load(Ordering::SeqCst)
    }

    /// How many senders have closed their connection.
    pub fn hang_ups(&self) -> usize {
        self.hang_ups.load(Ordering::SeqCst)
    }

    #[track_caller]
    pub fn wait_until(&self, condition: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !condition(self) {
            assert!(started.elapsed() < PATIENCE, "the relay waited in vain");
            sleep(Duration::from_millis(10));
        }
    }

    fn carry(self: &Arc<Self>, from: &TcpStream, to: &TcpStream, buffered_packets: usize) {
        let (from, to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
        to.set_nodelay(true).unwrap();
        let (buffer, packets) = sync_channel(buffered_packets);
        let (taker, deliverer) = (self.clone(), self.clone());
        spawn(move || taker.take(from, buffer));
        spawn(move || deliverer.deliver(packets, to));
    }

    fn take(&self, mut from: TcpStream, buffer: SyncSender<Vec<u8>>) {
        let mut packet = [0; PACKET_BYTES];
        while let Ok(num_bytes @ 1..) = from.read(&mut packet) {
            self.bytes_taken.fetch_add(num_bytes, Ordering::SeqCst);
            if buffer.send(packet[..num_bytes].to_vec()).is_err() {
                return;
            }
        }
        self.hang_ups.fetch_add(1, Ordering::SeqCst);
    }

    fn deliver(&self, packets: Receiver<Vec<u8>>, mut to: TcpStream) {
        for packet in &packets {
            self.wait_for_the_wire(packet.len());
            if to.write_all(&packet).is_err() {
                break;
            }
            self.bytes_delivered.fetch_add(packet.len(), Ordering::SeqCst);
        }
        self.wait_for_the_wire(0);
        drop(to.shutdown(Shutdown::Write));
    }

    fn wait_for_the_wire(&self, num_bytes: usize) {
        let now = Instant::now();
        let mut busy_until = self.busy_until.lock().unwrap();
        let start = busy_until.map_or(now, |end| end.max(now));
        let end = start + Duration::from_secs_f64(num_bytes as f64 / BYTES_PER_SECOND);
        *busy_until = Some(end);
        drop(busy_until);
        sleep(end - now);
        while self.is_cut.load(Ordering::SeqCst) {
            std::thread::park();
        }
    }
}
