//! Pipes, signals, full disks: nothing is lost and nothing is half written.

use std::io::{Write, read_to_string};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::harness::{Folder, PATIENCE, Ran, families, finish, rows};
use crate::simulate::DNA;

const PAIR: &str = ">a\nACGT\n>b\nAGT\n";

#[test]
fn inputs_may_be_pipes_and_fifos() {
    let folder = Folder::new();
    folder.write_fasta("a.fa", &families(DNA, 30_000, 60));
    let expected = folder.ok("a.fa a.fa");
    // One writer feeds both FIFOs, and would block if they were not read side by side.
    let scripts = [
        "gzip -c a.fa | seqlcs - <(cat a.fa)",
        "mkfifo q t; tee q < a.fa > t & seqlcs q t -t 1",
        "mkfifo u v; tee u < a.fa > v & seqlcs u v --shard 1/1 -o s.tsv && cat s.tsv",
        "mkfifo out; cat out & seqlcs a.fa a.fa -o out; wait; test -p out",
        "seqlcs a.fa a.fa -o /dev/stdout",
        "seqlcs a.fa a.fa -o t.gz && gzip -dc t.gz",
    ];
    for script in scripts {
        assert!(folder.shell(script).assert(0, &[]).stdout == expected, "{script}");
    }
    folder.ok("a.fa a.fa -o t.zst");
    assert!(
        zstd::decode_all(std::fs::File::open(folder.path("t.zst")).unwrap()).unwrap()
            == expected.as_bytes()
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    folder.write_fasta("a.fa", &families(DNA, 1500, 20));
    let ran = folder.shell("set -o pipefail; seqlcs a.fa --all | head -n 1").assert(0, &[]);
    assert_eq!(ran.stdout.lines().count(), 1);
    assert!(ran.stderr.lines().all(|line| line.contains("1 empty record")), "{}", ran.stderr);
}

#[test]
fn an_error_keeps_the_older_file_and_the_rows_so_far() {
    let folder = Folder::with(&[("a.fa", &(PAIR.repeat(5000) + ">c\nA%\n")), ("out.tsv", "older")]);
    folder
        .run("a.fa -o out.tsv")
        .assert(1, &["record 10001", "out.tsv is untouched", "out.tsv.partial"]);
    assert_eq!(
        (folder.read("out.tsv"), rows(&folder.read("out.tsv.partial")).len()),
        ("older".to_owned(), 5000)
    );
    folder.write("a.fa", PAIR);
    folder.ok("a.fa -o out.tsv");
    assert!(rows(&folder.read("out.tsv")).len() == 1 && !folder.path("out.tsv.partial").exists());
}

/// A run that has written rows, and waits for more input.
fn stalled(folder: &Folder) -> Child {
    let mut child = folder
        .command("- -o out.tsv")
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.as_mut().unwrap().write_all(PAIR.repeat(40_000).as_bytes()).unwrap();
    let started = Instant::now();
    while std::fs::metadata(folder.path("out.tsv.partial")).map_or(true, |found| found.len() < 1000)
    {
        assert!(started.elapsed() < PATIENCE, "no rows were written");
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

#[test]
fn signals_leave_whole_rows_and_say_so() {
    // A child inherits an ignored signal, as under nohup, but one that is handled starts afresh.
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, Arc::new(true.into())).unwrap();
    }
    // Ended by SIGINT itself, the process stops a shell's loop too.
    for (signal, ending) in [("INT", (None, Some(2))), ("TERM", (Some(143), None))] {
        let folder = Folder::with(&[("out.tsv", "older")]);
        let mut child = stalled(&folder);
        let _still_open = child.stdin.take();
        folder.shell(&format!("kill -{signal} {}", child.id())).assert(0, &[]);
        let output = finish(child);
        assert_eq!((output.status.code(), output.status.signal()), ending);
        assert!(
            Ran::from(output)
                .stderr
                .contains("out.tsv is untouched; out.tsv.partial holds the whole rows")
        );
        let partial = folder.read("out.tsv.partial");
        assert!(
            folder.read("out.tsv") == "older"
                && partial.ends_with('\n')
                && !rows(&partial).is_empty()
        );
    }
}

#[test]
fn a_killed_run_leaves_the_start_of_its_table_with_no_hole() {
    let folder = Folder::new();
    folder.write_fasta("a.fa", &families(DNA, 1200, 20));
    let expected = folder.ok("a.fa --all");
    for size in (1..=8).map(|mib| mib << 20) {
        let mut child =
            folder.command("a.fa --all -t 8 -o out.tsv").stderr(Stdio::null()).spawn().unwrap();
        let written = || std::fs::metadata(folder.path("out.tsv.partial")).map_or(0, |m| m.len());
        let started = Instant::now();
        while written() < size && child.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < PATIENCE);
        }
        child.kill().unwrap();
        child.wait().unwrap();
        let name = if folder.path("out.tsv").exists() { "out.tsv" } else { "out.tsv.partial" };
        let left = folder.read(name);
        assert!(left.len() as u64 >= size && expected.starts_with(&left));
        std::fs::remove_file(folder.path(name)).unwrap();
    }
}

#[test]
fn two_runs_cannot_write_one_file() {
    let folder = Folder::with(&[("a.fa", PAIR)]);
    let first = stalled(&folder);
    folder.run("a.fa -o out.tsv").assert(1, &["another run"]);
    Ran::from(finish(first)).assert(0, &[]);
    assert_eq!(rows(&folder.read("out.tsv")).len(), 40_000);
}

#[test]
fn an_output_that_is_an_input_or_unwritable_is_refused() {
    let folder = Folder::with(&[("a.fa", PAIR), ("x.partial", PAIR), ("list", "a b\n")]);
    let scripts = [
        "seqlcs a.fa -o ./a.fa",
        "ln -s a.fa soft; seqlcs a.fa -o soft",
        "ln a.fa hard; seqlcs a.fa -o hard",
        "seqlcs - -o a.fa < a.fa",
        "seqlcs a.fa >> a.fa",
        "seqlcs x.partial -o x",
        "seqlcs a.fa --pairs list -o list",
    ];
    for script in scripts {
        folder.shell(script).assert(2, &["also an input"]);
    }
    assert_eq!(["a.fa", "x.partial", "list"].map(|name| folder.read(name)), [PAIR, PAIR, "a b\n"]);
    folder.run("a.fa -o missing/out.tsv").assert(1, &["cannot write missing/out.tsv"]);
    folder.run("a.fa -o .").assert(1, &["directory"]);
}

#[test]
fn a_link_is_written_through() {
    let folder = Folder::with(&[("a.fa", PAIR)]);
    let ran = folder.shell("mkdir d; ln -s ../real.tsv d/link; seqlcs a.fa -o d/link && test -L d/link && cat real.tsv");
    assert_eq!(ran.assert(0, &[]).stdout, folder.ok("a.fa"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_that_leaves_whole_rows() {
    let folder = Folder::with(&[("a.fa", &PAIR.repeat(20_000))]);
    folder.run("a.fa -o /dev/full").assert(1, &["No space left"]);
    folder
        .shell("ulimit -f 100; seqlcs a.fa -o out.tsv")
        .assert(1, &["cannot write out.tsv", "out.tsv.partial"]);
    let partial = folder.read("out.tsv.partial");
    assert!(
        partial.ends_with('\n') && !rows(&partial).is_empty() && !folder.path("out.tsv").exists()
    );
}

#[test]
#[cfg(target_os = "linux")]
fn an_ignored_interrupt_stays_ignored() {
    let folder = Folder::new();
    let script =
        "mkfifo in; trap '' INT; seqlcs in -o out.tsv & exec 3> in; kill -INT $!; sleep 0.2
        printf '>a\\nAC\\n>b\\nAG\\n' >&3; exec 3>&-; wait $!";
    folder.shell(script).assert(0, &["1 row written"]);
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn a_record_beyond_the_address_space_is_a_plain_error() {
    let script = "ulimit -v 300000; { echo '>big'; yes ACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGT; } | seqlcs - -t 1";
    let folder = Folder::new();
    folder.shell(script).assert(1, &["record 1 (big)", "memory"]);
    let packed = "{ echo '>big'; yes ACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGT; } | head -c 400000000 | gzip -1 > a.gz";
    folder
        .shell(&format!("{packed}; ulimit -v 400000; seqlcs a.gz -t 2"))
        .assert(1, &["record 1 (big)", "memory"]);
}

#[test]
fn each_ending_gets_its_compression() {
    let folder = Folder::new();
    folder.write_fasta("a.fa", &families(DNA, 300, 20));
    let expected = folder.ok("a.fa --all");
    for (ending, magic) in [
        ("gz", &b"\x1F\x8B\x08\x04"[..]),
        ("bgz", b"\x1F\x8B\x08\x04"),
        ("xz", b"\xFD7zXZ"),
        ("bz2", b"BZh"),
    ] {
        folder.ok(&format!("a.fa --all -o t.{ending}"));
        let packed = std::fs::read(folder.path(&format!("t.{ending}"))).unwrap();
        let text = match ending {
            "xz" => read_to_string(liblzma::read::XzDecoder::new_multi_decoder(&packed[..])),
            "bz2" => read_to_string(bzip2::read::MultiBzDecoder::new(&packed[..])),
            _ => read_to_string(flate2::read::MultiGzDecoder::new(&packed[..])),
        };
        assert!(packed.starts_with(magic) && text.unwrap() == expected, "{ending}");
    }
    folder.run("a.fa --format sam -o t.bam").assert(0, &["warning", "text", "samtools"]);
}
