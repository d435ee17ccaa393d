//! One cell on one substrate, stepped through the five stages.

use std::sync::Arc;

use rand_pcg::Pcg64;

use super::carry::carried_force_pn;
use super::growth::{self, Pull};
use super::potts::{Conditions, Mover};
use super::simd::Arch;
use super::substrate::{Placement, Stiffness, Substrate};
use super::{Cell, Frame, Measures, stall};
use crate::config::parameters::Mode;
use crate::config::{Config, Parameters};
use crate::error::Result;
use crate::grid::{Grid, Rect, Shape};
use crate::seed;

#[derive(Clone, Copy, Debug)]
pub enum Stage {
    Move,
    Stall,
    Carry,
    Growth,
    Substrate,
}

/// With the configuration, all that the rest of a run depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub mcs: u64,
    pub cell: Cell,
    pub rng: Pcg64,
    pub placement: Placement,
}

/// A run of the model, in memory.
pub struct Simulation {
    config: Config,
    /// The parameters that `substrate` was built for.
    parameters: Arc<Parameters>,
    mcs: u64,
    cell: Cell,
    rng: Pcg64,
    substrate: Substrate,
    mover: Mover,
    arch: Arch,
}

impl Simulation {
    /// The state at MCS 0: the starting shape after its forces and adhesions have had one step to
    /// build.
    ///
    /// Draws a seed if the configuration has none; [`Self::config`] then records it.
    pub fn new(config: &Config) -> Result<Self> {
        Self::on(config, Arch::new())
    }

    pub(crate) fn on(config: &Config, arch: Arch) -> Result<Self> {
        let config = config.seeded()?;
        let cell = Cell::unloaded(
            config.layout.cells[0].shape.clone(),
            config.initial().adhesion.nascent_bonds,
        );
        let rng = seed::generator(config.initial().seed.unwrap_or_default(), "copy attempts");
        let (shape, bonds) = (cell.shape.clone(), cell.bonds.clone());
        let mut simulation = Self::restore(
            config,
            State {
                mcs: 0,
                cell,
                rng,
                placement: Placement::default(),
            },
            arch,
        );
        simulation.pull(shape, bonds, &mut |_| ())?;
        Ok(simulation)
    }

    pub(crate) fn restore(config: Config, state: State, arch: Arch) -> Self {
        let State {
            mcs,
            cell,
            rng,
            placement,
        } = state;
        let parameters = config.at(mcs).clone();
        let substrate = Self::lay_substrate(&config, &parameters, placement, arch);
        Self {
            mover: Mover::new(parameters.lattice.rect()),
            config,
            parameters,
            mcs,
            cell,
            rng,
            substrate,
            arch,
        }
    }

    fn lay_substrate(
        config: &Config,
        parameters: &Parameters,
        placement: Placement,
        arch: Arch,
    ) -> Substrate {
        Substrate::new(
            Stiffness::new(parameters, &config.layout.stiffness_map),
            parameters.run.kernels,
            placement,
            arch,
        )
    }

    /// Runs one Monte Carlo step. The configuration's `mcs` is no limit here.
    pub fn step(&mut self) -> Result<()> {
        self.step_observed(&mut |_| ())
    }

    /// Calls `done` as each stage ends.
    ///
    /// Stage 5 is put off until the next step asks for stress, since only then is it known where.
    pub(crate) fn step_observed(&mut self, done: &mut dyn FnMut(Stage)) -> Result<()> {
        let parameters = self.config.at(self.mcs + 1).clone();
        if parameters.substrate != self.parameters.substrate {
            self.substrate = Self::lay_substrate(
                &self.config,
                &parameters,
                self.substrate.placement(),
                self.arch,
            );
        }
        self.parameters = parameters;
        // Only a site that the cell has now can have a retraction energy.
        let hydrostatic_pa = match self.parameters.feedback.mode {
            Mode::Adhesion => self.hydrostatic_pa(self.cell.shape.rect())?,
            Mode::None | Mode::Traction => Grid::default(),
        };
        done(Stage::Substrate);
        let adhesive = self.config.layout.adhesive.as_ref();
        let conditions = Conditions {
            parameters: &self.parameters,
            hydrostatic_pa: &hydrostatic_pa,
            adhesive,
        };
        let (shape, bonds) = self.mover.step(&self.cell, &conditions, &mut self.rng);
        done(Stage::Move);
        self.pull(shape, bonds, done)?;
        self.mcs += 1;
        Ok(())
    }

    /// Stages 2 to 4, on the shape that the move has left.
    fn pull(&mut self, shape: Shape, bonds: Grid<f64>, done: &mut dyn FnMut(Stage)) -> Result<()> {
        let mut stall_pn = stall::stall_force_pn(&shape, &self.parameters, self.arch);
        done(Stage::Stall);
        if self.parameters.feedback.mode == Mode::Traction {
            let hydrostatic_pa = self.hydrostatic_pa(shape.rect().grown(1))?;
            stall::strengthen(&mut stall_pn, &self.parameters.feedback, &hydrostatic_pa);
            done(Stage::Substrate);
        }
        let carried_pn = carried_force_pn(
            &self.cell.force_pn,
            &bonds,
            self.parameters.adhesion.nascent_bonds,
        );
        done(Stage::Carry);
        let pull = Pull {
            carried_pn,
            stall_pn,
        };
        self.cell = growth::grow(
            shape,
            bonds,
            &pull,
            self.substrate.stiffness(),
            &self.parameters,
            self.arch,
        );
        done(Stage::Growth);
        Ok(())
    }

    fn hydrostatic_pa(&mut self, sites: Rect) -> Result<Grid<f64>> {
        Ok(self
            .substrate
            .deform(&self.cell.force_pn, sites)?
            .hydrostatic_pa())
    }

    /// The number of steps run so far.
    pub fn mcs(&self) -> u64 {
        self.mcs
    }

    /// The measures of the present state.
    pub fn measures(&self) -> Measures {
        Measures::of(
            &self.cell,
            &self.parameters,
            self.mcs,
            self.config.time_s(self.mcs),
        )
    }

    /// The configuration, with its seed.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Takes a configuration that differs only in what is still to come.
    pub(crate) fn reconfigure(&mut self, config: Config) {
        self.config = config;
    }

    pub(crate) fn cell(&self) -> &Cell {
        &self.cell
    }

    pub(crate) fn frame(&self) -> Frame {
        Frame {
            measures: self.measures(),
            cell: self.cell.clone(),
        }
    }

    pub(crate) fn state(&self) -> State {
        State {
            mcs: self.mcs,
            cell: self.cell.clone(),
            rng: self.rng.clone(),
            placement: self.substrate.placement(),
        }
    }
}
