//! The command as a process.

use assert_cmd::Command;
use serde_json::Value;

/// Runs the command, checks its exit status, and returns standard output and standard error.
pub fn run(arguments: &str, input: &str, status: i32) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_alphahash"));
    let done = command
        .args(arguments.split(' '))
        .write_stdin(input)
        .assert()
        .code(status);
    let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
    (
        text(&done.get_output().stdout),
        text(&done.get_output().stderr),
    )
}

/// The object that the command prints with `--json`.
pub fn json(arguments: &str, input: &str, status: i32) -> Value {
    serde_json::from_str(&run(&format!("{arguments} --json"), input, status).0).unwrap()
}

/// Checks that the command ends with exit status 2, and names `cause`.
pub fn refused(arguments: &str, input: &str, cause: &str) {
    let (_, message) = run(arguments, input, 2);
    assert!(message.contains(cause), "{arguments}: {message}");
}
