//! A child process whose log a test can wait on. It is killed when dropped.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

/// Only a broken test waits this long.
const PATIENCE: Duration = Duration::from_secs(180);

#[derive(Default)]
struct Log {
    text: String,
    has_ended: bool,
}

pub struct Process {
    child: Child,
    log: Arc<(Mutex<Log>, Condvar)>,
    /// Empty unless it is a server.
    pub address: String,
}

impl Process {
    pub fn start(mut command: Command) -> Self {
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let log = Arc::new((Mutex::new(Log::default()), Condvar::new()));
        let (lines, shared) = (BufReader::new(child.stderr.take().unwrap()).lines(), log.clone());
        std::thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                shared.0.lock().unwrap().text += &(line + "\n");
                shared.1.notify_all();
            }
            shared.0.lock().unwrap().has_ended = true;
            shared.1.notify_all();
        });
        Self { child, log, address: String::new() }
    }

    pub fn server(command: Command) -> Self {
        let mut server = Self::start(command);
        server.wait_for("listening on ", 1);
        server.address = server
            .log()
            .split("listening on ")
            .nth(1)
            .unwrap()
            .split(['\n', '"'])
            .next()
            .unwrap()
            .to_owned();
        server
    }

    pub fn log(&self) -> String {
        self.log.0.lock().unwrap().text.clone()
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Sends a signal such as `STOP`.
    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -s {name} {}", self.id())])
                .status()
                .unwrap()
                .success()
        );
    }

    #[track_caller]
    pub fn ends_with(&mut self, code: i32) {
        drop(
            self.log
                .1
                .wait_timeout_while(self.log.0.lock().unwrap(), PATIENCE, |log| !log.has_ended),
        );
        assert!(self.log.0.lock().unwrap().has_ended, "it is still running");
        assert_eq!(self.child.wait().unwrap().code(), Some(code), "{}", self.log());
    }

    /// Waits until `phrase` has been logged `times` times.
    #[track_caller]
    pub fn wait_for(&self, phrase: &str, times: usize) {
        let is_missing = |log: &mut Log| log.text.matches(phrase).count() < times && !log.has_ended;
        drop(self.log.1.wait_timeout_while(self.log.0.lock().unwrap(), PATIENCE, is_missing));
        assert!(self.log().matches(phrase).count() >= times, "no `{phrase}` in: {}", self.log());
    }
}

/// A loopback address on which nothing listens. It lies below the ports that the system hands
/// out, so no other test's server can take it.
pub fn closed_port() -> String {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let port = || 20_000 + std::process::id() % 100 * 100 + NEXT.fetch_add(1, Ordering::Relaxed);
    let mut addresses = std::iter::repeat_with(|| format!("127.0.0.1:{}", port()));
    addresses.find(|address| std::net::TcpListener::bind(address).is_ok()).unwrap()
}

impl Drop for Process {
    fn drop(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
    }
}
