//! Turns the table of elements into a map from symbol to atomic number.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

const TABLE: &str = "../../samples/elements.csv";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={TABLE}");
    let table = fs::read_to_string(TABLE)?;
    let mut pairs = Vec::new();
    for row in table.lines().skip(1) {
        let [number, symbol, _name] = row.split(',').collect::<Vec<_>>()[..] else {
            return Err(format!("{row:?} does not have three cells").into());
        };
        pairs.push((symbol, number.parse::<u8>()?));
    }
    let map = alphahash::Builder::new().build_map(&pairs)?;
    Ok(map.save(Path::new(&env::var("OUT_DIR")?).join("elements.ahf"))?)
}
