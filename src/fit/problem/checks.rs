//! These checks refuse a problem that cannot be run, and warn of a doubtful one, before any run is
//! spent on it.

use super::Problem;
use super::plausible::TargetSpans;
use crate::config::Parameters;
use crate::config::key::{Key, number};
use crate::config::lookup::find_key;
use crate::config::parameters::Elasticity;
use crate::error::{Result, refuse};
use crate::fit::inference::budget::MOST_RUNS;
use crate::fit::question::free::{CELL_SCALE, Free, LENGTH_SCALE, setting_at};
use crate::layout::Readings;
use crate::measure::CONTRACTILITY;
use crate::setup::Config;
use crate::text::listed;

impl Problem {
    pub(in crate::fit) fn check(&mut self, notes: &mut Readings) -> Result<()> {
        self.check_budget(notes)?;
        if self.frees(LENGTH_SCALE) && self.frees(CELL_SCALE) {
            refuse!("[free]: {LENGTH_SCALE} and {CELL_SCALE} both set the cell's size; keep one");
        }

        let free = &self.question.free;
        let middle = setting_at(free, &vec![0.5; free.len()]);
        let configs = self
            .configs(&middle)
            .map_err(|error| error.at("amid the ranges"))?;
        let mut spans_at_ends = Vec::new();
        for (axis, key) in free.iter().enumerate() {
            self.check_free(key, &configs)
                .map_err(|error| error.at("[free]"))?;
            spans_at_ends.push([self.spans_at(axis, 0.0)?, self.spans_at(axis, 1.0)?]);
        }
        let far_medians = self.far_medians(&self.spans(&configs), &spans_at_ends);
        notes.warnings.extend(far_medians);

        self.check_measures(&configs)?;
        self.check_tracks(&configs, notes)?;
        for warning in configs.iter().flat_map(Config::warnings) {
            if !notes.warnings.contains(&warning) {
                notes.warnings.push(warning);
            }
        }
        self.check_schedule()?;
        self.check_dish_is_kept(&configs)?;
        self.check_room()
    }

    pub fn check_budget(&self, notes: &mut Readings) -> Result<()> {
        let runs = self.question.budget;
        let least = self.question.least_budget();
        let advised = self.question.advised_budget();
        if !(least..=MOST_RUNS).contains(&runs) {
            refuse!(
                "runs: {runs} is out of range for these keys and conditions; give {least} to \
                 {MOST_RUNS}, and best {advised} or more"
            );
        }
        if runs < advised {
            notes.warnings.push(format!(
                "{runs} runs are few for these keys and conditions; {advised} or more would do \
                 better"
            ));
        }
        Ok(())
    }

    /// The spans with one free key at a share of its range, and the others amid theirs. Refuses a
    /// setting that cannot be run.
    fn spans_at(&self, axis: usize, share: f64) -> Result<TargetSpans> {
        let free = &self.question.free;
        let mut point = vec![0.5; free.len()];
        point[axis] = share;
        let setting = setting_at(free, &point);
        let end = format!("[free]: at {} = {}", free[axis].name, setting[axis]);
        let configs = self.configs(&setting).map_err(|error| error.at(end))?;
        Ok(self.spans(&configs))
    }

    fn is_condition(&self, key: &Key) -> bool {
        let axes = &self.conditions.axes;
        axes.iter().any(|axis| axis.key.name == key.name)
    }

    fn check_free(&self, free: &Free, configs: &[Config]) -> Result<()> {
        let Some(key) = free.key() else { return Ok(()) };
        if self.is_condition(key) {
            refuse!("{}: it is also a condition; keep one", key.name);
        }
        if let Some((other, words)) = key.when
            && !configs.iter().any(|config| config.draft().applies(key))
        {
            refuse!(
                "{}: has no effect unless {other} is {}; set that, or drop the key",
                key.name,
                words.join(" or ")
            );
        }
        Ok(())
    }

    fn check_measures(&self, configs: &[Config]) -> Result<()> {
        for target in &self.question.targets {
            let measure = target.measure;
            if measure.needs_several_cells && !configs[target.condition].has_several_cells() {
                refuse!(
                    "[measures]: {} needs several cells; set population.layout",
                    measure.name
                );
            }
            let is_on_sheet = configs[target.condition].draft().elasticity() == Elasticity::Sheet;
            if target.data.is_some()
                && measure.needs_solve()
                && *measure != CONTRACTILITY
                && is_on_sheet
            {
                refuse!(
                    "[measures]: {} on the paper's thin free sheet is not that of a measured gel; \
                     take base = \"gel\", or set substrate.elasticity = \"gel\"",
                    measure.name
                );
            }
        }
        Ok(())
    }

    /// The measures of a track need two steps of it, and depend on their interval.
    fn check_tracks(&self, configs: &[Config], notes: &mut Readings) -> Result<()> {
        for target in &self.question.targets {
            if !target.measure.is_of_tracks() {
                continue;
            }
            let config = &configs[target.condition];
            let Parameters {
                track,
                adhesion,
                mcs,
                ..
            } = config.initial();
            let interval_s = track.wanted_interval_s();
            let needed_s = track.from_s + 2.0 * interval_s;
            if config.time_s(*mcs) < needed_s {
                refuse!(
                    "[measures]: {} needs two intervals of {interval_s} s after track.from_s, but a run \
                     ends after {} s; raise mcs to well over {}",
                    target.measure.name,
                    config.time_s(*mcs),
                    (needed_s / adhesion.growth_time_s).ceil()
                );
            }
            let assumed = format!(
                "tracks are sampled every {interval_s} s; their measures depend on that, so give your \
                 microscope's interval as track.interval_s under [set]"
            );
            if track.interval_s.is_none() && !notes.summaries.contains(&assumed) {
                notes.summaries.push(assumed);
            }
        }
        Ok(())
    }

    /// The runs share their schedule, so a free scale must leave it alone.
    fn check_schedule(&self) -> Result<()> {
        let scales = self.any_scales();
        for change in &self.conditions.base.schedule {
            if self.frees(CELL_SCALE) && change.key.measures_the_dish() {
                continue;
            }
            if self.conditions.draft(0).factor_of(change.key, scales) != 1.0 {
                refuse!(
                    "[free]: a scale would change the schedule's {} from run to run; fix the scale \
                     with `celltop rescale`, or drop that change",
                    change.key.name
                );
            }
        }
        Ok(())
    }

    /// `length_scale` scales the dish with the cell, which is wrong for whatever was measured.
    fn check_dish_is_kept(&self, configs: &[Config]) -> Result<()> {
        let mut names = Vec::new();
        for draft in configs.iter().map(Config::draft) {
            for key in draft.keys().filter(|key| draft.applies(key)) {
                let is_scaled = match draft.value(key) {
                    _ if self.is_condition(key) && !key.is_file() => false,
                    Some(_) if key.is_file() => !self.has_pixel_size_as_condition(key),
                    // An origin means nothing without a slope, and a pixel is told by its file.
                    // Drawn cells keep their places among one another.
                    Some(value) => {
                        let is_aside = key.name.ends_with("origin_um")
                            || key.name.ends_with("pixel_um")
                            || ["cell", "population"].contains(&key.section());
                        key.measures_the_dish() && !is_aside && number(&value) != Some(0.0)
                    }
                    None => false,
                };
                if is_scaled && !names.contains(&key.name) {
                    names.push(key.name);
                }
            }
        }
        if self.frees(LENGTH_SCALE) && !names.is_empty() {
            refuse!(
                "[free]: {LENGTH_SCALE} would also scale {}; to keep the dish as it was measured, \
                 free {CELL_SCALE} in its place",
                listed(&names)
            );
        }
        Ok(())
    }

    fn has_pixel_size_as_condition(&self, file_key: &Key) -> bool {
        let name = format!("{}_pixel_um", file_key.name.trim_end_matches("_file"));
        find_key(&name).is_ok_and(|key| self.is_condition(key))
    }

    /// Checks that cells which are laid out at random find room. Only the first wave's seeds are known
    /// so far, so each later wave is checked when its turn comes.
    fn check_room(&self) -> Result<()> {
        if !self.conditions.has_random_layouts() {
            return Ok(());
        }
        let Some(wave) = self.next_wave(&[], &[])? else {
            return Ok(());
        };
        let spec = self.sweep_spec(1, &wave)?;
        spec.check_room(&spec.jobs(), &mut |_, _| ())
    }
}
