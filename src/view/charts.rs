//! These functions turn a run's history into curves against simulated time, for the monitor's plots
//! and the reports' figures.

use super::plot::{Curve, Datum};
use crate::config::CellTypes;
use crate::math::statistics::Spread;
use crate::measure::{BONDS, Course, Measure, Member};
use crate::setup::Config;

pub const TIME: &str = "time (h)";
pub const SIZE: &str = "adhesion size (bonds)";
pub const DISTANCE: &str = "distance from the centre (µm)";

/// The simulated time at an MCS, which may lie between steps.
pub fn hours(config: &Config, mcs: f64) -> f64 {
    let before_s = config.time_s(mcs as u64);
    let after_s = config.time_s(mcs as u64 + 1);
    (before_s + (after_s - before_s) * mcs.fract()) / 3600.0
}

/// The times at which parameters changed, up to MCS `mcs`.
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
pub fn over_time(config: &Config, course: &Course, measure: &Measure) -> Curve {
    let samples = course.samples(measure).into_iter();
    Curve::of(samples.map(|sample| Datum {
        x: hours(config, sample.mcs),
        y: sample.mean,
        low: sample.least,
        high: sample.greatest,
    }))
}

/// The mean over several cells' histories.
pub fn mean_over_time<'a>(
    config: &Config,
    cells: impl Iterator<Item = &'a Course>,
    measure: &Measure,
) -> Curve {
    let each: Vec<_> = cells.map(|course| course.samples(measure)).collect();
    // A cell that came later has other stretches, so each is asked for the one that holds that time.
    let Some(longest) = each
        .iter()
        .min_by_key(|samples| samples.first().map(|first| first.last_mcs))
    else {
        return Curve::default();
    };
    Curve::of(longest.iter().map(|stretch| {
        let at_that_time = each.iter().filter_map(|samples| {
            let sample = samples
                .get(samples.partition_point(|sample| (sample.last_mcs as f64) < stretch.mcs))?;
            let first_mcs = 2.0 * sample.mcs - sample.last_mcs as f64;
            (first_mcs <= stretch.mcs).then_some(sample.mean)
        });
        Datum::at(hours(config, stretch.mcs), Spread::of(at_that_time).mean)
    }))
}

/// The centroid's net speed over a sliding twentieth of the run, since from step to step it only
/// jitters.
pub fn speed_um_per_h(config: &Config, course: &Course) -> Curve {
    let track = course.track();
    let window = (track.len() / 20).max(2);
    Curve::of(track.windows(window).map(|part| {
        let (from_mcs, from_x_um, from_y_um) = part[0];
        let (to_mcs, to_x_um, to_y_um) = part[window - 1];
        let from_h = hours(config, from_mcs);
        let to_h = hours(config, to_mcs);
        let distance_um = (to_x_um - from_x_um).hypot(to_y_um - from_y_um);
        Datum::at((from_h + to_h) / 2.0, distance_um / (to_h - from_h))
    }))
}

/// The share of the cells' pools that is bound. `course` is that of these members together.
pub fn pool_use_percent(config: &Config, course: &Course, members: &[Member]) -> Curve {
    Curve::of(course.samples(&BONDS).into_iter().map(|sample| {
        let pool = pool_bonds(config.types_at(sample.mcs as u64), members);
        Datum::at(hours(config, sample.mcs), 100.0 * sample.mean / pool)
    }))
}

/// The size of these cells' pools together.
pub fn pool_bonds(types: &CellTypes, members: &[Member]) -> f64 {
    members
        .iter()
        .map(|member| member.cell.parameters(types).adhesion.pool_bonds)
        .sum()
}
