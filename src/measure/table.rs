//! Every measure is written once, here. Tables, conditions, plots and the manual all come from this
//! list. The text in `means` is a measure's entry in the manual, and gives its formula.

use super::definition::Measure;
use super::track::Track;
use crate::config::powers::{FORCE, FORCE_SQUARED, LENGTH, LENGTH_SQUARED};
use crate::math::statistics::{kurtosis, quantile};
use crate::model::Moments;

pub const AREA: Measure =
    Measure::of_step("area_um2", "area (µm²)", |cells| cells.measures.area_um2)
        .means("the number of sites times a site's area")
        .scales(LENGTH_SQUARED)
        .positive()
        .over_time();

pub const ECCENTRICITY: Measure = Measure::of_step("eccentricity", "eccentricity", |cells| {
    cells.measures.eccentricity
})
.means("`sqrt(1 − l_min / l_max)`, from the eigenvalues of the covariance of the site positions")
.within(0.0, 1.0)
.over_time();

pub const X: Measure = Measure::of_step("x_um", "x (µm)", |cells| cells.measures.x_um)
    .means("the centroid's x")
    .scales(LENGTH)
    .over_time();

pub const Y: Measure = Measure::of_step("y_um", "y (µm)", |cells| cells.measures.y_um)
    .means("the centroid's y, which grows downward")
    .scales(LENGTH)
    .over_time();

pub const SPEED: Measure = Measure::of_run("speed_um_per_h", "speed along x (µm/h)", |end| {
    end.mean_of_tracks(Track::drift_um_per_h)
})
.means("the least-squares slope of the centroid's x against time, over every step")
.scales(LENGTH);

pub const BONDS: Measure = Measure::of_step("bonds", "bonds", |cells| cells.measures.bonds)
    .means("bonds at all sites, rounded")
    .scales(FORCE)
    .positive()
    .rounded()
    .over_time()
    .no_result();

pub const ASPECT_RATIO: Measure = Measure::of_step("aspect_ratio", "aspect ratio", |cells| {
    cells.mean(|cell| Moments::of(&cell.state.shape).aspect_ratio())
})
.means("the long axis over the short one, `sqrt(l_max / l_min)`; no axis is thinner than a site")
.positive()
.within(1.0, f64::INFINITY)
.over_time();

pub const CELLS: Measure = Measure::of_step("cells", "cells", |cells| cells.everyone.len() as f64)
    .means("the number of cells")
    .within(1.0, f64::INFINITY)
    .with_several_cells()
    .for_one_cell(None);

pub const NEIGHBORS: Measure = Measure::of_step("neighbors", "neighbours per cell", |cells| {
    cells.neighbors()
})
.means("the cells with which a cell shares a side of a site")
.within(0.0, f64::INFINITY)
.with_several_cells()
.over_time();

pub const LARGEST_CLUSTER: Measure =
    Measure::of_step("largest_cluster", "largest cluster", |cells| {
        cells.largest_cluster()
    })
    .means(
        "the most cells that hang together as neighbours; for a type, through cells of that type",
    )
    .within(1.0, f64::INFINITY)
    .with_several_cells()
    .for_one_cell(None)
    .over_time();

pub const ALIGNMENT: Measure =
    Measure::of_step("alignment", "alignment", |cells| cells.alignment())
        .means(
            "the length of the mean of `exp(2i·angle)`: 1 for parallel long axes, about `0.9 / \
         sqrt(cells)` by chance",
        )
        .within(0.0, 1.0)
        .with_several_cells()
        .for_one_cell(None)
        .over_time();

pub const PATH_SPEED: Measure =
    Measure::of_run("path_speed_um_per_h", "path speed (µm/h)", |end| {
        end.mean_of_tracks(Track::path_speed_um_per_h)
    })
    .means("the mean length of a step of the cell's [track](#tracks), over the interval")
    .scales(LENGTH)
    .positive();

pub const DIRECTION_CORRELATION: Measure =
    Measure::of_run("direction_correlation", "direction correlation", |end| {
        end.mean_of_tracks(Track::direction_correlation)
    })
    .means("the mean cosine between one step of the track and the next")
    .within(-1.0, 1.0);

pub const STRAIN_ENERGY: Measure =
    Measure::of_run("strain_energy_pj", "strain energy (pJ)", |end| {
        end.exertion.strain_energy_pj.unwrap_or(f64::NAN)
    })
    .means("the energy in the substrate, `½·Σ F·u` over the nodes")
    .scales(FORCE_SQUARED.on_gel(-1))
    .positive();

pub const CONTRACTILITY: Measure =
    Measure::of_run("contractility_nn", "contractility (nN)", |end| {
        end.exertion.contractility_nn
    })
    .means("the sum of the node forces' components toward the cell's centroid")
    .scales(FORCE)
    .positive();

const PEAK_DISPLACEMENT: Measure =
    Measure::of_run("peak_displacement_um", "peak displacement (µm)", |end| {
        end.exertion.peak_displacement_um.unwrap_or(f64::NAN)
    })
    .means("the greatest displacement of the substrate at the cell's nodes")
    .scales(FORCE.on_gel(-1))
    .positive();

/// All measures, in the order of the columns. A new one goes at the end, since scripts count
/// columns.
pub const MEASURES: &[Measure] = &[
    Measure::of_step("mcs", "MCS", |cells| cells.measures.mcs as f64)
        .for_one_cell(None)
        .means("the step")
        .no_result(),
    Measure::of_step("time_s", "time (s)", |cells| cells.measures.time_s)
        .means("simulated time")
        .for_one_cell(None)
        .no_result(),
    AREA,
    ECCENTRICITY,
    X,
    Y,
    Measure::of_step("angle_deg", "angle (°)", |cells| cells.measures.angle_deg)
        .means("the long axis, from x toward y, between −90 and 90")
        .no_result(),
    SPEED,
    Measure::of_step("adhesions", "adhesions", |cells| {
        cells.measures.adhesions as f64
    })
    .means("sites with more than the nascent number of bonds")
    .within(0.0, f64::INFINITY),
    BONDS,
    Measure::of_step("traction_nn", "traction (nN)", |cells| {
        cells.measures.traction_nn
    })
    .means("the sum of the lengths of the node forces")
    .scales(FORCE)
    .positive()
    .no_result(),
    // With b the bonds of each of the n adhesions, the mean is m = Σ b / n.
    Measure::of_run("adhesion_mean_bonds", "mean adhesion size (bonds)", |end| {
        end.size_spread().mean
    })
    .means("the mean size of the adhesions")
    .scales(FORCE)
    .positive(),
    Measure::of_run(
        "adhesion_median_bonds",
        "median adhesion size (bonds)",
        |end| quantile(end.sizes_bonds.clone(), 0.5),
    )
    .means("their median size")
    .scales(FORCE)
    .positive(),
    // sd = √(Σ (b − m)² / (n − 1)).
    Measure::of_run("adhesion_sd_bonds", "SD of adhesion size (bonds)", |end| {
        end.size_spread().sd
    })
    .means("the standard deviation of their size")
    .scales(FORCE)
    .positive(),
    // kurtosis = (Σ (b − m)⁴ / n) / (Σ (b − m)² / n)², which is 3 for a normal distribution.
    Measure::of_run("adhesion_kurtosis", "kurtosis of adhesion size", |end| {
        kurtosis(&end.sizes_bonds)
    })
    .means("the plain fourth standardised moment of their size")
    .within(1.0, f64::INFINITY),
    // share = (the number of adhesions with b > large_bonds) / n.
    Measure::of_run("large_adhesion_share", "share of large adhesions", |end| {
        end.large_count as f64 / end.sizes_bonds.len() as f64
    })
    .means("the share of them with over `adhesion.large_bonds`, by default 10000")
    .within(0.0, 1.0),
    ASPECT_RATIO,
    CELLS,
    NEIGHBORS,
    Measure::of_step("like_neighbors", "neighbours of the same type", |cells| {
        cells.like_neighbors()
    })
    .means("those of them that are of its own type")
    .within(0.0, f64::INFINITY)
    .with_several_cells(),
    LARGEST_CLUSTER,
    ALIGNMENT,
    Measure::of_step("collapsed_cells", "collapsed cells", |cells| {
        cells.count(|cell| cell.measures.collapsed)
    })
    .means("the cells with 20 sites or fewer, and no least area to bring them back")
    .within(0.0, f64::INFINITY)
    .with_several_cells()
    .for_one_cell(Some("collapsed")),
    Measure::of_step("edge_cells", "cells at the edge", |cells| {
        cells.count(|cell| cell.measures.at_edge)
    })
    .means("the cells that touch the lattice's outermost ring")
    .within(0.0, f64::INFINITY)
    .with_several_cells()
    .for_one_cell(Some("at_edge")),
    PATH_SPEED,
    DIRECTION_CORRELATION,
    STRAIN_ENERGY,
    CONTRACTILITY,
    PEAK_DISPLACEMENT,
];

impl Measure {
    /// Whether it has a value only where the substrate was solved for it.
    pub fn needs_solve(&self) -> bool {
        [STRAIN_ENERGY, CONTRACTILITY, PEAK_DISPLACEMENT].contains(self)
    }

    /// Whether it is taken from the positions of the cells' tracks.
    pub fn is_of_tracks(&self) -> bool {
        [PATH_SPEED, DIRECTION_CORRELATION].contains(self)
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        MEASURES.iter().find(|measure| measure.name == name)
    }
}

/// The measures that apply to a run with several cells, or to one with a lone cell.
pub fn measures(has_several_cells: bool) -> impl Iterator<Item = &'static Measure> + Clone {
    MEASURES
        .iter()
        .filter(move |measure| has_several_cells || !measure.needs_several_cells)
}

/// The measures that have a value at every MCS.
pub fn step_measures(has_several_cells: bool) -> impl Iterator<Item = &'static Measure> + Clone {
    measures(has_several_cells).filter(|measure| measure.is_of_step())
}

/// The measures that a run's results hold.
pub fn result_measures(has_several_cells: bool) -> impl Iterator<Item = &'static Measure> + Clone {
    measures(has_several_cells).filter(|measure| measure.is_result)
}
