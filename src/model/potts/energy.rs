//! The energies that decide a copy attempt.
//!
//! A cell of `A` sites has the Hamiltonian
//!
//! ```text
//! H = λ·A² + J·Δx·(unlike pairs) − λ_C·A / (A_h + A)
//! ```
//!
//! The first term contracts the cell. The second is the line tension `J`, on each pair of sites
//! within the neighbourhood of which only one is the cell's; `Δx` is a site's side. The third spreads
//! the cell, by an energy that tends to `λ_C` and is half of that at the area `A_h`.
//!
//! Only changes of `H` matter, and every change is made of a cell taking a site from the medium, or the
//! reverse. [`TERMS`] lists what that costs. A new term is a function like those, in a file of its own.

use crate::config::parameters::Mode;
use crate::config::{CellTypes, Parameters};
use crate::math::grid::Point;
use crate::model::feedback::strengthening;
use crate::model::polarity;
use crate::model::world::Cell;

const TERMS: [MakeTerm; 4] = [area, line_tension, cohesion, polarity::term];

/// Gives a term for one cell and one move, or `None` if it has no effect there.
type MakeTerm = fn(&Cell, &Parameters, &CellTypes) -> Option<Term>;

/// One term's change as the cell takes a site.
pub type Term = Box<dyn Fn(&Taking) -> f64 + Send + Sync>;

/// A cell as the cohesion of others sees it.
#[derive(Clone, Copy)]
pub struct Partner {
    id: u32,
    type_index: usize,
    /// Its line tension before sizing.
    line_tension: f64,
}

impl Partner {
    pub fn of(cell: &Cell, types: &CellTypes) -> Self {
        let of_type = types.get(cell.type_index).parameters.cell.line_tension;
        Self {
            id: cell.id,
            type_index: cell.type_index,
            line_tension: of_type * cell.factor("cell.line_tension"),
        }
    }
}

/// The cells in a site's shared neighbourhood, each with its number of sites there.
pub type Partners = [(Partner, i32)];

/// A cell takes a site from the medium.
pub struct Taking<'a> {
    pub site: Point,
    /// The cell's area without the site.
    pub area: usize,
    /// The sites in the cell's own neighbourhood, and how many of them the cell has.
    pub sites_around: i32,
    pub own_sites_around: i32,
    /// They are counted only if there is cohesion.
    pub partners: &'a Partners,
}

/// A cell's Hamiltonian during one move.
pub struct Hamiltonian(Vec<Term>);

impl Hamiltonian {
    pub fn of(cell: &Cell, parameters: &Parameters, types: &CellTypes) -> Self {
        let terms = TERMS
            .iter()
            .filter_map(|term| term(cell, parameters, types));
        Self(terms.collect())
    }

    /// `ΔH` of taking a site. Losing it again changes `H` by the opposite.
    pub fn change(&self, taking: &Taking) -> f64 {
        self.0.iter().map(|term| term(taking)).sum()
    }
}

/// Contraction and spreading.
fn area(_: &Cell, parameters: &Parameters, _: &CellTypes) -> Option<Term> {
    let contraction = parameters.cell.contraction;
    let spreading = parameters.cell.spreading;
    let half_area = parameters.cell.spreading_half_area;
    let energy = move |area: f64| contraction * area * area - spreading * area / (half_area + area);
    Some(Box::new(move |taking| {
        let area = taking.area as f64;
        energy(area + 1.0) - energy(area)
    }))
}

/// The site's pairs with the cell's own sites become like, and all others unlike.
fn line_tension(_: &Cell, parameters: &Parameters, _: &CellTypes) -> Option<Term> {
    let per_pair = parameters.cell.line_tension * parameters.lattice.site_um * 1e-6;
    Some(Box::new(move |taking| {
        per_pair * f64::from(taking.sites_around - 2 * taking.own_sites_around)
    }))
}

/// The line tension counts another cell's sites as medium. Cohesion `c` takes `c·(J_a + J_b)·Δx` off
/// that for each of them.
fn cohesion(cell: &Cell, _: &Parameters, types: &CellTypes) -> Option<Term> {
    if !types.have_cohesion() {
        return None;
    }
    let own = Partner::of(cell, types);
    let by_type = types.get(cell.type_index).cohesion.clone();
    let site_m = types.shared.lattice.site_um * 1e-6;
    Some(Box::new(move |taking| {
        let mut saved = 0.0;
        for (other, sites) in taking.partners.iter().filter(|(of, _)| of.id != own.id) {
            let cohesion = by_type[other.type_index.min(by_type.len() - 1)];
            let tension = own.line_tension + other.line_tension;
            saved += cohesion * tension * site_m * f64::from(*sites);
        }
        -saved
    }))
}

/// The energy `Y` to tear off an adhesion. In the mode "adhesion", tension in the substrate
/// strengthens it.
pub fn retraction_energy(parameters: &Parameters, bonds: f64, hydrostatic_pa: f64) -> f64 {
    let Parameters {
        adhesion, feedback, ..
    } = parameters;
    if bonds <= adhesion.nascent_bonds {
        return 0.0;
    }
    let energy = adhesion.tearing_energy(bonds);
    if feedback.mode == Mode::Adhesion {
        energy * strengthening(feedback, hydrostatic_pa)
    } else {
        energy
    }
}
