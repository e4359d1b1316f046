//! An Arrow file of records opens as an index. The Python package's tests list the golden files' rows.

use alphahash::unstable_command::Records;
use alphahash::{Any, Content, Error, Function, Index, Map, OpenOptions};

const TEXT: &[u8] = include_bytes!("golden/records-text.arrow");
const TUPLES: &[u8] = include_bytes!("golden/records-tuples.arrow");
const TEXT_PATH: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/golden/records-text.arrow"
);

/// Where the trailer of `TEXT` starts.
fn trailer_at() -> usize {
    let length = TEXT[TEXT.len() - 10..].first_chunk().unwrap();
    TEXT.len() - 10 - u32::from_le_bytes(*length) as usize - 48
}

#[test]
fn positions_are_row_numbers() -> Result<(), Error> {
    // SAFETY: nothing changes a golden file.
    let mapped = unsafe { Index::map_with(TEXT_PATH, &OpenOptions::new()) }?;
    for index in [
        Index::from_bytes(TEXT)?,
        Any::open(TEXT_PATH)?.try_into()?,
        mapped,
    ] {
        let positions = ["ant", "bee", "cat", "dog"].map(|key| index.position(key).unwrap());
        assert_eq!(positions, [Some(0), Some(1), Some(3), None]);
        assert_eq!((index.position_count(), index.key(4)?), (5, Some("ant")));
        assert_eq!(Index::from_bytes(index.as_bytes())?.key_count(), 3);
    }
    assert_eq!(Index::from_bytes(TUPLES)?.position(&("a", -1))?, Some(2));
    assert_eq!(Content::of(&TEXT[..20])?, Content::Index);
    for error in [Function::from_bytes(TEXT).err(), Map::open(TEXT_PATH).err()] {
        assert!(matches!(
            error,
            Some(Error::WrongContent { found: "index", .. })
        ));
    }
    Ok(())
}

#[test]
fn any_change_or_cut_is_refused() {
    let unchecked = OpenOptions::new().checksum(false);
    for at in 0..TEXT.len() {
        assert!(Index::from_bytes_with(&TEXT[..at], &unchecked).is_err());
        for change in [1, 0x80, 0xff] {
            let mut file = TEXT.to_vec();
            file[at] ^= change;
            assert!(Index::from_bytes(&file).is_err(), "byte {at}");
            if let Ok(index) = Index::from_bytes_with(&file, &unchecked)
                && let Ok(Some(position)) = index.position("cat")
            {
                assert!(position < index.position_count());
            }
        }
    }
}

#[test]
fn errors_name_their_cause() {
    let trailer = trailer_at();
    let rewritten = [&TEXT[..trailer], &TEXT[trailer + 48..]].concat();
    assert!(matches!(
        Any::from_bytes(&rewritten),
        Err(Error::ArrowWithoutIndex)
    ));
    let mut newer = TEXT.to_vec();
    newer[trailer + 40] = 2;
    assert!(matches!(
        Any::from_bytes(&newer),
        Err(Error::Unsupported { value: 2, .. })
    ));
    // An index that starts where the file does would be opened again and again.
    let mut circular = TEXT.to_vec();
    circular[trailer..][..8].fill(0);
    let opened = Any::from_bytes_with(&circular, &OpenOptions::new().checksum(false));
    assert!(matches!(opened, Err(Error::Damaged(_))));
}

#[test]
fn damaged_links_end() -> Result<(), Error> {
    let links = u64::from_le_bytes(*TEXT[trailer_at() + 16..].first_chunk().unwrap()) as usize;
    let folder = tempfile::tempdir().unwrap();
    for (link, rows) in [(4, &[0, 2, 4][..]), (2, &[0, 2]), (5, &[0, 2])] {
        let (mut file, path) = (TEXT.to_vec(), folder.path().join(link.to_string()));
        file[links + 2 * 8] = link;
        std::fs::write(&path, file).unwrap();
        // SAFETY: the file is not written again.
        let (records, _) = unsafe { Records::map(&path, &OpenOptions::new().checksum(false)) }?;
        assert_eq!(Vec::from_iter(records.rows_from(0)), rows);
    }
    Ok(())
}
