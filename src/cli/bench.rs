//! `celltop bench` times each stage of a Monte Carlo step: over a whole run, on each set of kernels
//! from that run's last world, for a population, and on the gel.

use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::console;
use super::options::assignment;
use crate::config::{Draft, parse_toml};
use crate::error::Result;
use crate::model::World;
use crate::model::simd::{self, Arch};
use crate::model::workers::Workers;
use crate::setup::{Config, Simulation};
use crate::text::{lined_up, rounded};

/// Measure how fast this machine runs the model, in about half a minute
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop bench
  srun celltop bench --json --set lattice.width=632 --set lattice.height=632")]
pub struct Arguments {
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    /// Change one key of the elongation preset; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
}

/// The stages of a step are named in the order of the model's `Stage`.
const STAGES: [&str; 5] = ["move", "stall", "carry", "growth", "substrate"];

/// The mean time that each stage took over some steps.
struct Timing {
    name: String,
    steps: u64,
    stage_ms: [f64; 5],
    /// On one thread, this is the share of the time that more threads could not shorten.
    serial_share: Option<f64>,
}

impl Timing {
    /// Steps until `most_steps` are done or the time is up.
    fn of(
        name: String,
        simulation: &mut Simulation,
        threads: usize,
        most_steps: u64,
        limit: Duration,
    ) -> Result<Self> {
        let (observer, changes) = mpsc::channel();
        let workers = match threads {
            1 => Workers::observed(Box::new(move |begins| {
                // The receiver outlives the workers.
                let _ = observer.send((begins, Instant::now()));
            })),
            _ => Workers::on(crate::system::threads::borrow(threads)),
        };
        let started = Instant::now();
        let mut last = started;
        let mut seconds = [0.0; 5];
        let mut steps = 0;
        while steps == 0 || (steps < most_steps && started.elapsed() < limit) {
            simulation.step_observed(&workers, &mut |stage| {
                let now = Instant::now();
                seconds[stage as usize] += (now - last).as_secs_f64();
                last = now;
            })?;
            steps += 1;
        }
        let shared_s = shared_time(changes.try_iter()).as_secs_f64();
        Ok(Self {
            name,
            steps,
            serial_share: (threads == 1).then(|| 1.0 - shared_s / seconds.iter().sum::<f64>()),
            stage_ms: seconds.map(|seconds| 1e3 * seconds / steps as f64),
        })
    }

    /// Goes on from a given world. The first step pays for the factorisation, and is not timed.
    fn from_state(
        name: String,
        config: Config,
        world: &World,
        arch: Arch,
        threads: usize,
        limit: Duration,
    ) -> Result<Self> {
        let mut simulation = Simulation::restore(config, world.clone(), arch, threads)?;
        simulation.step()?;
        Self::of(name, &mut simulation, threads, 500, limit)
    }

    fn ms_per_mcs(&self) -> f64 {
        self.stage_ms.iter().sum()
    }

    fn json(&self) -> Value {
        let stages: Value = STAGES.into_iter().zip(self.stage_ms).collect();
        json!({
            "name": self.name,
            "steps": self.steps,
            "ms_per_mcs": self.ms_per_mcs(),
            "stage_ms": stages,
            "serial_share": self.serial_share,
        })
    }

    fn row(&self) -> Vec<String> {
        let mut row = vec![self.name.clone(), self.steps.to_string()];
        row.extend(self.stage_ms.map(rounded));
        row.push(rounded(self.ms_per_mcs()));
        row
    }
}

/// Adds up the work that threads could share, from the times at which it began and ended. Some of it
/// lies within other such work, and counts once.
fn shared_time(changes: impl Iterator<Item = (bool, Instant)>) -> Duration {
    let mut total = Duration::ZERO;
    let mut beginnings = Vec::new();
    for (begins, time) in changes {
        if begins {
            beginnings.push(time);
        } else if let Some(beginning) = beginnings.pop().filter(|_| beginnings.is_empty()) {
            total += time - beginning;
        }
    }
    total
}

/// The cells start nearly as large as they become, so a few steps spread them.
const POPULATION: &str = "seed = 1
lattice = { width = 545, height = 545 }
cell.radius_um = 45
population = { layout = 'grid', count = 100 }";

/// The gel's stress is lower than the sheet's, so the same cell needs this half stress there.
const ON_GEL: &str = "substrate.elasticity = 'gel'\nfeedback.half_stress_pa = 1000";

/// Times the same cells on the gel: the run's last, and the population on each number of threads.
fn time_gel(config: &Config, lone: &World, population: &World) -> Result<Vec<Timing>> {
    let on_gel = |config: &Config| {
        let mut draft = config.draft().clone();
        draft.merge(parse_toml(ON_GEL)?, Path::new(""))?;
        Config::of(draft)
    };
    let many = on_gel(&Config::from_toml(POPULATION)?)?;
    let mut cases = vec![
        ("on the gel".to_owned(), on_gel(config)?, lone, 1),
        (
            "100 cells on the gel, 1 thread".to_owned(),
            many.clone(),
            population,
            1,
        ),
    ];
    if let threads @ 2.. = many.threads() {
        cases.push((
            format!("100 cells on the gel, {threads} threads"),
            many,
            population,
            threads,
        ));
    }
    let mut timings = Vec::new();
    for (name, config, world, threads) in cases {
        let limit = Duration::from_secs(if world.cells.len() > 1 { 2 } else { 1 });
        timings.push(Timing::from_state(
            name,
            config,
            world,
            Arch::new(),
            threads,
            limit,
        )?);
    }
    Ok(timings)
}

fn spread_population(config: &Config) -> Result<World> {
    let mut simulation = Simulation::new(config)?;
    for _ in 0..30 {
        simulation.step()?;
    }
    Ok(simulation.world().clone())
}

/// Times 100 cells on each vector instruction set with one thread, and on the best with all. Last come
/// cells whose sizes vary as those of a real line do.
fn time_population(world: &World) -> Result<Vec<Timing>> {
    let config = Config::from_toml(POPULATION)?;
    let time = |arch: Arch, threads: usize| {
        let plural = if threads == 1 { "" } else { "s" };
        let name = format!("100 cells, {}, {threads} thread{plural}", simd::name(arch));
        let limit = Duration::from_secs(2);
        Timing::from_state(name, config.clone(), world, arch, threads, limit)
    };

    let has_vectors = |arch: Arch| !matches!(arch, Arch::Scalar);
    let mut timings = Vec::new();
    for arch in simd::available() {
        if has_vectors(arch) || !has_vectors(Arch::new()) {
            timings.push(time(arch, 1)?);
        }
    }
    if config.threads() > 1 {
        timings.push(time(Arch::new(), config.threads())?);
    }
    let varied = config.with("variation.cell.size", 0.5)?;
    let world = spread_population(&varied)?;
    let name = "100 cells of varied size, 1 thread".to_owned();
    timings.push(Timing::from_state(
        name,
        varied,
        &world,
        Arch::new(),
        1,
        Duration::from_secs(2),
    )?);
    Ok(timings)
}

/// All that the command measures.
struct Benchmark {
    /// The name of this machine's best instruction set.
    simd: &'static str,
    first_step_s: f64,
    run: Timing,
    /// The area of the run's last cell, from which `tuned` and `plain` go on.
    final_sites: usize,
    /// The tuned kernels are timed on each instruction set, the best first.
    tuned: Vec<Timing>,
    plain: Timing,
    population: Vec<Timing>,
    gel: Vec<Timing>,
}

impl Benchmark {
    fn measure(config: Config) -> Result<Self> {
        let started = Instant::now();
        let mut simulation = Simulation::on(&config, Arch::new(), 1)?;
        simulation.step()?;
        let first_step_s = started.elapsed().as_secs_f64();

        let best = simd::name(Arch::new());
        let run = Timing::of(
            format!("the run, {best}"),
            &mut simulation,
            1,
            config.initial().mcs.saturating_sub(1),
            Duration::from_secs(5),
        )?;
        let world = simulation.world().clone();
        let cells = world.cells.iter();
        let final_sites = cells.map(|cell| cell.shape.count()).sum();

        let mut tuned = Vec::new();
        for arch in simd::available() {
            let name = format!("tuned, {}", simd::name(arch));
            let limit = Duration::from_secs(1);
            let timing = Timing::from_state(name, config.clone(), &world, arch, 1, limit)?;
            tuned.push(timing);
        }
        let plain = Timing::from_state(
            "plain".to_owned(),
            config.with("run.kernels", "plain")?,
            &world,
            Arch::Scalar,
            1,
            Duration::from_secs(2),
        )?;

        let many = spread_population(&Config::from_toml(POPULATION)?)?;
        Ok(Self {
            simd: best,
            first_step_s,
            run,
            final_sites,
            tuned,
            plain,
            population: time_population(&many)?,
            gel: time_gel(&config, &world, &many)?,
        })
    }

    fn mcs_per_s(&self) -> f64 {
        1e3 / self.run.ms_per_mcs()
    }

    fn speedup(&self) -> f64 {
        self.plain.ms_per_mcs() / self.tuned[0].ms_per_mcs()
    }

    fn json(&self) -> Value {
        json!({
            "version": env!("CARGO_PKG_VERSION"),
            "simd": self.simd,
            "mcs_per_s": self.mcs_per_s(),
            "first_step_s": self.first_step_s,
            "run": self.run.json(),
            "final_sites": self.final_sites,
            "tuned": self.tuned.iter().map(Timing::json).collect::<Value>(),
            "plain": self.plain.json(),
            "speedup": self.speedup(),
            "population": self.population.iter().map(Timing::json).collect::<Value>(),
            "gel": self.gel.iter().map(Timing::json).collect::<Value>(),
        })
    }

    fn in_words(&self) -> String {
        let mut header = vec!["ms per MCS".to_owned(), "steps".to_owned()];
        header.extend(STAGES.map(str::to_owned));
        header.push("total".to_owned());

        let mut rows = vec![header, self.run.row()];
        rows.extend(self.tuned.iter().map(Timing::row));
        rows.push(self.plain.row());
        rows.extend(self.population.iter().chain(&self.gel).map(Timing::row));

        format!(
            "{} MCS/s on one core with {}; first step after {} s\n\n{}\n\
             The tuned and plain rows go on from the run's last cell, of {} sites. Tuned is {} \
             times as fast as plain.\n\
             Of a step of 100 cells, {} % cannot be shared among threads.\n",
            rounded(self.mcs_per_s()),
            self.simd,
            rounded(self.first_step_s),
            lined_up(&rows),
            self.final_sites,
            rounded(self.speedup()),
            rounded(100.0 * self.population[0].serial_share.unwrap_or_default())
        )
    }
}

pub fn main(Arguments { json, set }: Arguments) -> Result<()> {
    let mut draft = Draft::preset("elongation")?;
    draft.set("seed", "1")?;
    draft.overrule(&set)?;
    let config = Config::of(draft)?;

    console::say("measuring for about half a minute");
    let benchmark = Benchmark::measure(config)?;
    if json {
        console::print_json(&benchmark.json())
    } else {
        console::print(&benchmark.in_words())
    }
}
