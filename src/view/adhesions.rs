//! The adhesions of any number of cells and runs are pooled here in bounded memory. They give a
//! histogram of sizes, the median size, and the size by distance from the cell's centre.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::plot::{Curve, Datum};
use crate::config::CellTypes;
use crate::error::Result;
use crate::math::statistics::{RunningSpread, Spread, quantile};
use crate::measure::{Frame, Member};

/// Beyond this many sizes, the median takes a second pass.
const MOST_SIZES_HELD: usize = if cfg!(test) { 500 } else { 2_000_000 };
/// Bins are widened until about this many span the values.
const MOST_BINS: f64 = 400.0;

pub struct Adhesions {
    types: Arc<CellTypes>,
    by_size: Bins,
    by_distance: Bins,
    count: usize,
    sizes: Vec<f64>,
    /// NaN until [`Self::conclude`] has found it.
    median_bonds: f64,
}

/// The sizes of the adhesions, by the bin that some value of each falls in.
struct Bins {
    width: f64,
    range: (f64, f64),
    sizes: BTreeMap<i64, RunningSpread>,
}

/// The adhesions whose value lies from `low` up to `high`.
pub struct Bin {
    pub low: f64,
    pub high: f64,
    pub bonds: Spread,
}

impl Bins {
    fn new(width: f64) -> Self {
        Self {
            width,
            range: (f64::NAN, f64::NAN),
            sizes: BTreeMap::new(),
        }
    }

    fn index(&self, value: f64) -> i64 {
        (value / self.width).floor() as i64
    }

    fn add(&mut self, value: f64, bonds: f64) {
        self.range = (self.range.0.min(value), self.range.1.max(value));
        self.sizes.entry(self.index(value)).or_default().add(bonds);
    }

    /// The bins from the first that has any adhesion to the last, merged so that there are about
    /// [`MOST_BINS`] at most.
    fn widened(&self) -> Vec<Bin> {
        let merged = ((self.range.1 - self.range.0) / self.width / MOST_BINS)
            .ceil()
            .max(1.0) as i64;
        let Some(first) = self.sizes.keys().next().map(|index| index / merged) else {
            return Vec::new();
        };

        let mut wide: Vec<RunningSpread> = Vec::new();
        for (index, &sizes) in &self.sizes {
            let place = (index / merged - first) as usize;
            wide.resize(place + 1, RunningSpread::default());
            wide[place].merge(sizes);
        }

        let edge = |index: i64| (index * merged) as f64 * self.width;
        (first..)
            .zip(wide)
            .map(|(index, sizes)| Bin {
                low: edge(index),
                high: edge(index + 1),
                bonds: sizes.spread(),
            })
            .collect()
    }
}

/// Each adhesion's distance from the centre of its own cell, and its bonds.
fn each<'a>(members: &'a [Member], types: &'a CellTypes) -> impl Iterator<Item = (f64, f64)> + 'a {
    members.iter().flat_map(|member| {
        let parameters = member.cell.parameters(types);
        let adhesions = member.cell.adhesions(parameters.adhesion.nascent_bonds);
        adhesions.map(move |((x, y), bonds)| {
            let [x_um, y_um] = parameters.lattice.position_um([x, y]);
            let dx_um = x_um - member.measures.x_um;
            let dy_um = y_um - member.measures.y_um;
            (dx_um.hypot(dy_um), bonds)
        })
    })
}

impl Adhesions {
    pub fn new(types: &Arc<CellTypes>) -> Self {
        let parameters = &types.shared;
        Self {
            types: types.clone(),
            by_size: Bins::new(parameters.adhesion.nascent_bonds / 10.0),
            by_distance: Bins::new(2.0 * parameters.lattice.site_um),
            count: 0,
            sizes: Vec::new(),
            median_bonds: f64::NAN,
        }
    }

    pub fn add(&mut self, members: &[Member]) {
        for (distance_um, bonds) in each(members, &self.types) {
            self.by_size.add(bonds, bonds);
            self.by_distance.add(distance_um, bonds);
            self.count += 1;
            if self.count <= MOST_SIZES_HELD {
                self.sizes.push(bonds);
            }
        }
    }

    /// Fixes the median. If the sizes were too many to hold, `again` must show the same stored
    /// frames once more.
    pub fn conclude(
        &mut self,
        again: impl FnOnce(&mut dyn FnMut(&Frame)) -> Result<()>,
    ) -> Result<()> {
        let held = std::mem::take(&mut self.sizes);
        self.median_bonds = if held.len() == self.count {
            quantile(held, 0.5)
        } else {
            self.median_by_second_pass(again)?
        };
        Ok(())
    }

    /// The median is the mean of the sizes at the two middle ranks. The bins' counts tell which bins
    /// hold those, so only the sizes in these bins need to be told apart.
    fn median_by_second_pass(
        &self,
        again: impl FnOnce(&mut dyn FnMut(&Frame)) -> Result<()>,
    ) -> Result<f64> {
        let ranks = [(self.count - 1) / 2, self.count / 2];
        let mut middle_bins = Vec::new();
        let mut below = 0;
        let mut passed = 0;
        for (&index, sizes) in &self.by_size.sizes {
            passed += sizes.spread().n;
            if passed <= ranks[0] {
                below = passed;
            } else if passed - sizes.spread().n <= ranks[1] {
                middle_bins.push(index);
            }
        }

        // Stored sizes are in single precision, of which a bin has only so many. Their bits sort as
        // they do.
        let mut counts = BTreeMap::<u32, usize>::new();
        again(&mut |frame| {
            for (_, bonds) in each(&frame.members, &self.types) {
                if middle_bins.contains(&self.by_size.index(bonds)) {
                    *counts.entry((bonds as f32).to_bits()).or_default() += 1;
                }
            }
        })?;

        let mut median_bonds = 0.0;
        for (bits, count) in counts {
            let ranks_here = ranks
                .iter()
                .filter(|rank| (below..below + count).contains(rank))
                .count();
            median_bonds += f64::from(f32::from_bits(bits)) * ranks_here as f64 / 2.0;
            below += count;
        }
        Ok(median_bonds)
    }

    pub fn of_cells(members: &[Member], types: &Arc<CellTypes>) -> Self {
        let mut adhesions = Self::new(types);
        adhesions.add(members);
        adhesions.median_bonds =
            quantile(each(members, types).map(|(_, bonds)| bonds).collect(), 0.5);
        adhesions
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn median_bonds(&self) -> f64 {
        self.median_bonds
    }

    pub fn histogram(&self) -> Vec<Bin> {
        self.by_size.widened()
    }

    /// The outline of the histogram in per cent, marked at the median.
    pub fn histogram_curve(&self) -> Curve {
        let bins = self.histogram();
        let mut outline = Vec::new();
        if let Some(first) = bins.first() {
            outline.push(Datum::at(first.low, 0.0));
        }
        for bin in &bins {
            let percent = 100.0 * bin.bonds.n as f64 / self.count as f64;
            outline.push(Datum::at(bin.low, percent));
            outline.push(Datum::at(bin.high, percent));
        }
        if let Some(last) = bins.last() {
            outline.push(Datum::at(last.high, 0.0));
        }
        Curve {
            mark: Some(self.median_bonds).filter(|median| median.is_finite()),
            ..Curve::of(outline)
        }
    }

    /// The size of the adhesions in rings around the centre, each with its middle radius in µm. A
    /// ring is two sites wide, unless that makes too many.
    pub fn by_distance(&self) -> Vec<(f64, Spread)> {
        let rings = self
            .by_distance
            .widened()
            .into_iter()
            .filter(|ring| ring.bonds.n > 0);
        rings
            .map(|ring| ((ring.low + ring.high) / 2.0, ring.bonds))
            .collect()
    }

    pub fn distance_curve(&self) -> Curve {
        let rings = self.by_distance().into_iter();
        Curve::of(rings.map(|(distance_um, size)| Datum::spread(distance_um, size.mean, size.sd)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::recording::Recording;
    use crate::store::tests::fixture;

    #[test]
    fn the_median_of_more_sizes_than_are_held_is_exact() {
        let config = fixture().load_config().unwrap();
        let recording = Recording::open(&fixture().frames()).unwrap();
        let all: Vec<Frame> = recording
            .from(0)
            .unwrap()
            .map(|found| found.unwrap().0)
            .collect();
        let mut parities = [false; 2];
        for frames in [&all[..], &all[1..], &all[2..], &all[..4], &all[1..4]] {
            let mut adhesions = Adhesions::new(config.types_at(0));
            frames
                .iter()
                .for_each(|frame| adhesions.add(&frame.members));
            let again = |visit: &mut dyn FnMut(&Frame)| {
                frames.iter().for_each(visit);
                Ok(())
            };
            adhesions.conclude(again).unwrap();
            let sizes: Vec<f64> = frames
                .iter()
                .flat_map(|frame| frame.members[0].cell.adhesions(5000.0))
                .map(|(_, n)| n)
                .collect();
            assert!(sizes.len() > MOST_SIZES_HELD);
            parities[sizes.len() % 2] = true;
            assert_eq!(adhesions.median_bonds(), quantile(sizes, 0.5));
        }
        assert_eq!(parities, [true; 2]);
    }
}
