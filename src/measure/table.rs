//! Every measure, written once. Tables, conditions, plots and the manual all come from here.

use crate::model::{Frame, Moments};
use crate::statistics::{Spread, kurtosis, quantile};

/// The paper calls an adhesion with more bonds than this large.
const LARGE_BONDS: f64 = 10_000.0;

pub const AREA: Measure =
    Measure::of_step("area_um2", "area (µm²)", |frame| frame.measures.area_um2)
        .means("the number of sites times a site's area")
        .over_time();

pub const ECCENTRICITY: Measure = Measure::of_step("eccentricity", "eccentricity", |frame| {
    frame.measures.eccentricity
})
.means("`sqrt(1 − l_min / l_max)`, from the eigenvalues of the covariance of the site positions")
.over_time();

pub const X: Measure = Measure::of_step("x_um", "x (µm)", |frame| frame.measures.x_um)
    .means("the centroid's x")
    .over_time();

pub const Y: Measure = Measure::of_step("y_um", "y (µm)", |frame| frame.measures.y_um)
    .means("the centroid's y, which grows downward")
    .over_time();

pub const SPEED: Measure = Measure::of_run("speed_um_per_h", "speed along x (µm/h)", |end| {
    end.speed_um_per_h
})
.means("the least-squares slope of the centroid's x against time, over every step");

pub const BONDS: Measure = Measure::of_step("bonds", "bonds", |frame| frame.measures.bonds)
    .means("bonds at all sites, rounded")
    .rounded()
    .over_time()
    .no_result();

/// In the order of the columns. A new measure goes at the end, since scripts count columns.
pub const MEASURES: &[Measure] = &[
    Measure::of_step("mcs", "MCS", |frame| frame.mcs() as f64)
        .means("the step")
        .no_result(),
    Measure::of_step("time_s", "time (s)", |frame| frame.measures.time_s)
        .means("simulated time")
        .no_result(),
    AREA,
    ECCENTRICITY,
    X,
    Y,
    Measure::of_step("angle_deg", "angle (°)", |frame| frame.measures.angle_deg)
        .means("the long axis, from x toward y, between −90 and 90")
        .no_result(),
    SPEED,
    Measure::of_step("adhesions", "adhesions", |frame| {
        frame.measures.adhesions as f64
    })
    .means("sites with more than the nascent number of bonds"),
    BONDS,
    Measure::of_step("traction_nn", "traction (nN)", |frame| {
        frame.measures.traction_nn
    })
    .means("the sum of the lengths of the node forces")
    .no_result(),
    Measure::of_run("adhesion_mean_bonds", "mean adhesion size (bonds)", |end| {
        end.size_spread().mean
    })
    .means("the mean size of the adhesions"),
    Measure::of_run(
        "adhesion_median_bonds",
        "median adhesion size (bonds)",
        |end| quantile(end.sizes.clone(), 0.5),
    )
    .means("their median size"),
    Measure::of_run("adhesion_sd_bonds", "SD of adhesion size (bonds)", |end| {
        end.size_spread().sd
    })
    .means("the standard deviation of their size"),
    Measure::of_run("adhesion_kurtosis", "kurtosis of adhesion size", |end| {
        kurtosis(&end.sizes)
    })
    .means("the plain fourth standardised moment of their size"),
    Measure::of_run(
        "large_adhesion_share",
        "share of adhesions over 10000 bonds",
        RunEnd::large_share,
    )
    .means("the share of them with over 10000 bonds"),
    Measure::of_step("aspect_ratio", "aspect ratio", |frame| {
        Moments::of(&frame.cell.shape).aspect_ratio()
    })
    .means(
        "the long axis over the short one, `sqrt(l_max / l_min)`; no axis is thinner than a \
             site",
    ),
];

#[derive(Clone, Copy, Debug)]
pub struct Measure {
    /// In tables and conditions. It ends in its unit.
    pub name: &'static str,
    /// On an axis.
    pub title: &'static str,
    #[cfg_attr(
        not(test),
        expect(dead_code, reason = "only the manual's table shows it")
    )]
    pub meaning: &'static str,
    formula: Formula,
    /// Whether a run's results hold it, and so a sweep's tables and figures.
    pub is_result: bool,
    /// Whether a run's history holds it.
    pub is_kept_over_time: bool,
    is_rounded: bool,
}

#[derive(Clone, Copy, Debug)]
enum Formula {
    /// It has a value at every MCS, and a column in `metrics.csv`.
    Step(fn(&Frame) -> f64),
    Run(fn(&RunEnd) -> f64),
}

/// What is known of a run at its last step.
pub struct RunEnd<'a> {
    pub frame: &'a Frame,
    pub speed_um_per_h: f64,
    /// The bonds of each adhesion.
    pub sizes: Vec<f64>,
}

impl RunEnd<'_> {
    fn size_spread(&self) -> Spread {
        Spread::of(self.sizes.iter().copied())
    }

    fn large_share(end: &RunEnd) -> f64 {
        end.sizes
            .iter()
            .filter(|&&bonds| bonds > LARGE_BONDS)
            .count() as f64
            / end.sizes.len() as f64
    }
}

impl Measure {
    const fn new(name: &'static str, title: &'static str, formula: Formula) -> Self {
        Self {
            name,
            title,
            meaning: "",
            formula,
            is_result: true,
            is_kept_over_time: false,
            is_rounded: false,
        }
    }

    const fn of_step(name: &'static str, title: &'static str, value: fn(&Frame) -> f64) -> Self {
        Self::new(name, title, Formula::Step(value))
    }

    const fn of_run(name: &'static str, title: &'static str, value: fn(&RunEnd) -> f64) -> Self {
        Self::new(name, title, Formula::Run(value))
    }

    const fn means(self, meaning: &'static str) -> Self {
        Self { meaning, ..self }
    }

    const fn over_time(self) -> Self {
        Self {
            is_kept_over_time: true,
            ..self
        }
    }

    const fn no_result(self) -> Self {
        Self {
            is_result: false,
            ..self
        }
    }

    const fn rounded(self) -> Self {
        Self {
            is_rounded: true,
            ..self
        }
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        MEASURES.iter().find(|measure| measure.name == name)
    }

    pub fn is_of_step(&self) -> bool {
        matches!(self.formula, Formula::Step(_))
    }

    /// NaN for a measure of a whole run.
    pub fn at(&self, frame: &Frame) -> f64 {
        match self.formula {
            Formula::Step(value) => value(frame),
            Formula::Run(_) => f64::NAN,
        }
    }

    /// As `metrics.csv` has it.
    pub fn tabulated(&self, frame: &Frame) -> f64 {
        if self.is_rounded {
            self.at(frame).round()
        } else {
            self.at(frame)
        }
    }

    pub fn at_end(&self, end: &RunEnd) -> f64 {
        match self.formula {
            Formula::Step(value) => value(end.frame),
            Formula::Run(value) => value(end),
        }
    }
}

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

pub fn step_measures() -> impl Iterator<Item = &'static Measure> + Clone {
    MEASURES.iter().filter(|measure| measure.is_of_step())
}

pub fn result_measures() -> impl Iterator<Item = &'static Measure> + Clone {
    MEASURES.iter().filter(|measure| measure.is_result)
}
