//! Keys that are hexadecimal, addresses, UUIDs or tuples.

use std::net::IpAddr;

use alphahash::{Builder, Key, Map};

use crate::Folder;

const UUID: &str = "123e4567-e89b-12d3-a456-426614174000";

#[test]
fn a_lookup_parses_by_the_recorded_type_and_a_dump_prints_it() {
    for (option, name, written, again, printed) in [
        ("hex", "hex", "0A1B", "0x0a1b", "0a1b"),
        ("ip", "address", "0:0::1", "::0001", "::1"),
        ("ip", "address", "1.2.3.4", "1.2.3.4", "1.2.3.4"),
        (
            "uuid",
            "uuid",
            "123E4567E89B12D3A456426614174000",
            &format!("{{{UUID}}}"),
            UUID,
        ),
    ] {
        let folder = Folder::with_keys(format!("k,v\n {written} ,5\n"));
        for (build, lookup, expected) in [
            ("build keys --column k --threads 2", "query", "0"),
            (
                "filter build keys --column k --false-positives 0.01",
                "filter check",
                again,
            ),
            ("map build keys --key k --value v --keyless", "map get", "5"),
            (
                "map build keys --key k --value v --false-positives 0.01",
                "map get",
                "5",
            ),
            (
                "index build keys --column k --preset compact",
                "index get",
                "0",
            ),
            ("map build keys --key k --value v", "map get", "5"),
        ] {
            let build = format!("{build} --key-type {option} -o f");
            folder.run(&build).text();
            let info = folder.run("info f --json").json();
            assert!(
                info["key_type"] == name && info["key_kind"] == "bytes",
                "{info}"
            );
            assert_eq!(
                folder.run(&format!("{lookup} f {again}")).text().trim(),
                expected
            );
            folder
                .run(&format!("{lookup} f ash"))
                .refuses(&["\"ash\" is not"]);
            folder
                .run(&format!("{lookup} f ash --key-type text"))
                .refuses(&["contradicts"]);
            folder
                .run(&format!("{build} --ignore-case"))
                .refuses(&["case cannot be ignored"]);
        }
        assert_eq!(
            folder.run("map dump f").text(),
            format!("key,value\n{printed},5\n")
        );
        folder
            .run(&format!(
                "index build keys --column k --key-type {option} -o f"
            ))
            .text();
        assert_eq!(folder.run("index key f 0").text().trim(), printed);
        let twice = folder.pipe(
            &format!("build - --key-type {option} -o f"),
            format!("{written}\n{again}\n"),
        );
        twice.refuses(&["duplicate", "lines 1 and 2"]);
    }
}

#[test]
fn a_digest_is_stored_as_its_bytes() {
    let folder = Folder::with_keys("6162:12\r\n4E5F:3\r\n");
    folder
        .run("map build keys --key 1 --value 2 --no-header --separator : --key-type hex -o f")
        .text();
    let file = folder.read("f");
    assert_eq!(
        Map::from_bytes(&file).unwrap().get(&[0x4e, 0x5f]),
        Ok(Some("3"))
    );
    assert_eq!(folder.run("map get f ab --key-type bytes").text(), "12\n");
    folder
        .pipe("build - --key-type hex -o f", "0a\nabc\n")
        .refuses(&["line 2", "even number"]);
}

#[test]
fn what_the_library_built_is_read_and_printed_by_its_type() {
    let (folder, address) = (Folder::new(), IpAddr::from([1, 2, 3, 4]));
    let by_address = Builder::new().build_map(&[(address, ("ash", 1))]).unwrap();
    folder.write("f", by_address.as_bytes());
    assert_eq!(folder.run("map get f 1.2.3.4").text(), "[\"ash\",1]\n");

    let key = ("a\"b", -1i128 << 100, (address, [0xff]));
    folder.write(
        "f",
        Builder::new().build_map(&[(key, 5)]).unwrap().as_bytes(),
    );
    let written = format!(r#"["a\"b",{},[{{"ip":"1.2.3.4"}},{{"hex":"ff"}}]]"#, key.1);
    assert_eq!(folder.run(&format!("map get f {written}")).text(), "5\n");
    for format in ["csv", "tsv", "jsonl"] {
        let dump = folder.run(&format!("map dump f --format {format}")).text();
        assert_eq!(folder.pipe("map get f --column key", dump).text(), "5\n");
    }
    folder
        .run("map get f ash")
        .refuses(&["JSON array", "tuples"]);
    assert_eq!(folder.run("map get f [1]").status, Some(1));
}

#[test]
fn a_lookup_takes_raw_bytes_that_are_no_text() {
    let (folder, address) = (Folder::new(), IpAddr::from([1, 2, 3, 200]));
    let tuple = (1, "a");
    let built = [
        Builder::new().build_map(&[(address, 5)]),
        Builder::new().build_map(&[(tuple, 5)]),
    ];
    let raw = [
        address.key_bytes().as_ref().to_vec(),
        tuple.key_bytes().as_ref().to_vec(),
    ];
    for (map, raw) in built.into_iter().zip(raw) {
        folder.write("f", map.unwrap().as_bytes());
        assert_eq!(folder.pipe("map get f", &raw).text(), "5\n");
        folder.pipe("map get f", &raw[1..]).refuses(&["is not"]);
        folder.run("map get f Zoë").refuses(&["is not"]);
    }
    folder
        .pipe("build - --key-type ip -o f", [1, 2, 3, 200])
        .refuses(&["is not an IPv4"]);
}
