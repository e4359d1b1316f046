//! Searching the shared random functions, one after another, for one that suits the active users.

use libm::{exp, log1p};

use super::candidate::{Purpose, User};

/// Counts the users that share a slot. Its size follows the users, however many slots there are.
pub(super) struct Tally {
    cells: Vec<Cell>,
    round: u64,
}

/// A cell of an open-addressed table of slots. It is empty unless it is of the current round.
#[derive(Clone, Copy, Default)]
struct Cell {
    round: u64,
    slot: u32,
    is_shared: bool,
}

impl Tally {
    pub(super) fn new(users: usize) -> Self {
        Self {
            cells: vec![Cell::default(); (2 * users).next_power_of_two()],
            round: 0,
        }
    }

    /// How many users share a slot, or `None` as soon as that is more than `allowed`.
    #[inline]
    pub(super) fn collided(
        &mut self,
        slots: impl Iterator<Item = u64>,
        allowed: u64,
    ) -> Option<u64> {
        self.round += 1;
        let (round, mask) = (self.round, self.cells.len() - 1);
        let mut collided = 0;
        for slot in slots {
            let (mut at, slot) = (slot as usize & mask, slot as u32);
            while self.cells[at].round == round && self.cells[at].slot != slot {
                at = (at + 1) & mask;
            }
            let cell = &mut self.cells[at];
            let is_shared = cell.round == round;
            collided += u64::from(is_shared) * (2 - u64::from(cell.is_shared));
            *cell = Cell {
                round,
                slot,
                is_shared,
            };
            if collided > allowed {
                return None;
            }
        }
        Some(collided)
    }
}

/// The first of the functions `1..=last` under which at most `allowed` users collide.
pub(super) fn first_within(users: &[User], slots: u64, allowed: u64, last: u64) -> Option<u64> {
    let mut tally = Tally::new(users.len());
    (1..=last).find(|&index| {
        let slots = users.iter().map(|user| user.slot(index, slots));
        tally.collided(slots, allowed).is_some()
    })
}

/// Picks a function whose slots follow a given law exactly, by the Poisson functional
/// representation (Li and El Gamal, 2018).
///
/// Function `i` arrives at the `i`-th point of a Poisson process, and the winner has the least
/// arrival time over ratio. `ln_ratio(collided)` is the logarithm of the law's chance of an
/// assignment over the uniform chance; it must not rise with `collided`. So a later function wins
/// only with few enough collisions, and the search ends once not even a perfect one would.
pub(super) fn sample(
    users: &[User],
    slots: u64,
    seed: u64,
    ln_ratio: impl Fn(u64) -> f64,
    last: u64,
) -> Option<u64> {
    let mut tally = Tally::new(users.len());
    let mut ratios: Vec<f64> = (0..=users.len() as u64)
        .map(|collided| exp(ln_ratio(collided)))
        .take_while(|&ratio| ratio > 0.0)
        .collect();
    let (mut time, mut best_score, mut best) = (0.0, f64::INFINITY, None);
    for index in 1..=last {
        time -= log1p(-Purpose::Arrivals.fraction(seed, index));
        while ratios.pop_if(|ratio| time >= best_score * *ratio).is_some() {}
        let Some(allowed) = ratios.len().checked_sub(1) else {
            break;
        };
        let slots = users.iter().map(|user| user.slot(index, slots));
        if let Some(collided) = tally.collided(slots, allowed as u64) {
            (best_score, best) = (time / ratios[collided as usize], Some(index));
        }
    }
    best
}
