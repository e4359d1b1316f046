//! Secrets, and the cryptographic schemes.

use crate::{Folder, lone, words};

fn with_secrets(keys: usize) -> Folder {
    let folder = Folder::with_keys(words(keys));
    for name in ["s", "other"] {
        assert_eq!(folder.run(&format!("secret -o {name}")).text(), "");
    }
    folder
}

#[test]
fn a_secret_is_private_new_and_never_overwritten() {
    let folder = with_secrets(3);
    let secret = folder.read("s");
    assert_eq!(secret.len(), 65);
    assert_ne!(secret, folder.read("other"));
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        assert_eq!(folder.path("s").metadata().unwrap().mode() & 0o777, 0o600);
    }
    folder.run("secret -o s").refuses(&["exists"]);
    folder.run("secret -o -").refuses(&["never printed"]);
    let overwriting = folder.run("build keys -o s --secret-file s");
    overwriting.refuses(&["also an input"]);
    assert_eq!(folder.read("s"), secret);
}

#[test]
fn a_keyed_file_answers_only_with_its_secret() {
    let folder = with_secrets(2000);
    folder.run("build keys -o f --secret-file s").text();
    let slots = folder.pipe("query f --secret-file s", words(2000)).slots();
    assert_eq!(lone(slots), 2000);
    folder.run("verify f keys --secret-file s").text();
    for command in ["query f a", "verify f keys"] {
        folder.run(command).refuses(&["--secret-file"]);
    }
    for command in ["query f a", "verify f keys", "info f"] {
        let run = folder.run(&format!("{command} --secret-file other"));
        run.refuses(&["wrong secret"]);
    }
    let info = folder.run("info f --json").json();
    assert_eq!(
        (&info["keyed"], &info["keys"]),
        (&true.into(), &2000.into())
    );

    let plain = folder.run("build keys -o plain --json").json();
    assert_eq!(plain["keyed"], false);
    let needless = folder.run("query plain a --secret-file s");
    needless.refuses(&["without a secret"]);
    folder
        .run("linear new --input-bits 8 --output-bits 2 -o matrix")
        .text();
    folder
        .run("info matrix --secret-file s")
        .refuses(&["without a secret"]);
}

#[test]
fn no_message_shows_a_secret() {
    let folder = with_secrets(3);
    let digits = String::from_utf8(folder.read("s")).unwrap();
    folder.write("short", &digits[..60]);
    for (name, cause) in [
        (digits.trim(), "not the secret itself"),
        ("short", "64 hexadecimal digits"),
        ("missing", "cannot read the secret"),
    ] {
        let run = folder.run(&format!("build keys -o f --secret-file {name}"));
        assert!(!run.stderr.contains(&digits[..16]));
        run.refuses(&[cause]);
    }
}

#[test]
fn the_cryptographic_schemes_make_ordinary_files() {
    for (scheme, keys, load) in [("exhaustive", 8, 1.0), ("two-level", 500, 0.8)] {
        let folder = with_secrets(keys);
        for secret in ["", "--secret-file s"] {
            let build = format!("build keys -o f --scheme {scheme} --load {load} {secret}");
            folder.run(&build).text();
            folder.run(&format!("verify f keys {secret}")).text();
            let slots = folder.pipe(&format!("query f {secret}"), words(keys));
            assert_eq!(lone(slots.slots()), keys as u64);
            let info = folder.run("info f --json").json();
            assert_eq!(info["scheme"], scheme);
            assert!(info["description_bits"].as_u64() < Some(8 * folder.read("f").len() as u64));
            let expected = info["expected_description_bits"].as_f64().unwrap();
            assert!(scheme != "exhaustive" || (expected - 7.389).abs() < 1e-3);
        }
    }
}

#[test]
fn a_hopeless_search_is_refused_with_its_estimate() {
    let run = Folder::with_keys(words(100)).run("build keys -o f --scheme exhaustive");
    run.refuses(&["2^143.4", "limit of 2^32", "two-level"]);
}
