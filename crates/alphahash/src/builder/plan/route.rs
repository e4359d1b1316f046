//! Which scheme lets keys collide, and whether an exact one takes a share of the keys.

use super::Goal;
use crate::Preset;
use crate::base::fitted::Fitted;
use crate::scheme::{Knee, Scheme};

/// The share of keys that collide under a plain hash at load 1.
pub(super) const COLLIDED_BY_CHANCE: f64 = 1.0 - 1.0 / core::f64::consts::E;

/// The knees of the greedy scheme and of the tree code. At load 1 they are at alpha 0.96 and 0.9.
/// `tune knees` fits them again.
const GREEDY_KNEE: Fitted<Knee> = Fitted::new(
    "knees.GREEDY_KNEE",
    Knee {
        at_no_load: 0.04 / COLLIDED_BY_CHANCE,
        at_full_load: 0.04 / COLLIDED_BY_CHANCE,
        power: 1.0,
    },
);
const TREE_KNEE: Fitted<Knee> = Fitted::new(
    "knees.TREE_KNEE",
    Knee {
        at_no_load: 0.012 / COLLIDED_BY_CHANCE,
        at_full_load: 0.1 / COLLIDED_BY_CHANCE,
        power: 4.0,
    },
);

/// A way to meet a goal below alpha 1.
#[derive(Clone, Copy)]
pub(super) struct Route {
    /// The scheme that lets keys collide.
    pub(super) scheme: Scheme,
    /// The highest alpha that is asked of the scheme. For a higher alpha, the function is a
    /// mixture.
    pub(super) knee: f64,
}

impl Goal {
    /// The route without message passing: that of the preset `fast`, and of a set that is too small
    /// for message passing.
    pub(super) fn usual_route(&self) -> Route {
        let (scheme, knee) = match self.preset {
            Preset::Fast | Preset::Balanced => (Scheme::Greedy, GREEDY_KNEE.get()),
            Preset::Compact | Preset::Smallest => (Scheme::Tree, TREE_KNEE.get()),
        };
        let knee = 1.0 - knee.collided(self.load());
        Route { scheme, knee }
    }

    /// The share of the keys that a route gives to the scheme that lets them collide.
    pub(super) fn inexact_share(&self, route: Route) -> f64 {
        ((1.0 - self.alpha()) / (1.0 - route.knee)).min(1.0)
    }
}
