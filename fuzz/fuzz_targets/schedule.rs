//! A scheduler's options in eleven bytes, then a message.
#![no_main]

use alphahash::schedule::{Bits, ScheduleError, Scheduler, Scheme};

const SCHEMES: [Scheme; 7] = [
    Scheme::Practical,
    Scheme::Random,
    Scheme::Perfect,
    Scheme::Mixture,
    Scheme::Sampling,
    Scheme::Tilted,
    Scheme::Halving,
];
const IDS: [u64; 6] = [0, 1, 2, 3, 4, u64::MAX];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| decode(bytes));

fn decode(bytes: &[u8]) {
    let Some((options, message)) = bytes.split_first_chunk::<11>() else {
        return;
    };
    let [scheme, percent, seed, counts @ ..] = *options;
    let counts = u64::from_le_bytes(counts);
    let active = (counts & u64::from(u32::MAX)) + 1;
    // What is left of the first byte chooses the capacity, which only alpha 1 allows.
    let capacity = match percent {
        100 => 1 + u32::from(scheme) / SCHEMES.len() as u32,
        _ => 1,
    };
    let slots = active.div_ceil(capacity.into()) + (counts >> 32);
    let scheduler = Scheduler::new(active)
        .slots(slots)
        .capacity(capacity)
        .alpha(f64::from(percent) / 100.0)
        .scheme(SCHEMES[usize::from(scheme) % SCHEMES.len()])
        .seed(seed.into());
    let bits = Bits::new(message).skip(u64::from(seed % 8));
    let Ok(schedule) = scheduler.decode(bits) else {
        return;
    };
    let answers = schedule.slots(&IDS);
    assert_eq!(answers, IDS.map(|id| schedule.slot(id)));
    assert!(answers.iter().all(|&slot| slot < slots));

    // The code is prefix-free: what follows a message does not count, and all of it does.
    let length = schedule.bits_read();
    assert!(length <= bits.len());
    let alone = scheduler.decode(bits.take(length)).unwrap();
    assert_eq!((alone.slots(&IDS), alone.bits_read()), (answers, length));
    for shorter in [length / 2, length.saturating_sub(1)] {
        let error = scheduler.decode(bits.take(shorter)).err();
        assert_eq!(error, (length > 0).then_some(ScheduleError::Truncated));
    }
}
