//! Runs the binary in a scratch folder.

mod process;
pub mod relay;
mod shapes;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

pub use process::{Process, closed_port};
use serde_json::Value;
pub use shapes::SHAPES;
use shapes::shape;
use tempfile::TempDir;

/// Cargo builds a package's binaries only for that package's own tests, so we ask for it here.
static BINARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--workspace", "--bins", "--message-format=json"]).current_dir(root());
    cargo.args((!cfg!(debug_assertions)).then_some("--release"));
    // Build scripts watch these, and would take this package's values for a change.
    for (name, _) in std::env::vars()
        .filter(|(name, _)| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
    {
        cargo.env_remove(name);
    }
    let built = cargo.output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let mut messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<Value>();
    messages.find_map(|message| message.unwrap()["executable"].as_str().map(PathBuf::from)).unwrap()
});

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub struct Scratch(TempDir);

#[derive(Debug)]
pub struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder whose `graph.txt` comes from `manyworlds generate`.
    pub fn with_graph(generate: &str) -> Self {
        let scratch = Self::new();
        scratch.ok(&format!("generate {generate} -o graph.txt"));
        scratch
    }

    pub fn with_shape(name: &str, size: usize, probability: f64) -> Self {
        let scratch = Self::new();
        scratch.write("graph.txt", shape(name, size, probability));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(&BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    fn program(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null());
        for (name, _) in std::env::vars()
            .filter(|(name, _)| name.starts_with("MANYWORLDS_") || name.starts_with("SLURM_"))
        {
            command.env_remove(name);
        }
        command
    }

    pub fn run(&self, arguments: &str) -> Finished {
        finish(&mut self.command(arguments))
    }

    /// The standard output of a command that must succeed.
    pub fn ok(&self, arguments: &str) -> String {
        self.run(arguments).succeeded()
    }

    /// The clustering and the summary of a run that must succeed.
    pub fn cluster(&self, arguments: &str) -> (String, Value) {
        (self.ok(&format!("{arguments} --summary summary.json")), self.json("summary.json"))
    }

    /// The MiB that a job says it needs. Much of that is the code of this build.
    pub fn least_memory(&self, job: &str) -> f64 {
        let refusal = self.run(&format!("{job} --memory-limit 1MiB"));
        refusal.failed(2, &["over its --memory-limit of 1.0 MiB"]);
        let amount = refusal.stderr.split("needs at least about ").nth(1).unwrap();
        amount.split_once(" MiB").unwrap().0.parse().unwrap()
    }

    /// The values of `--cpu` that work here.
    pub fn cpu_paths(&self) -> Vec<String> {
        let offer = self.run("kmedian graph.txt -k 1 --cpu none").stderr;
        let paths = offer.split("offers ").nth(1).unwrap().lines().next().unwrap();
        paths.split(", ").map(str::to_owned).collect()
    }

    /// A command under a limit of the shell's `ulimit`, such as `-v 1000000`.
    pub fn limited_command(&self, limit: &str, arguments: &str) -> Command {
        // With the signal ignored, a write past a file size limit fails as on a full disk.
        self.shell(&format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" {arguments}"))
    }

    /// In `script`, `$0` is the binary.
    pub fn shell(&self, script: &str) -> Command {
        let mut command = self.program(Path::new("sh"));
        command.arg("-c").arg(script).arg(&*BINARY);
        command
    }

    pub fn start(&self, arguments: &str) -> Process {
        Process::start(self.command(arguments))
    }

    pub fn server_at(&self, address: &str, arguments: &str) -> Process {
        Process::server(self.command(&format!("{arguments} --listen {address}")))
    }

    /// Starts a server on a free loopback port.
    pub fn server(&self, arguments: &str) -> Process {
        self.server_at("127.0.0.1:0", arguments)
    }
}

pub fn finish(command: &mut Command) -> Finished {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Finished {
        code: output.status.code(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

impl Finished {
    #[track_caller]
    pub fn succeeded(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn failed(&self, code: i32, phrases: &[&str]) {
        assert_eq!((self.code, self.stdout.as_str()), (Some(code), ""), "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no `{phrase}` in: {}", self.stderr);
        }
    }
}

/// The `(node, center, probability)` rows of a clustering.
pub fn rows(tsv: &str) -> Vec<(&str, &str, f64)> {
    assert_eq!(tsv.lines().next(), Some("node\tcenter\tprobability"));
    let fields = tsv.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    fields.map(|fields| (fields[0], fields[1], fields[2].parse().unwrap())).collect()
}

/// The number at a JSON pointer such as `/objective/lower`.
#[track_caller]
pub fn number(value: &Value, pointer: &str) -> f64 {
    value
        .pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {pointer} in {value}"))
}

pub async fn channel(address: &str) -> tonic::transport::Channel {
    tonic::transport::Endpoint::from_shared(format!("http://{address}"))
        .unwrap()
        .connect()
        .await
        .unwrap()
}

pub fn addresses<'a>(servers: impl IntoIterator<Item = &'a Process>) -> String {
    servers.into_iter().map(|server| server.address.as_str()).collect::<Vec<_>>().join(",")
}
