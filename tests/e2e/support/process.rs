use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use super::{eventually, get_json, http, until};

pub fn onstation() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_onstation"));
    std::env::vars()
        .filter(|(name, _)| name.starts_with("ONSTATION_"))
        .for_each(|(name, _)| _ = command.env_remove(name));
    command
}

/// Killed when dropped. If the test is failing by then, its output is shown.
pub struct Process {
    child: Child,
    output: [Arc<Mutex<String>>; 2],
    readers: Vec<JoinHandle<()>>,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let started =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = started.unwrap_or_else(|cause| panic!("cannot start {command:?}: {cause}"));
        let output: [Arc<Mutex<String>>; 2] = Default::default();
        let pipes: [Box<dyn Read + Send>; 2] =
            [Box::new(child.stdout.take().unwrap()), Box::new(child.stderr.take().unwrap())];
        let read = |(pipe, text): (Box<dyn Read + Send>, Arc<Mutex<String>>)| {
            std::thread::spawn(move || {
                BufReader::new(pipe)
                    .lines()
                    .map_while(Result::ok)
                    .for_each(|line| *text.lock().unwrap() += &(line + "\n"))
            })
        };
        Self { readers: pipes.into_iter().zip(output.clone()).map(read).collect(), child, output }
    }

    /// Runs to the end, and returns the exit code, the output and the log.
    pub fn run(command: &mut Command) -> (i32, String, String) {
        let mut process = Self::start(command);
        (process.exit_code(), process.stdout(), process.log())
    }

    pub fn stdout(&self) -> String {
        self.output[0].lock().unwrap().clone()
    }

    pub fn log(&self) -> String {
        self.output[1].lock().unwrap().clone()
    }

    pub fn wait_for_log(&self, text: &str) {
        until(text, || self.log().contains(text));
    }

    /// The first `scheme://host:port` that it prints.
    pub fn address(&self, scheme: &str) -> String {
        eventually("an address", || {
            let text = self.stdout() + &self.log();
            let rest = text.split_once(&format!("{scheme}://"))?.1;
            Some(format!("{scheme}://{}", rest.split(['/', '\n', ' ']).next()?))
        })
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.id() as i32), signal).unwrap();
    }

    pub fn exit_code(&mut self) -> i32 {
        let status = eventually("the process to end", || self.child.try_wait().unwrap());
        self.readers.drain(..).for_each(|reader| reader.join().unwrap());
        status.code().unwrap_or(-1)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if std::thread::panicking() {
            let output = self.stdout() + &self.log();
            eprintln!(
                "{}",
                &output[output.floor_char_boundary(output.len().saturating_sub(6_000))..]
            );
        }
    }
}

/// A ground station: a mission file, a state folder, and the environment that points at a broker.
pub struct Site {
    pub folder: tempfile::TempDir,
    environment: Vec<(String, String)>,
}

impl Site {
    /// Nobody is lost and no command times out unless a test shortens these.
    pub fn new(mission: &str, port: u16) -> Self {
        let site = Self { folder: tempfile::tempdir().unwrap(), environment: Vec::new() };
        site.write("mission.toml", mission);
        site.with("MQTT__URL", &format!("mqtt://127.0.0.1:{port}"))
            .with("HTTP__LISTEN", "127.0.0.1:0")
            .with("CONTROLLER__STATE_DIR", "state")
            .with("CONTROLLER__SETTLE", "600ms")
            .with("CONTROLLER__LOST_AFTER", "2m")
            .with("CONTROLLER__COMMAND_TIMEOUT", "2m")
    }

    /// An empty value removes the override.
    pub fn with(mut self, key: &str, value: &str) -> Self {
        self.environment.retain(|(name, _)| name != key);
        self.environment.extend((!value.is_empty()).then(|| (key.into(), value.into())));
        self
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// `arguments` are split at spaces.
    pub fn bare(&self, arguments: &str) -> Command {
        let mut command = onstation();
        command.args(arguments.split(' ')).current_dir(self.folder.path());
        command
            .envs(self.environment.iter().map(|(key, value)| (format!("ONSTATION_{key}"), value)));
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        self.bare(&format!("{arguments} --config mission.toml"))
    }

    /// What a command that succeeds prints with `--json`.
    pub fn object(&self, arguments: &str) -> Value {
        let (code, out, log) = Process::run(&mut self.command(&format!("{arguments} --json")));
        assert_eq!(code, 0, "{log}");
        serde_json::from_str(&out).unwrap()
    }

    /// Starts a command that serves HTTP, and does not wait for it to be ready.
    pub fn start(&self, arguments: &str) -> Controller {
        Controller::from(Process::start(&mut self.command(arguments)))
    }

    pub fn run(&self) -> Controller {
        let controller = self.start("run");
        controller.wait_until_ready();
        controller
    }
}

pub struct Controller {
    pub process: Process,
    pub url: String,
}

impl From<Process> for Controller {
    fn from(process: Process) -> Self {
        Self { url: process.address("http"), process }
    }
}

impl Controller {
    pub fn get(&self, route: &str) -> (u16, String) {
        http("GET", &format!("{}{route}", self.url), &[], "")
    }

    pub fn post(&self, route: &str, body: &str) -> (u16, String) {
        http("POST", &format!("{}/api/v1/{route}", self.url), &[], body)
    }

    pub fn wait_until_ready(&self) {
        until("/readyz", || self.get("/readyz").0 == 200);
    }

    pub fn fleet(&self) -> Value {
        get_json(&format!("{}/api/v1/fleet", self.url))
    }

    pub fn asset(&self, id: &str) -> Value {
        let fleet = self.fleet();
        fleet["assets"]
            .as_array()
            .and_then(|assets| assets.iter().find(|asset| asset["id"] == id))
            .cloned()
            .unwrap_or_default()
    }

    pub fn alarms(&self) -> Vec<Value> {
        let list = get_json(&format!("{}/api/v1/alarms", self.url));
        list["alarms"].as_array().cloned().unwrap_or_default()
    }

    pub fn wait_for_alarm(&self, kind: &str, cleared: bool) -> Value {
        let is_it = |alarm: &Value| alarm["kind"] == kind && alarm["cleared"] == cleared;
        eventually(kind, || self.alarms().into_iter().find(is_it))
    }

    pub fn wait_for(&self, id: &str, state: &str) {
        until(&format!("{id} to be {state}"), || self.asset(id)["state"] == state);
    }

    /// `series` is without the prefix, and with any labels as they are printed.
    pub fn metric(&self, series: &str) -> Option<f64> {
        self.get("/metrics")
            .1
            .lines()
            .find_map(|line| line.strip_prefix(&format!("onstation_{series} "))?.parse().ok())
    }

    pub fn wait_for_metric(&self, series: &str, value: f64) {
        until(&format!("{series} to be {value}"), || self.metric(series) == Some(value));
    }

    /// `arguments` are split at spaces.
    pub fn ctl(&self, arguments: &str) -> (i32, String, String) {
        Process::run(onstation().args(["ctl", "--url", &self.url]).args(arguments.split(' ')))
    }
}
