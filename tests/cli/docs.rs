//! The manual's commands give the output that it shows, and the example data is what its recipe makes.

use std::fs;

use crate::examples;
use crate::harness::{Folder, project};

#[test]
fn the_example_files_match_their_generator() {
    for (name, content) in examples::files() {
        assert!(
            fs::read_to_string(project().join("data").join(name)).unwrap() == content,
            "{name}"
        );
    }
}

/// Runs each `$` line of a page's `console` blocks, in one folder, and compares standard output.
#[test]
#[cfg(unix)]
fn console_blocks_show_real_output() {
    let pages = fs::read_dir(project().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for page in pages
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([project().join("README.md")])
    {
        let folder = Folder::new();
        let text = fs::read_to_string(&page).unwrap();
        std::os::unix::fs::symlink(project().join("data"), folder.path("data")).unwrap();
        for block in text.split("```console").skip(1).filter_map(|rest| rest.split("```").next()) {
            for example in block.split("\n$ ").skip(1) {
                let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
                let ran = folder.shell(&format!("set -o pipefail; {command}")).assert(0, &[]);
                assert_eq!(
                    ran.stdout.trim_end(),
                    shown.trim_end(),
                    "{}: {command}",
                    page.display()
                );
                commands += 1;
            }
        }
    }
    assert!(commands >= 20);
}

#[test]
fn every_column_is_in_the_manual() {
    let manual = fs::read_to_string(project().join("docs/output.md")).unwrap();
    let help = Folder::new().ok("--help");
    let listed =
        help.split_once("\nColumns:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    let columns: Vec<&str> =
        listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(columns.len() > 50 && columns.last() == Some(&"substring_target_start"));
    for column in columns.into_iter().filter(|column| !column.is_empty()) {
        assert!(manual.contains(&format!("`{column}`")), "{column}");
    }
}
