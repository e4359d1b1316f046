//! The manual's example commands print what it shows, and its links lead somewhere.
//!
//! In a `console` block, a line that starts with `$ ` is a command. What follows is all that it
//! prints, and `...` stands for any lines. A command with nothing after it need only succeed.
#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(ROOT);
    let mut paths = Vec::from(["README.md", "bench/README.md", "docs"].map(|name| root.join(name)));
    paths.push(root.join("crates/alphahash-cli/README.md"));
    let mut pages = Vec::new();
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|end| end == "md") {
            let text = fs::read_to_string(&path).unwrap();
            pages.push((path, text));
        }
    }
    pages
}

/// The language and the text of each block of code.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.map(|block| block.split_once('\n').unwrap())
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|from| matches(rest, &printed[from..])),
        [line, rest @ ..] => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

#[test]
fn commands_print_what_the_pages_show() {
    let binaries = Path::new(env!("CARGO_BIN_EXE_alphahash")).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap());
    let mut compared = 0;
    for (path, page) in pages() {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(format!("{ROOT}/samples"), folder.path().join("samples"))
            .unwrap();
        for (_, block) in blocks(&page).filter(|(language, _)| *language == "console") {
            for example in block.strip_prefix("$ ").unwrap().split("\n$ ") {
                let lines: Vec<_> = example.lines().collect();
                let done = Command::new("sh")
                    .args(["-c", &format!("exec 2>&1; {}", lines[0])])
                    .current_dir(&folder)
                    .env("PATH", &search_path)
                    .output()
                    .unwrap();
                let printed = String::from_utf8(done.stdout).unwrap();
                let is_right = match &lines[1..] {
                    [] => done.status.success(),
                    shown => matches(shown, &Vec::from_iter(printed.lines())),
                };
                assert!(
                    is_right,
                    "{}: {} prints\n{printed}",
                    path.display(),
                    lines[0]
                );
                compared += usize::from(lines.len() > 1);
            }
        }
    }
    assert!(compared >= 10, "{compared}");
}

#[test]
fn every_example_is_of_a_kind_that_some_test_runs() {
    for (path, page) in pages() {
        for (language, block) in blocks(&page) {
            let is_run = match language {
                "console" | "rust" | "python" | "text" => true,
                "c" => path.ends_with("docs/c.md") && page.matches("```c\n").count() == 1,
                // These only install, test and measure.
                "sh" => !block.lines().any(|line| line.starts_with("alphahash")),
                _ => false,
            };
            assert!(is_run, "{}: {language}\n{block}", path.display());
        }
    }
}

/// What GitHub calls a heading in a link.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches(['#', ' ']).to_lowercase();
    let is_kept = |letter: &char| letter.is_alphanumeric() || " -_".contains(*letter);
    String::from_iter(words.chars().filter(is_kept)).replace(' ', "-")
}

#[test]
fn links_lead_to_files_and_headings() {
    for (path, page) in pages() {
        let prose: String = page.split("```").step_by(2).collect();
        let links = prose.split("](").skip(1);
        let links = links.map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => path.clone(),
                file => path.with_file_name(file),
            };
            let has_heading = |text: String| {
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                headings.any(|line| anchor(line) == heading)
            };
            assert!(
                target.exists()
                    && (heading.is_empty() || fs::read_to_string(target).is_ok_and(has_heading)),
                "{}: {link}",
                path.display()
            );
        }
    }
}
