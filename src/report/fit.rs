//! The report of a fit plots the data against the model, and the posterior. While the fit is still
//! running, it shows how the intervals have narrowed wave by wave.

use std::path::PathBuf;

use super::{Report, ReportFolder, methods};
use crate::error::Result;
use crate::export::{pairs, svg};
use crate::fit::{Findings, Free, Median, Parameter, Progress};
use crate::measure::Measure;
use crate::text::{lined_up, rounded};
use crate::view::plot::{Curve, Datum, Plot, Spacing};

/// How far apart the dots of one name stand, where names are 1 apart.
const DODGE: f64 = 0.08;

pub fn of_fit(progress: &Progress, folder: PathBuf) -> Result<Report> {
    let mut out = ReportFolder::open(&folder)?;
    let plots = plots(progress);
    for (name, plot) in &plots {
        out.add_figure(name, svg::plot(plot))?;
    }
    let table = match &progress.findings {
        Some(findings) => {
            findings.write_tables(&folder, &mut out.outputs)?;
            if !findings.draws.is_empty() {
                out.add_figure("posterior", posterior(findings))?;
            }
            findings.in_words()
        }
        None => format!("{}\n{}", progress.note(), interval_bars(progress, 40)),
    };
    out.add_methods(&methods::of_fit(progress))?;
    out.commit()?;
    Ok(Report {
        table,
        plots: plots.into_iter().map(|(_, plot)| plot).collect(),
        folder,
    })
}

fn marginal(parameter: &Parameter, draws: Vec<f64>) -> pairs::Marginal {
    pairs::Marginal {
        name: parameter.free.name.clone(),
        low: parameter.free.low,
        high: parameter.free.high,
        is_logarithmic: parameter.free.is_logarithmic,
        draws,
        best: parameter.best,
    }
}

fn posterior(findings: &Findings) -> std::io::Result<String> {
    let mut marginals = Vec::new();
    for (axis, parameter) in findings.parameters.iter().enumerate() {
        let draws = findings.draws.iter().map(|setting| setting[axis]).collect();
        marginals.push(marginal(parameter, draws));
    }
    pairs::figure(
        "the posterior and the best setting; grey is out of range",
        &marginals,
    )
}

/// A plot for each measure, with the name of its file. A study has none until it is finished.
pub fn plots(progress: &Progress) -> Vec<(String, Plot)> {
    let question = &progress.fit.problem.question;
    let mut measures = Vec::new();
    for target in &question.targets {
        if !measures.contains(&target.measure) {
            measures.push(target.measure);
        }
    }

    let mut plots = Vec::new();
    for measure in measures {
        if !question.is_study() {
            plots.push((measure.name.to_owned(), against_data(progress, measure)));
        } else if let Some(findings) = &progress.findings {
            let name = format!("{}_sensitivity", measure.name);
            plots.push((name, sensitivity(findings, measure)));
        }
    }
    plots
}

/// A dot for each datum, with no line between them.
fn dots(data: Vec<Datum>, label: String, hue: usize) -> Vec<Curve> {
    let mut curves: Vec<Curve> = data
        .into_iter()
        .map(|datum| Curve::of([datum]).named("", hue))
        .collect();
    if let Some(first) = curves.first_mut() {
        first.label = label;
    }
    curves
}

fn against_data(progress: &Progress, measure: &Measure) -> Plot {
    let problem = &progress.fit.problem;
    let medians = progress.medians();
    let mut data = Vec::new();
    let mut model = Vec::new();
    for (index, target) in problem.question.targets.iter().enumerate() {
        if target.measure != measure {
            continue;
        }
        let datum = |median: Median, aside: f64| {
            let [low, high] = median.interval(target.axis());
            Datum {
                x: target.condition as f64 + aside,
                y: median.value,
                low,
                high,
            }
        };
        if let Some(median) = target.data {
            data.push(datum(median, -DODGE));
        }
        if let Some(&Some(median)) = medians.get(index) {
            model.push(datum(median, DODGE));
        }
    }

    let source = if progress.findings.is_some() {
        "model: fresh runs"
    } else {
        "model: emulator"
    };
    let mut curves = dots(data, "data".to_owned(), 0);
    curves.extend(dots(model, source.to_owned(), 1));
    let names = (0..problem.question.conditions).map(|condition| problem.label(condition));
    Plot {
        spacing: Spacing::Named(names.collect()),
        dotted: true,
        ..Plot::new("condition", measure.title, curves).titled("medians, with 90% intervals")
    }
}

/// Plots each free key's total Sobol index. A study in which the keys explain nothing has no dots.
fn sensitivity(findings: &Findings, measure: &Measure) -> Plot {
    let problem = &findings.problem;
    let conditions = problem.question.conditions;
    let mut curves = Vec::new();
    for effects in &findings.effects {
        if effects.target.measure != measure {
            continue;
        }
        let condition = effects.target.condition;
        let aside = (condition as f64 - (conditions - 1) as f64 / 2.0)
            * (2.0 * DODGE).min(0.8 / conditions as f64);
        let mut data = Vec::new();
        for (key, &indices) in effects.indices.iter().enumerate() {
            let [low, high] = effects.intervals.get(key).copied().unwrap_or([indices; 2]);
            data.push(Datum {
                x: key as f64 + aside,
                y: indices.total,
                low: low.total,
                high: high.total,
            });
        }
        let label = if conditions > 1 {
            problem.label(condition)
        } else {
            String::new()
        };
        curves.extend(dots(data, label, condition));
    }

    let shown = if curves.is_empty() {
        "the keys explain no more than the seeds' noise"
    } else {
        "total indices, with 90% intervals"
    };
    let name = |free: &Free| free.name.clone();
    Plot {
        spacing: Spacing::Named(problem.question.free.iter().map(name).collect()),
        dotted: true,
        ..Plot::new("free key", "share of the variance", curves)
            .titled(format!("{}: {shown}", measure.name))
    }
}

/// For each free key, its 90% interval within its range after each wave, as text.
pub fn interval_bars(progress: &Progress, width: usize) -> String {
    let intervals = progress.intervals();
    if intervals.is_empty() {
        return String::new();
    }

    let mut text = String::new();
    for (axis, free) in progress.fit.problem.question.free.iter().enumerate() {
        let scale = if free.is_logarithmic {
            ", logarithmic"
        } else {
            ""
        };
        text += &format!(
            "{}, from {} to {}{scale}\n",
            free.name,
            rounded(free.low),
            rounded(free.high)
        );
        let mut rows = Vec::new();
        for (runs, quantiles) in &intervals {
            let [low, _, high] = quantiles[axis];
            rows.push(vec![
                format!("{runs:>6} runs"),
                bar(free, quantiles[axis], width),
                format!("{} to {}", rounded(low), rounded(high)),
            ]);
        }
        text += &lined_up(&rows);
    }
    text
}

/// Draws an interval and its median within the key's range, as in `···━━●━━━··`.
fn bar(free: &Free, quantiles: [f64; 3], width: usize) -> String {
    let column_of = |value: f64| ((free.share_of(value) * width as f64) as usize).min(width - 1);
    let [low, median, high] = quantiles.map(column_of);
    let mut bar = String::new();
    for column in 0..width {
        if column == median {
            bar.push('●');
        } else if (low..=high).contains(&column) {
            bar.push('━');
        } else {
            bar.push('·');
        }
    }
    bar
}
