//! Tables and figures that sum up a run or a sweep.

mod ensemble;
pub mod trend;

use std::fs;
use std::path::{Path, PathBuf};

use ensemble::Ensemble;

use crate::error::{IoContext, Result};
use crate::export::svg;
use crate::files;
use crate::statistics::Spread;
use crate::store::RunDir;
use crate::store::history::Series;
use crate::sweep::outcome::{AREA, ECCENTRICITY, Progress, QUANTITIES, SPEED, quantities};
use crate::sweep::tables::{self, PointSummary, field, write_csv};
use crate::sweep::{Job, Sweep};
use crate::text::{columns, rounded};
use crate::view::charts;
use crate::view::plot::Plot;

/// Beyond this many combinations of the later keys, only the tables go on.
const MOST_FIGURE_SETS: usize = 40;

/// What is printed, and where the files went.
pub struct Report {
    pub table: String,
    pub plots: Vec<Plot>,
    pub folder: PathBuf,
}

fn save(folder: &Path, name: &str, figure: std::io::Result<String>) -> Result<()> {
    let path = folder.join(format!("{name}.svg"));
    files::replace(&path, figure.writing(&path)?.as_bytes())
}

/// The tidy tables of the ensembles, whose rows begin with the varied keys.
#[derive(Default)]
struct Tables([Vec<Vec<String>>; 4]);

impl Tables {
    fn add(&mut self, values: &[String], ensemble: &Ensemble) {
        for (table, rows) in self.0.iter_mut().zip(ensemble.rows()) {
            table.extend(rows.into_iter().map(|row| [values, &row].concat()));
        }
    }

    fn write(self, folder: &Path, keys: &[String]) -> Result<()> {
        for ((name, header), rows) in ensemble::TABLES.into_iter().zip(self.0) {
            let header = keys.iter().cloned().chain(header.split(',').map(str::to_owned)).collect();
            write_csv(&folder.join(format!("{name}.csv")), [header].into_iter().chain(rows))?;
        }
        Ok(())
    }
}

pub fn of_run(directory: &RunDir, folder: PathBuf) -> Result<Report> {
    let last = directory.read_snapshot()?;
    let config = directory.config_of(&last, None)?;
    let mcs = last.frame.mcs();
    let values = quantities(&last, config.at(mcs));
    let mut rows = vec![vec!["MCS".to_owned(), format!("{mcs} of {}", last.status.target_mcs)]];
    rows.extend(QUANTITIES.iter().zip(values).map(|(quantity, value)| vec![quantity.title.to_owned(), rounded(value)]));
    rows.extend(
        last.status
            .events
            .iter()
            .filter(|event| event.is_warning())
            .map(|event| vec![format!("at MCS {}", event.mcs), event.text.clone()]),
    );
    let marks = charts::change_hours(&config, mcs);
    let plot = |(series, quantity): (Series, usize)| {
        let curve = charts::over_time(&config, &last.history, series);
        Plot { marks: marks.clone(), ..Plot::new(charts::TIME, QUANTITIES[quantity].title, vec![curve]) }
    };
    let plots = [(Series::Area, AREA), (Series::Eccentricity, ECCENTRICITY)].map(plot).to_vec();

    fs::create_dir_all(&folder).writing(&folder)?;
    let header =
        ["mcs"].into_iter().chain(QUANTITIES.iter().map(|quantity| quantity.name)).map(str::to_owned).collect();
    write_csv(
        &folder.join("measures.csv"),
        [header, [mcs.to_string()].into_iter().chain(values.map(field)).collect()],
    )?;
    let (ensemble, mut tables) = (Ensemble::of(String::new(), &config, [(1, last)]), Tables::default());
    tables.add(&[], &ensemble);
    tables.write(&folder, &[])?;
    for (name, figure) in ensemble::figures(&[ensemble], &format!("MCS {mcs}")) {
        save(&folder, &name, figure)?;
    }
    Ok(Report { table: columns(&rows), plots, folder })
}

pub fn of_sweep(sweep: &Sweep, folder: PathBuf) -> Result<Report> {
    let (spec, outcomes) = (&sweep.spec, sweep.outcomes()?);
    let summaries = tables::summarize(&outcomes);
    fs::create_dir_all(&folder).writing(&folder)?;
    tables::write(sweep, &outcomes, &folder)?;
    for (index, quantity) in QUANTITIES.iter().enumerate() {
        save(&folder, quantity.name, svg::plot(&trend::plot(spec, &summaries, index)))?;
    }

    let (groups, mut tables) = (trend::groups(spec), Tables::default());
    for (number, (title, points)) in (1..).zip(&groups) {
        let mut ensembles = Vec::new();
        for &point in points {
            let finished = outcomes[point * spec.seeds..][..spec.seeds].iter().filter(|outcome| outcome.is_finished());
            let snapshots = finished
                .filter_map(|outcome| Some((outcome.job.replicate, sweep.run(outcome.job).read_snapshot().ok()?)));
            let label =
                spec.values(point).next().map_or(String::new(), |(key, value)| trend::value_label(spec, key, value));
            let ensemble = Ensemble::of(label, &spec.config(Job { point, replicate: 1 })?, snapshots);
            tables.add(&spec.row(point, []), &ensemble);
            ensembles.push(ensemble);
        }
        let key = spec.axes.first().map(|axis| format!("by {}", trend::key_title(axis.key)));
        let title = key
            .into_iter()
            .chain(Some(title.clone()).filter(|title| !title.is_empty()))
            .collect::<Vec<_>>()
            .join(", at ");
        for (name, figure) in ensemble::figures(&ensembles, &title).into_iter().filter(|_| number <= MOST_FIGURE_SETS) {
            save(&folder, &if groups.len() > 1 { format!("{name}-{number}") } else { name }, figure)?;
        }
    }
    tables.write(&folder, &spec.header([""; 0]))?;

    let plots =
        trend::headline_quantities(spec).into_iter().map(|quantity| trend::plot(spec, &summaries, quantity)).collect();
    Ok(Report {
        table: format!("{}{}\n", summary_table(sweep, &summaries), Progress::of(&outcomes).counts),
        plots,
        folder,
    })
}

pub fn summary_table(sweep: &Sweep, summaries: &[PointSummary]) -> String {
    let shown = [AREA, ECCENTRICITY, SPEED];
    let spread = |spread: Spread| {
        if spread.n > 1 { format!("{} ± {}", rounded(spread.mean), rounded(spread.sd)) } else { rounded(spread.mean) }
    };
    let header = sweep.spec.header(
        ["n"].into_iter().chain(shown.map(|quantity| QUANTITIES[quantity].title)).chain(["collapsed", "at edge"]),
    );
    let rows = summaries.iter().enumerate().map(|(point, summary)| {
        let counts = [summary.collapsed, summary.reached_edge].map(|count| count.to_string());
        sweep.spec.row(
            point,
            [summary.n.to_string()]
                .into_iter()
                .chain(shown.map(|quantity| spread(summary.spreads[quantity])))
                .chain(counts),
        )
    });
    columns(&[header].into_iter().chain(rows).collect::<Vec<_>>())
}
