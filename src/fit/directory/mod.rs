//! A fit's directory holds its problem, and for each wave a plan and a sweep.
//!
//! `records` has the stored formats. `difference` tells whether a stored fit is the one that is asked
//! for, and `trials` reads a wave's runs. `rounds` takes the fit from wave to wave, `undertaking` makes
//! their runs here, and `progress` says how it stands.

mod difference;
pub mod progress;
mod records;
mod rounds;
mod trials;
mod undertaking;

use std::path::{Path, PathBuf};

use crate::config::check_storable;
use crate::error::{Result, refuse};
use crate::files;
use crate::fit::findings::store::RESULT_FILES;
use crate::fit::inference::wave::Wave;
use crate::fit::problem::Problem;
use crate::fit::question::free::CELL_SCALE;
use crate::input::encoding::read_text;
use crate::ipc::discover::{Found, PROBLEM_FILE, WAVES_FOLDER, identify};
use crate::sweep::Sweep;
use crate::text::shell_path;
use difference::difference;
use records::{BASE_FILE, ProblemRecord};

#[derive(Clone)]
pub struct Fit {
    pub path: PathBuf,
    pub problem: Problem,
}

impl Fit {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            problem: Problem::stored_in(path)?,
        })
    }

    /// Makes a new fit of the directory, or gives the one in it a larger budget.
    pub fn begin(path: &Path, problem: &Problem) -> Result<Self> {
        let found = identify(path)?;
        if let Some(other @ (Found::Run(_) | Found::Sweep(_))) = &found {
            refuse!(
                "{} holds a {}; choose another --out",
                path.display(),
                other.kind()
            );
        }
        let text = records::text_of(&problem.record())?;
        if found.is_none() {
            Self::create(path, problem, &text)?;
        }

        let stored = Self::open(path)?;
        let mut problem = problem.clone();
        problem
            .conditions
            .keep_readings_of(&stored.problem.conditions)?;
        if let Some(difference) = difference(&stored.problem, &problem) {
            refuse!(
                "{} holds a different fit: {difference}; choose another --out, or go on with it as \
                 it began: celltop fit {1} --out {1}",
                path.display(),
                shell_path(path)
            );
        }

        if problem.question.budget <= stored.problem.question.budget {
            return Ok(stored);
        }
        let raised = ProblemRecord {
            runs: problem.question.budget,
            ..stored.problem.record()
        };
        let text = records::text_of(&raised)?;
        files::replace(&path.join(PROBLEM_FILE), text.as_bytes())?;
        Self::open(path)
    }

    fn create(path: &Path, problem: &Problem, text: &str) -> Result<()> {
        if files::is_file(path)? {
            refuse!("{} is a file; name a folder for the fit", path.display());
        }

        let base_file = path.join(BASE_FILE);
        let base = problem.conditions.shared().to_toml();
        check_storable(&base)?;
        for name in files::names_in(path)? {
            // Our own base.toml is all that a kill can leave before the problem is there.
            let is_taken = match name.as_str() {
                BASE_FILE => read_text(&base_file)? != base,
                name => {
                    RESULT_FILES.contains(&name)
                        || [PROBLEM_FILE, WAVES_FOLDER, "slurm"].contains(&name)
                }
            };
            // Another process may have begun the same fit meanwhile.
            if is_taken && !matches!(identify(path)?, Some(Found::Fit(_))) {
                let file = path.join(name);
                refuse!(
                    "{} already exists and is never overwritten; choose another --out",
                    file.display()
                );
            }
        }

        // The problem comes last, since it makes the folder a fit's.
        problem.conditions.copy_inputs_to(path)?;
        files::create(&base_file, base.as_bytes())?;
        files::create(&path.join(PROBLEM_FILE), text.as_bytes()).map(drop)
    }

    fn plan_file(&self, number: usize) -> PathBuf {
        self.path.join(WAVES_FOLDER).join(format!("{number}.json"))
    }

    /// Adds the waves that have been planned since `waves` was read. They are numbered from 1.
    fn read_new_waves(&self, waves: &mut Vec<Wave>) -> Result<()> {
        // On NFS, listing the folder shows the waves' folder if another host has made it meanwhile.
        files::names_in(&self.path)?;
        let names = files::names_in(&self.path.join(WAVES_FOLDER))?;
        while names.contains(&format!("{}.json", waves.len() + 1)) {
            let file = self.plan_file(waves.len() + 1);
            waves.push(records::read_wave(&file, &self.problem.question)?);
        }
        Ok(())
    }

    /// Of several processes that plan a wave, the first one's plan stands.
    fn offer_wave(&self, number: usize, wave: &Wave) -> Result<()> {
        files::make_folder(&self.path.join(WAVES_FOLDER))?;
        files::create(&self.plan_file(number), records::text_of(wave)?.as_bytes()).map(drop)
    }

    /// Releases differ in the lattice that they give a scaled cell, so such a wave is read as stored.
    fn sweep(&self, number: usize, wave: &Wave) -> Result<Sweep> {
        let path = self.path.join(WAVES_FOLDER).join(number.to_string());
        if self.problem.frees(CELL_SCALE) && files::exists(&path.join("sweep.toml"))? {
            return Sweep::open(&path);
        }
        let spec = self.problem.sweep_spec(number, wave)?;
        Ok(Sweep { path, spec })
    }
}
