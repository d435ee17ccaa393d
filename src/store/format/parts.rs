//! The small stored types that every format shares. Each mirrors a type of the model, which is
//! therefore free to change. Fields are stored by position, so none may be added, moved or given
//! another type.

use rand_pcg::Pcg64;
use serde::{Deserialize, Serialize};

use super::envelope::Flaw;
use crate::math::grid::Rect;
use crate::math::statistics::LineFit;
use crate::model::Measures;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct StoredMeasures {
    pub mcs: u64,
    time_s: f64,
    area_um2: f64,
    eccentricity: f64,
    x_um: f64,
    y_um: f64,
    angle_deg: f64,
    adhesions: u64,
    bonds: f64,
    traction_nn: f64,
    pub collapsed: bool,
    at_edge: bool,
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

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct StoredRect {
    x: i32,
    y: i32,
    width: i32,
    height: i32,
}

impl From<Rect> for StoredRect {
    fn from(rect: Rect) -> Self {
        Self {
            x: rect.x,
            y: rect.y,
            width: rect.width,
            height: rect.height,
        }
    }
}

impl From<StoredRect> for Rect {
    fn from(stored: StoredRect) -> Self {
        Self {
            x: stored.x,
            y: stored.y,
            width: stored.width,
            height: stored.height,
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct StoredLineFit {
    count: f64,
    mean_x: f64,
    mean_y: f64,
    sum_xx: f64,
    sum_xy: f64,
}

impl From<LineFit> for StoredLineFit {
    fn from(line: LineFit) -> Self {
        Self {
            count: line.count,
            mean_x: line.mean_x,
            mean_y: line.mean_y,
            sum_xx: line.sum_xx,
            sum_xy: line.sum_xy,
        }
    }
}

impl From<StoredLineFit> for LineFit {
    fn from(stored: StoredLineFit) -> Self {
        Self {
            count: stored.count,
            mean_x: stored.mean_x,
            mean_y: stored.mean_y,
            sum_xx: stored.sum_xx,
            sum_xy: stored.sum_xy,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct StoredGenerator {
    state: u128,
    increment: u128,
}

/// The generator shows its state only to serde. JSON goes by the fields' names, not their order.
impl StoredGenerator {
    pub fn of(rng: &Pcg64) -> Self {
        let json = serde_json::to_string(rng).expect("two integers serialise");
        serde_json::from_str(&json).expect("PCG has a state and an increment")
    }

    pub fn restore(&self) -> Result<Pcg64, Flaw> {
        let restored = serde_json::to_string(self).and_then(|json| serde_json::from_str(&json));
        restored.map_err(|_| Flaw::Damaged("its generator is malformed"))
    }
}
