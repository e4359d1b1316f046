//! The alpha above which a mixture is smaller than a single scheme.
//!
//! A scheme that lets keys collide pays ever more for each further lone key as alpha nears 1. Above
//! an alpha called its *knee*, it is cheaper to run the scheme at the knee and give a share of the
//! keys to an exact scheme. Spare slots help the colliding scheme more than the exact one, so the
//! knee rises as the load falls.

use crate::base::fitted::Numbers;

/// A knee, given by the collided keys at the knee as a fraction of those that a plain hash leaves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Knee {
    pub(crate) at_no_load: f64,
    pub(crate) at_full_load: f64,
    /// The fraction is `at_no_load + (at_full_load - at_no_load) * load^power`.
    pub(crate) power: f64,
}

impl Knee {
    /// The share of keys that collide at the knee, which is `1 - alpha` there.
    pub(crate) fn collided(self, load: f64) -> f64 {
        let rise = (self.at_full_load - self.at_no_load) * libm::pow(load, self.power);
        (self.at_no_load + rise) * -libm::expm1(-load)
    }
}

impl Numbers for Knee {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        [
            &mut self.at_no_load,
            &mut self.at_full_load,
            &mut self.power,
        ]
        .into_iter()
        .for_each(visit);
    }
}
