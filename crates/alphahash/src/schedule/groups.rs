//! Searching the groups of a long message on several threads.

use super::{Message, ScheduleError, Scheduler};
use crate::Preset;
use crate::base::work::{MAX_THREADS, Pool};

/// Is told how many users are placed.
pub(super) type Report<'a> = dyn FnMut(u64) -> core::ops::ControlFlow<()> + 'a;

/// Appends the part that `write` finds for each group. `write` also tells the group's number of users.
pub(super) fn append_groups<G: Sync>(
    scheduler: &Scheduler,
    groups: &[G],
    write: &(dyn Fn(&G) -> Option<(Message, u64)> + Sync),
    message: &mut Message,
    report: &mut Report<'_>,
) -> Result<(), ScheduleError> {
    let threads = scheduler.threads.min(MAX_THREADS);
    // So many groups lie between two reports of progress. A slow preset takes up to a second for each.
    let at_once = match scheduler.preset {
        Preset::Fast => 32,
        _ => 2 * Pool::width(threads),
    };
    let (pool, mut done) = (Pool::new(threads), 0);
    for groups in groups.chunks(at_once) {
        let parts = pool.map(groups.iter().collect(), |(), group| Ok(write(group)));
        for part in parts.map_err(|_| ScheduleError::NotFound)? {
            let (part, users) = part.ok_or(ScheduleError::NotFound)?;
            message.append(part.bits());
            done += users;
        }
        if report(done).is_break() {
            return Err(ScheduleError::Cancelled);
        }
    }
    Ok(())
}
