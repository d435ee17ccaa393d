//! Format 1. Fields are stored by position, so none may be added, moved or given another type.

use std::sync::Arc;

use rand_pcg::Pcg64;
use serde::{Deserialize, Serialize};

use super::envelope::Flaw;
use super::packing::{deflate, from_planes, inflate, to_planes};
use crate::config::parameters::{MAX_LATTICE_SIDE, MAX_LATTICE_SITES, MAX_MCS};
use crate::grid::{Rect, Shape};
use crate::measure::{self, History, Measure, Series};
use crate::model::substrate::Placement;
use crate::model::{Cell, Frame, Measures};
use crate::statistics::LineFit;
use crate::store::checkpoint::Checkpoint;
use crate::store::snapshot::Snapshot;

#[derive(Serialize, Deserialize)]
pub struct StoredSnapshot {
    status_json: String,
    deflated_config: Vec<u8>,
    frame: StoredFrame,
    history: StoredHistory,
}

#[derive(Serialize, Deserialize)]
pub struct StoredCheckpoint {
    config: String,
    frame: StoredFrame,
    generator: StoredGenerator,
    window: StoredRect,
    arena: StoredRect,
    history: StoredHistory,
    events_json: String,
    metrics_bytes: u64,
}

#[derive(Serialize, Deserialize)]
pub struct StoredFrame {
    measures: StoredMeasures,
    rect: StoredRect,
    precision: Precision,
    /// A byte per site of `rect`, then the planes of the bonds, the x forces and the y forces.
    deflated_cell: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct StoredMeasures {
    mcs: u64,
    time_s: f64,
    area_um2: f64,
    eccentricity: f64,
    x_um: f64,
    y_um: f64,
    angle_deg: f64,
    adhesions: u64,
    bonds: f64,
    traction_nn: f64,
    collapsed: bool,
    at_edge: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct StoredRect {
    x: i32,
    y: i32,
    width: i32,
    height: i32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Precision {
    Single,
    Double,
}

#[derive(Serialize, Deserialize)]
struct StoredGenerator {
    state: u128,
    increment: u128,
}

const SERIES: [&Measure; 5] = [
    &measure::AREA,
    &measure::ECCENTRICITY,
    &measure::X,
    &measure::Y,
    &measure::BONDS,
];

#[derive(Serialize, Deserialize)]
struct StoredHistory {
    steps: u64,
    sums: [f64; 5],
    drift: StoredLineFit,
    reached_edge: bool,
    /// For each series, every stretch's least, then mean, then greatest value.
    deflated_planes: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct StoredLineFit {
    count: f64,
    mean_x: f64,
    mean_y: f64,
    sum_xx: f64,
    sum_xy: f64,
}

impl StoredSnapshot {
    pub fn of(snapshot: &Snapshot) -> Self {
        Self {
            status_json: serde_json::to_string(&snapshot.status).unwrap_or_default(),
            deflated_config: deflate(snapshot.config.as_bytes()),
            frame: StoredFrame::single(&snapshot.frame),
            history: StoredHistory::of(&snapshot.history),
        }
    }

    pub fn restore(self) -> Result<Snapshot, Flaw> {
        let frame = self.frame.restore()?;
        Ok(Snapshot {
            status: serde_json::from_str(&self.status_json)
                .map_err(|_| Flaw::Damaged("its status is malformed"))?,
            config: String::from_utf8_lossy(&inflate(&self.deflated_config)?).into(),
            history: self.history.restore(frame.mcs())?,
            frame: Arc::new(frame),
        })
    }
}

impl StoredCheckpoint {
    pub fn of(checkpoint: &Checkpoint) -> Self {
        Self {
            config: checkpoint.config.clone(),
            frame: StoredFrame::of(&checkpoint.frame, Precision::Double),
            generator: StoredGenerator::of(&checkpoint.rng),
            window: checkpoint.placement.window.into(),
            arena: checkpoint.placement.arena.into(),
            history: StoredHistory::of(&checkpoint.history),
            events_json: serde_json::to_string(&checkpoint.events).unwrap_or_default(),
            metrics_bytes: checkpoint.metrics_bytes,
        }
    }

    pub fn restore(self) -> Result<Checkpoint, Flaw> {
        let frame = self.frame.restore()?;
        Ok(Checkpoint {
            config: self.config,
            rng: self.generator.restore()?,
            placement: Placement {
                window: self.window.into(),
                arena: self.arena.into(),
            },
            history: self.history.restore(frame.mcs())?,
            events: serde_json::from_str(&self.events_json)
                .map_err(|_| Flaw::Damaged("its events are malformed"))?,
            metrics_bytes: self.metrics_bytes,
            frame,
        })
    }
}

impl StoredFrame {
    pub fn single(frame: &Frame) -> Self {
        Self::of(frame, Precision::Single)
    }

    fn of(frame: &Frame, precision: Precision) -> Self {
        let Cell {
            shape,
            bonds,
            force_pn,
        } = &frame.cell;
        let forces = |axis: usize| shape.nodes().map(move |node| force_pn[node][axis]);
        let numbers = shape
            .sites()
            .map(|site| bonds[site])
            .chain(forces(0))
            .chain(forces(1));
        let planes = match precision {
            Precision::Single => to_planes(numbers.map(|number| (number as f32).to_le_bytes())),
            Precision::Double => to_planes(numbers.map(f64::to_le_bytes)),
        };
        let deflated_cell =
            deflate(&[bytemuck::cast_slice(shape.values()), planes.as_slice()].concat());
        Self {
            measures: frame.measures.into(),
            rect: shape.rect().into(),
            precision,
            deflated_cell,
        }
    }

    pub fn restore(self) -> Result<Frame, Flaw> {
        const MALFORMED: Flaw = Flaw::Damaged("its cell is malformed");
        let rect = Rect::from(self.rect);
        let is_on_a_lattice = |value: i32| (1..=MAX_LATTICE_SIDE).contains(&value.into());
        let is_sane = [rect.x, rect.y, rect.width, rect.height]
            .into_iter()
            .all(is_on_a_lattice);
        if !is_sane || rect.area() > MAX_LATTICE_SITES || self.measures.mcs > MAX_MCS as u64 {
            return Err(MALFORMED);
        }
        let content = inflate(&self.deflated_cell)?;
        let (sites, planes) = content.split_at_checked(rect.area()).ok_or(MALFORMED)?;
        let shape = Shape::from_values(rect, sites.iter().map(|&site| site != 0).collect());
        let numbers: Vec<f64> = match self.precision {
            Precision::Single => from_planes(planes)
                .map(|bytes| f32::from_le_bytes(bytes).into())
                .collect(),
            Precision::Double => from_planes(planes).map(f64::from_le_bytes).collect(),
        };
        let nodes: Vec<_> = shape.nodes().collect();
        let (bonds, forces) = numbers.split_at_checked(shape.count()).ok_or(MALFORMED)?;
        let is_finite = numbers.iter().all(|number| number.is_finite());
        if forces.len() != 2 * nodes.len() || Rect::bounding(shape.sites()) != rect || !is_finite {
            return Err(MALFORMED);
        }
        let mut cell = Cell::unloaded(shape.clone(), 0.0);
        for (site, &bonds) in shape.sites().zip(bonds) {
            cell.bonds[site] = bonds;
        }
        for (index, &node) in nodes.iter().enumerate() {
            cell.force_pn[node] = [forces[index], forces[nodes.len() + index]];
        }
        Ok(Frame {
            measures: self.measures.into(),
            cell,
        })
    }
}

/// The generator shows its state only to serde. JSON goes by the fields' names, not their order.
impl StoredGenerator {
    fn of(rng: &Pcg64) -> Self {
        let json = serde_json::to_string(rng).expect("two integers serialise");
        serde_json::from_str(&json).expect("PCG has a state and an increment")
    }

    fn restore(&self) -> Result<Pcg64, Flaw> {
        let restored = serde_json::to_string(self).and_then(|json| serde_json::from_str(&json));
        restored.map_err(|_| Flaw::Damaged("its generator is malformed"))
    }
}

impl StoredHistory {
    fn of(history: &History) -> Self {
        let (mut sums, mut numbers) = ([0.0; 5], Vec::new());
        for (index, series) in SERIES
            .iter()
            .filter_map(|measure| history.series(measure))
            .enumerate()
        {
            sums[index] = series.sum;
            for part in 0..3 {
                numbers.extend(
                    series
                        .stretches
                        .iter()
                        .map(|stretch| stretch[part].to_le_bytes()),
                );
            }
        }
        let LineFit {
            count,
            mean_x,
            mean_y,
            sum_xx,
            sum_xy,
        } = history.drift;
        Self {
            steps: history.steps,
            sums,
            drift: StoredLineFit {
                count,
                mean_x,
                mean_y,
                sum_xx,
                sum_xy,
            },
            reached_edge: history.reached_edge,
            deflated_planes: deflate(&to_planes(numbers.into_iter())),
        }
    }

    /// The history of a run that is at MCS `mcs`.
    fn restore(self, mcs: u64) -> Result<History, Flaw> {
        let numbers: Vec<f32> = from_planes(&inflate(&self.deflated_planes)?)
            .map(f32::from_le_bytes)
            .collect();
        let count = History::stretch_count(mcs + 1);
        if self.steps != mcs + 1 || numbers.len() != 3 * count * SERIES.len() {
            return Err(Flaw::Damaged("its history is malformed"));
        }
        let mut series = Vec::new();
        for ((measure, sum), numbers) in SERIES
            .into_iter()
            .zip(self.sums)
            .zip(numbers.chunks(3 * count))
        {
            let stretches =
                (0..count).map(|at| [numbers[at], numbers[count + at], numbers[2 * count + at]]);
            series.push(Series {
                measure,
                stretches: stretches.collect(),
                sum,
            });
        }
        let StoredLineFit {
            count,
            mean_x,
            mean_y,
            sum_xx,
            sum_xy,
        } = self.drift;
        let drift = LineFit {
            count,
            mean_x,
            mean_y,
            sum_xx,
            sum_xy,
        };
        Ok(History {
            steps: self.steps,
            series,
            drift,
            reached_edge: self.reached_edge,
        })
    }
}

impl From<Rect> for StoredRect {
    fn from(
        Rect {
            x,
            y,
            width,
            height,
        }: Rect,
    ) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }
}

impl From<StoredRect> for Rect {
    fn from(
        StoredRect {
            x,
            y,
            width,
            height,
        }: StoredRect,
    ) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }
}

impl From<Measures> for StoredMeasures {
    fn from(measures: Measures) -> Self {
        Self {
            mcs: measures.mcs,
            time_s: measures.time_s,
            area_um2: measures.area_um2,
            eccentricity: measures.eccentricity,
            x_um: measures.x_um,
            y_um: measures.y_um,
            angle_deg: measures.angle_deg,
            adhesions: measures.adhesions,
            bonds: measures.bonds,
            traction_nn: measures.traction_nn,
            collapsed: measures.collapsed,
            at_edge: measures.at_edge,
        }
    }
}

impl From<StoredMeasures> for Measures {
    fn from(stored: StoredMeasures) -> Self {
        Self {
            mcs: stored.mcs,
            time_s: stored.time_s,
            area_um2: stored.area_um2,
            eccentricity: stored.eccentricity,
            x_um: stored.x_um,
            y_um: stored.y_um,
            angle_deg: stored.angle_deg,
            adhesions: stored.adhesions,
            bonds: stored.bonds,
            traction_nn: stored.traction_nn,
            collapsed: stored.collapsed,
            at_edge: stored.at_edge,
        }
    }
}
