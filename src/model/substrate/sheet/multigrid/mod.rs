//! Iterates over the whole lattice, by conjugate gradients with a multigrid cycle as the
//! preconditioner.
//!
//! A cycle `M` gives a rough answer `z = M·r` to `K·z = r`, for the residual `r = F − K·u`. Conjugate
//! gradients then improve the displacement `u` along the direction `p`, which starts as `z`:
//!
//! ```text
//! α = r·z / (p·K·p),    u ← u + α·p,    r ← r − α·K·p,    p ← z' + (r'·z' / r·z)·p
//! ```
//!
//! The primes mark the new values. `r·z` is near the energy of the error, and says when to stop.
//!
//! The cycle is a V-cycle. It smooths the error by Jacobi's method, hands the residual to a grid of
//! half the size, adds that grid's answer, and smooths again. With `D` the diagonal of `K` and `ω` a
//! weight, a step of Jacobi's method is
//!
//! ```text
//! z ← z + ω·D⁻¹·(r − K·z)
//! ```
//!
//! Time and memory go as the number of sites, whatever the stiffness. Every solve starts from zero,
//! so it depends on nothing but the forces.

mod level;
mod passes;

use crate::math::grid::{Grid, Point, Rect, corners};
use crate::math::statistics::range;
use crate::model::substrate::element;
use crate::model::substrate::stiffness::Stiffness;
use crate::model::world::Vector;
use level::{Coupling, Level};
use passes::{
    Blend, Clearing, FirstRelaxation, Forces, Interpolation, Loading, Relaxation, Residual,
    Restriction,
};

pub use passes::Passes;

/// So many steps of Jacobi's method come before the coarse correction, and as many after it.
const RELAXATIONS: usize = 2;
/// They damp the eigenvalues from the largest down to this share of it.
const DAMPED_SHARE: f64 = 0.14;
/// Single precision can be trusted to reach this. Then the residual is taken anew in double.
const SINGLE_TOLERANCE: f64 = 1e-5;
const MOST_ITERATIONS: usize = 300;

pub struct Multigrid {
    /// The finest level comes first.
    levels: Vec<Level>,
    fields: Vec<LevelFields>,
    weights: [f32; RELAXATIONS],
    /// The levels' moduli are in this unit.
    unit_pa: f64,
    /// The greatest modulus over the least.
    contrast: f64,
    /// `p`
    direction: Vec<f32>,
    /// `u`
    solution: Vec<f64>,
}

struct LevelFields {
    /// `r`
    load: Vec<f32>,
    /// `z`
    correction: Vec<f32>,
    scratch: Vec<f32>,
}

impl Multigrid {
    pub fn new(stiffness: &Stiffness) -> Self {
        let (least, greatest) = range(stiffness.young_pa.values().iter().copied());
        let unit_pa = (least * greatest).sqrt();
        let levels = levels_of(stiffness, unit_pa);
        let fields = |level: &Level| LevelFields {
            load: level.zeros(),
            correction: level.zeros(),
            scratch: level.zeros(),
        };
        Self {
            fields: levels.iter().map(fields).collect(),
            weights: chebyshev_weights(stiffness.poisson),
            direction: levels[0].zeros(),
            solution: vec![0.0; levels[0].zeros().len()],
            contrast: greatest / least,
            unit_pa,
            levels,
        }
    }

    /// The displacement at the nodes of `sites`, or `None` if it does not converge.
    ///
    /// `tolerance` bounds the error's energy norm, relative to the solution's.
    pub fn solve(
        &mut self,
        stiffness: &Stiffness,
        force_pn: &Grid<Vector>,
        sites: Rect,
        tolerance: f64,
        passes: Passes,
    ) -> Option<Grid<Vector>> {
        let largest_in = |forces: &[f64]| forces.iter().fold(0.0, |most, f| f.abs().max(most));
        let bands = force_pn.values().as_flattened().chunks(1 << 15);
        let largest_pn = largest_in(&passes.workers.map(bands.collect(), largest_in));
        if largest_pn == 0.0 {
            return Some(Grid::new(sites.nodes()));
        }
        // The energy lies in the soft parts, and the stress in the stiff ones must be as right.
        let tolerance = tolerance / self.contrast.min(1e6).sqrt();
        passes.run(&self.levels[0], Clearing, &mut self.solution);
        let loading = Loading {
            force_pn,
            unit_pn: largest_pn,
        };
        passes.run(&self.levels[0], loading, &mut self.fields[0].load);
        let mut energy = self.cycle(passes, 0);
        let goal = energy * tolerance * tolerance;
        let mut iterations = 0;
        while energy > goal {
            let trusted = energy * SINGLE_TOLERANCE * SINGLE_TOLERANCE;
            energy = self.iterate(passes, energy, goal.max(trusted), &mut iterations)?;
            if goal < trusted {
                self.set_residual(stiffness, force_pn, largest_pn);
                energy = self.cycle(passes, 0);
            }
        }
        let stride = self.levels[0].stride;
        let scale = largest_pn / (self.unit_pa * stiffness.thickness_um);
        Some(passes.workers.grid(sites.nodes(), |y, row| {
            for (x, displacement_um) in (sites.x..).zip(row) {
                *displacement_um = places((x, y), stride).map(|at| scale * self.solution[at]);
            }
        }))
    }

    /// Makes the load what the solution so far leaves unbalanced, worked out in double precision.
    fn set_residual(&mut self, stiffness: &Stiffness, force_pn: &Grid<Vector>, unit_pn: f64) {
        let matrix = element::matrix(stiffness.poisson);
        let stride = self.levels[0].stride;
        let mut balanced = vec![0.0; self.solution.len()];
        for site in stiffness.lattice().points() {
            let freedoms = corners(site).map(|node| places(node, stride));
            // Moving a whole element takes no force, and differences lose fewer digits.
            let origin = freedoms[0].map(|at| self.solution[at]);
            let moved =
                freedoms.map(|[x, y]| [self.solution[x] - origin[0], self.solution[y] - origin[1]]);
            let young = stiffness.young_pa[site] / self.unit_pa;
            for (&at, row) in freedoms.as_flattened().iter().zip(&matrix) {
                let terms = row.iter().zip(moved.as_flattened());
                let force: f64 = terms.map(|(k, u)| k * u).sum();
                balanced[at] += young * force;
            }
        }
        for node in stiffness.free_nodes().points() {
            for (at, force) in places(node, stride).into_iter().zip(force_pn.at(node)) {
                self.fields[0].load[at] = (force / unit_pn - balanced[at]) as f32;
            }
        }
    }

    /// Iterates conjugate gradients until the energy `r·z` is down to the goal, and returns it.
    fn iterate(
        &mut self,
        passes: Passes,
        mut energy: f64,
        goal: f64,
        iterations: &mut usize,
    ) -> Option<f64> {
        // The next cycle writes the correction anew, so it need not be copied.
        std::mem::swap(&mut self.direction, &mut self.fields[0].correction);
        loop {
            *iterations += 1;
            let level = &self.levels[0];
            let fields = &mut self.fields[0];
            let step = energy / passes.run(level, Forces(&self.direction), &mut fields.scratch);
            if *iterations > MOST_ITERATIONS || !step.is_finite() {
                return None;
            }
            let advance = Blend {
                keep: 1.0,
                add: step,
                field: &self.direction,
            };
            passes.run(level, advance, &mut self.solution);
            let unload = Blend {
                keep: 1.0,
                add: -step as f32,
                field: &fields.scratch,
            };
            passes.run(level, unload, &mut fields.load);
            let before = energy;
            energy = self.cycle(passes, 0);
            if energy <= goal {
                return Some(energy);
            }
            let turn = Blend {
                keep: (energy / before) as f32,
                add: 1.0,
                field: &self.fields[0].correction,
            };
            passes.run(&self.levels[0], turn, &mut self.direction);
        }
    }

    /// Sets a level's correction from its load by a V-cycle, and returns their product.
    fn cycle(&mut self, passes: Passes, depth: usize) -> f64 {
        let fields = &mut self.fields[depth];
        let first = FirstRelaxation {
            load: &fields.load,
            weight: self.weights[0],
        };
        passes.run(&self.levels[depth], first, &mut fields.correction);
        self.relax(passes, depth, 1);
        if depth + 1 < self.levels.len() {
            self.hand_down(passes, depth);
            self.cycle(passes, depth + 1);
            self.take_up(passes, depth);
        }
        self.relax(passes, depth, 0)
    }

    /// Makes a level's residual the load of the next coarser one.
    fn hand_down(&mut self, passes: Passes, depth: usize) {
        let fine = &self.levels[depth];
        let (finer, coarser) = self.fields.split_at_mut(depth + 1);
        let LevelFields {
            load,
            correction,
            scratch,
        } = &mut finer[depth];
        passes.run(fine, Residual { load, correction }, scratch);
        let restriction = Restriction {
            fine,
            forces: scratch,
        };
        passes.run(&self.levels[depth + 1], restriction, &mut coarser[0].load);
    }

    /// Adds the next coarser level's correction to this level's.
    fn take_up(&mut self, passes: Passes, depth: usize) {
        let (finer, coarser) = self.fields.split_at_mut(depth + 1);
        let interpolation = Interpolation {
            coarse: &self.levels[depth + 1],
            displacement: &coarser[0].correction,
        };
        passes.run(
            &self.levels[depth],
            interpolation,
            &mut finer[depth].correction,
        );
    }

    /// Takes the steps of Jacobi's method from number `first` on, and returns `r·z`.
    fn relax(&mut self, passes: Passes, depth: usize, first: usize) -> f64 {
        let LevelFields {
            load,
            correction,
            scratch,
        } = &mut self.fields[depth];
        let mut product = 0.0;
        for &weight in &self.weights[first..] {
            let relaxation = Relaxation {
                load,
                correction,
                weight,
            };
            product = passes.run(&self.levels[depth], relaxation, scratch);
            std::mem::swap(correction, scratch);
        }
        product
    }
}

/// Halves the lattice until one of its sides has no more than two elements.
fn levels_of(stiffness: &Stiffness, unit_pa: f64) -> Vec<Level> {
    let coupling = Coupling::new(stiffness.poisson);
    let young_pa = stiffness.young_pa.values();
    let mut young: Vec<f32> = young_pa.iter().map(|pa| (pa / unit_pa) as f32).collect();
    let width = stiffness.lattice().width as usize;
    let mut levels = vec![Level::new(&young, width, [1.0; 2], coupling)];
    while let Some(fine) = levels.last()
        && fine.width.min(fine.height) > 2
    {
        young = halved(&young, fine.width);
        let last_share = [
            halved_share(fine.width, fine.last_share[0]),
            halved_share(fine.height, fine.last_share[1]),
        ];
        let width = fine.width.div_ceil(2);
        levels.push(Level::new(&young, width, last_share, coupling));
    }
    levels
}

/// The size of the last coarse element, as a share of a whole one. Of an odd number of fine elements
/// it holds only the last.
fn halved_share(elements: usize, last_share: f32) -> f32 {
    if elements.is_multiple_of(2) {
        (1.0 + last_share) / 2.0
    } else {
        last_share / 2.0
    }
}

/// Where a node's two components are in a field.
fn places((x, y): Point, stride: usize) -> [usize; 2] {
    let first = 2 * stride * y as usize + x as usize;
    [first, first + stride]
}

/// The mean of each two by two elements, or of as many as there are at the far edges.
fn halved(young: &[f32], width: usize) -> Vec<f32> {
    let mut means = Vec::with_capacity(young.len() / 3);
    for rows in young.chunks(2 * width) {
        let upper = &rows[..width];
        let lower = &rows[rows.len() - width..];
        for (upper, lower) in upper.chunks(2).zip(lower.chunks(2)) {
            means.push(upper.iter().chain(lower).sum::<f32>() / (2 * upper.len()) as f32);
        }
    }
    means
}

/// With these weights the steps of Jacobi's method multiply out to a Chebyshev polynomial: each
/// weight is one over a root of it, on the interval of the eigenvalues that are damped.
fn chebyshev_weights(poisson: f64) -> [f32; RELAXATIONS] {
    // The element's largest eigenvalue over its diagonal bounds the lattice's, for any moduli.
    let largest = 6.0 * (1.0 + poisson.abs()) / (3.0 - poisson);
    std::array::from_fn(|step| {
        let root = (std::f64::consts::PI * (step as f64 + 0.5) / RELAXATIONS as f64).cos();
        (2.0 / (largest * (1.0 + DAMPED_SHARE + (1.0 - DAMPED_SHARE) * root))) as f32
    })
}
