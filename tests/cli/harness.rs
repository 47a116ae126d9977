//! A scratch folder to run the command in, and the inputs that many tests share.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::simulate::Simulator;

pub const BINARY: &str = env!("CARGO_BIN_EXE_seqlcs");

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Far beyond what any run takes, so that a hang fails and a slow machine does not.
pub const PATIENCE: Duration = Duration::from_secs(600);

/// Waits for a child and its output. One that hangs is killed.
pub fn finish(child: Child) -> Output {
    let id = child.id().to_string();
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(child.wait_with_output()).is_ok());
    let output = receiver.recv_timeout(PATIENCE).unwrap_or_else(|_| {
        drop(Command::new("kill").args(["-KILL", &id]).status());
        panic!("process {id} did not end");
    });
    output.unwrap()
}

fn run(command: &mut Command) -> Ran {
    let command = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    finish(command.spawn().unwrap()).into()
}

pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ran { code: output.status.code(), stdout, stderr }
    }
}

impl Ran {
    #[track_caller]
    pub fn assert(self, code: i32, message_parts: &[&str]) -> Ran {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        assert!(message_parts.iter().all(|part| self.stderr.contains(part)), "{}", self.stderr);
        self
    }
}

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder::new();
        files.iter().for_each(|(name, content)| folder.write(name, content));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Names the records `s1`, `s2`, and so on.
    pub fn write_fasta(&self, name: &str, sequences: &[Vec<u8>]) {
        let record = |(number, letters): (usize, &Vec<u8>)| {
            [format!(">s{number}\n").as_bytes(), letters, b"\n"].concat()
        };
        self.write(name, (1..).zip(sequences).flat_map(record).collect::<Vec<u8>>());
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        run(&mut self.command(arguments))
    }

    /// The output of a run that must succeed.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        self.run(arguments).assert(0, &[]).stdout
    }

    #[track_caller]
    pub fn table(&self, arguments: &str) -> Vec<Row> {
        rows(&self.ok(arguments))
    }

    /// Runs a bash script, with `seqlcs` on its path.
    pub fn shell(&self, script: &str) -> Ran {
        let path = format!(
            "{}:{}",
            Path::new(BINARY).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        run(Command::new("bash").args(["-c", script]).env("PATH", path).current_dir(self.0.path()))
    }

    /// The SIMD levels that this CPU runs.
    pub fn levels(&self) -> Vec<&'static str> {
        self.write("none.fa", "");
        let runs = |level: &&str| self.run(&format!("none.fa --simd {level}")).code == Some(0);
        ["avx512", "avx2", "neon", "scalar"].into_iter().filter(runs).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row(HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> usize {
        self.text(column).parse().unwrap()
    }

    /// The places of the query and the target in files from [`Folder::write_fasta`], from 0.
    pub fn places(&self) -> (usize, usize) {
        ["query_id", "target_id"]
            .map(|column| self.text(column)[1..].parse::<usize>().unwrap() - 1)
            .into()
    }
}

pub fn rows(table: &str) -> Vec<Row> {
    let mut lines =
        table.lines().map(|line| line.split('\t').map(str::to_owned).collect::<Vec<_>>());
    let header = lines.next().expect("a header");
    lines
        .inspect(|fields| assert_eq!(fields.len(), header.len()))
        .map(|fields| Row(header.iter().cloned().zip(fields).collect()))
        .collect()
}

/// Relatives of three ancestors at many distances, with copies, fragments and an empty record.
pub fn families(alphabet: &'static [u8], count: usize, len: usize) -> Vec<Vec<u8>> {
    let mut simulator = Simulator::new(alphabet, (count + len) as u64);
    let ancestors = [len, len * 9 / 10, len / 2].map(|len| simulator.random(len));
    let mut members: Vec<_> = (0..count)
        .map(|i| simulator.mutate(&ancestors[i % 3], [0.0, 0.02, 0.05, 0.2, 0.5][i % 5]))
        .collect();
    members[count / 2].clear();
    members[count / 3].truncate(len / 5);
    members
}
