//! What a run comes to, and what the runs of one point come to together.

use std::ops::Index;

use super::history::History;
use super::table::{AREA, Measure, RunEnd, result_measures};
use crate::model::Frame;
use crate::statistics::Spread;

/// A value for each measure that is a result.
#[derive(Clone, Debug)]
pub struct ByMeasure<T>(Box<[T]>);

impl<T> ByMeasure<T> {
    fn from_fn(value: impl FnMut(&'static Measure) -> T) -> Self {
        Self(result_measures().map(value).collect())
    }
}

impl<T> Index<&Measure> for ByMeasure<T> {
    type Output = T;

    fn index(&self, wanted: &Measure) -> &T {
        &self.0[result_measures()
            .position(|measure| measure == wanted)
            .expect("only results are looked up")]
    }
}

/// A run at its latest step. A value that is undefined is NaN.
#[derive(Clone, Debug)]
pub struct Results {
    pub values: ByMeasure<f64>,
    pub collapsed: bool,
    pub reached_edge: bool,
}

impl Results {
    pub fn of(frame: &Frame, history: &History, nascent_bonds: f64) -> Self {
        let sizes = frame
            .cell
            .adhesions(nascent_bonds)
            .map(|(_, bonds)| bonds)
            .collect();
        let end = RunEnd {
            frame,
            speed_um_per_h: history.speed_um_per_h(),
            sizes,
        };
        Self {
            values: ByMeasure::from_fn(|measure| measure.at_end(&end)),
            collapsed: frame.measures.collapsed,
            reached_edge: history.reached_edge,
        }
    }
}

/// The runs of one point. Its statistics are over all the finished ones, collapsed or not.
pub struct PointSummary {
    pub n: usize,
    pub collapsed: usize,
    pub reached_edge: usize,
    pub failed: usize,
    /// `None` while no run is finished, which keeps a large sweep small.
    spreads: Option<ByMeasure<Spread>>,
    pub surviving_area_um2: Spread,
}

impl PointSummary {
    pub fn of(finished: &[&Results], failed: usize) -> Self {
        let spread = |measure: &Measure| Spread::of(finished.iter().map(|run| run.values[measure]));
        let survivors = finished.iter().filter(|run| !run.collapsed);
        Self {
            n: finished.len(),
            collapsed: finished.iter().filter(|run| run.collapsed).count(),
            reached_edge: finished.iter().filter(|run| run.reached_edge).count(),
            failed,
            spreads: (!finished.is_empty()).then(|| ByMeasure::from_fn(spread)),
            surviving_area_um2: Spread::of(survivors.map(|run| run.values[&AREA])),
        }
    }

    pub fn spread(&self, measure: &Measure) -> Spread {
        self.spreads
            .as_ref()
            .map_or_else(|| Spread::of([]), |spreads| spreads[measure])
    }
}
