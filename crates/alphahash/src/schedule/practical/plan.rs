//! The encoder's choice among the forms of a message. A reader depends on none of this.

use libm::sqrt;

use super::layout::Cut;
use crate::Preset;
use crate::base::fitted::Fitted;
use crate::bounds::numeric::random_alpha;
use crate::schedule::Scheduler;
use crate::scheme::Knee;

/// Where the headerless tree code stops paying, and users are better moved to the exact side.
/// `tune schedule` fits it again.
const KNEE: Fitted<Knee> = Fitted::new(
    "schedule.KNEE",
    Knee {
        at_no_load: 0.0,
        at_full_load: 0.19,
        power: 5.0,
    },
);

/// Up to this load the tree code can be the shorter form even when no user may collide.
const ROOMY_LOAD: f64 = 0.5;

/// At such a load, both forms are tried if a smaller share of the users than this may collide.
const FEW_COLLISIONS: f64 = 0.003;

/// The fewest users on a side that repay the cost of describing a mixture.
const SMALLEST_SIDE: f64 = 100.0;

/// A mixture that may leave fewer users than this colliding does not always repay that cost.
const DOUBTFUL_COLLISIONS: f64 = 20.0;

/// Up to this many users the shorter form varies from set to set, so both are tried.
const TRY_BOTH: u64 = 300;

/// The most random functions tried for luck, which take about as long as the tree code would.
const LUCKY_TRIALS: u64 = 2048;

/// How many standard deviations of luck are worth that many trials.
const LUCK: f64 = 3.6;

/// Users times lucky trials. Large sets try fewer, since luck saves them little for each user.
const LUCKY_WORK: u64 = 1 << 24;

/// How hard the encoder looks for a short tree code.
pub(super) struct Effort {
    /// The paths in the beam.
    pub(super) width: usize,
    /// The attempts that may follow the first that succeeds.
    pub(super) more_attempts: u64,
}

pub(super) fn effort(preset: Preset) -> Effort {
    let (width, more_attempts) = match preset {
        Preset::Fast => (96, 0),
        Preset::Balanced => (512, 0),
        Preset::Compact => (2048, 2),
        Preset::Smallest => (8192, 4),
    };
    Effort {
        width,
        more_attempts,
    }
}

/// How many shared random functions to try in the hope that one reaches alpha as it is.
pub(super) fn lucky_trials(scheduler: &Scheduler) -> u64 {
    let Scheduler { active, slots, .. } = *scheduler;
    let alpha = random_alpha(active, slots);
    let expected = active as f64 * (1.0 - alpha);
    // Close to the true value at load 1, and at low loads, where users collide in pairs.
    let deviation = sqrt(expected * alpha * (2.0 * alpha).max(1.0));
    if (scheduler.allowed_collisions() as f64) < expected - LUCK * deviation {
        return 0;
    }
    (LUCKY_WORK / active).clamp(4, LUCKY_TRIALS)
}

/// The cuts worth trying.
pub(super) fn cuts(scheduler: &Scheduler) -> Vec<Cut> {
    let (active, load) = (scheduler.active as f64, scheduler.load());
    let knee = KNEE.get().collided(load);
    let allowed = scheduler.allowed_collisions() as f64;
    let tree_users = allowed / knee;
    if (scheduler.active <= TRY_BOTH && tree_users > active / 2.0)
        || (load <= ROOMY_LOAD && allowed < FEW_COLLISIONS * active)
    {
        vec![Cut::ALL_TREE, Cut::ALL_EXACT]
    } else if tree_users < SMALLEST_SIDE {
        vec![Cut::ALL_EXACT]
    } else if active - tree_users < SMALLEST_SIDE {
        vec![Cut::ALL_TREE]
    } else {
        let exact_share = 1.0 - tree_users / active;
        let mut cuts = vec![Cut((exact_share * Cut::ALL_EXACT.0 as f64).round() as u64)];
        cuts.extend((allowed < DOUBTFUL_COLLISIONS).then_some(Cut::ALL_EXACT));
        cuts
    }
}
