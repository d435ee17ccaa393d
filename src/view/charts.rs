//! The curves that describe runs: their course in time.

use super::plot::{Curve, Datum};
use crate::config::Config;
use crate::measure::{BONDS, History, Measure};

pub const TIME: &str = "time (h)";
pub const SIZE: &str = "adhesion size (bonds)";
pub const DISTANCE: &str = "distance from the centre (µm)";

/// `mcs` may lie between steps.
pub fn hours(config: &Config, mcs: f64) -> f64 {
    let (before, after) = (config.time_s(mcs as u64), config.time_s(mcs as u64 + 1));
    (before + (after - before) * mcs.fract()) / 3600.0
}

/// When parameters changed, up to MCS `mcs`.
pub fn change_hours(config: &Config, mcs: u64) -> Vec<f64> {
    let made = config
        .draft()
        .schedule
        .iter()
        .filter(|change| change.mcs <= mcs);
    made.map(|change| hours(config, change.mcs as f64))
        .collect()
}

/// A series against time, with the least and greatest value of each stretch as its band.
pub fn over_time(config: &Config, history: &History, measure: &Measure) -> Curve {
    let samples = history.samples(measure).into_iter();
    Curve::of(samples.map(|sample| Datum {
        x: hours(config, sample.mcs),
        y: sample.mean,
        low: sample.least,
        high: sample.greatest,
    }))
}

/// The centroid's net speed over a sliding twentieth of the run, since from step to step it only
/// jitters.
pub fn speed_um_per_h(config: &Config, history: &History) -> Curve {
    let track = history.track();
    Curve::of(track.windows((track.len() / 20).max(2)).map(|stretch| {
        let ((from_mcs, from_x, from_y), (to_mcs, to_x, to_y)) =
            (stretch[0], stretch[stretch.len() - 1]);
        let (from, to) = (hours(config, from_mcs), hours(config, to_mcs));
        Datum::at(
            (from + to) / 2.0,
            (to_x - from_x).hypot(to_y - from_y) / (to - from),
        )
    }))
}

pub fn pool_use_percent(config: &Config, history: &History) -> Curve {
    let samples = history.samples(&BONDS).into_iter();
    Curve::of(samples.map(|sample| {
        Datum::at(
            hours(config, sample.mcs),
            100.0 * sample.mean / config.at(sample.mcs as u64).adhesion.pool_bonds,
        )
    }))
}
