//! Reads a measure's values from one table, whose rows are single cells or summaries of them.
//! It refuses values that the measure cannot have.

use super::LabTable;
use super::columns::{Measured, NamedColumn, SpreadColumns};
use super::quantities::Quantities;
use crate::error::{Result, refuse};
use crate::fit::medians::{Center, FEWEST_VALUES, MeasureAxis, Median, Width};
use crate::input::units::words;
use crate::layout::Readings;
use crate::measure::{ASPECT_RATIO, Measure, PATH_SPEED, SPEED};
use crate::text::rounded;

/// From an IQR of this share of the mean, a log-normal median is poorly known.
const WIDE_IQR_OVER_MEAN: f64 = 0.8;

/// What one condition has of one measure.
#[derive(Default)]
pub struct MeasuredCells {
    /// It has a value for each of the condition's rows, which is NaN where the row has none.
    pub values: Vec<f64>,
    summary: Option<Summarized>,
}

struct Summarized {
    /// There is none if the row sums up too few cells.
    median: Option<Median>,
    file: String,
    line: usize,
}

impl MeasuredCells {
    /// Gives `None` with too few cells.
    pub fn median(&self, measured: &Measured) -> Option<Median> {
        if measured.summary.is_some() {
            return self.summary.as_ref()?.median;
        }
        let mut values = self.values.clone();
        values.retain(|value| !value.is_nan());
        Median::of(&values, MeasureAxis::of(measured.measure))
    }
}

pub struct MeasureColumns<'a> {
    table: LabTable<'a>,
    measure: &'static Measure,
    /// Each cell's value, or a summary's centre.
    centers: Quantities<'a>,
    summary: Option<SummaryColumns<'a>>,
    missing: usize,
    warning: Option<&'static str>,
}

struct SummaryColumns<'a> {
    is_mean: bool,
    spread: SpreadColumns<Quantities<'a>>,
    counts: Option<Quantities<'a>>,
}

fn names_a_drift(title: &str) -> bool {
    let lower = title.to_lowercase();
    let parts = ["drift", "durota", "gradient"];
    parts.iter().any(|part| lower.contains(part))
        || words(&lower).any(|word| ["x", "vx"].contains(&word))
}

impl<'a> MeasureColumns<'a> {
    /// Gives `None` if the table does not have the measure.
    pub fn of(
        table: LabTable<'a>,
        measured: &Measured,
        notes: &mut Readings,
    ) -> Result<Option<Self>> {
        if table.find(&measured.column.title)?.is_none() {
            return Ok(None);
        }
        let centers = Quantities::of(table, &measured.column, measured.measure.unit(), notes)?;
        if *measured.measure == SPEED && !names_a_drift(&measured.column.title) {
            notes.warnings.push(format!(
                "{}: this is the drift along x, as in durotaxis, but `{:.40}` looks like a speed along \
                 the cell's path; fit that as {}",
                SPEED.name, measured.column.title, PATH_SPEED.name
            ));
        }
        let mut summary = None;
        if let Some(titles) = &measured.summary {
            let counts = titles.count.as_ref().map(|title| {
                Quantities::of(table, &NamedColumn::without_unit(title.clone()), "", notes)
            });
            let has_stated_unit = measured.column.unit.is_some();
            summary = Some(SummaryColumns {
                is_mean: titles.is_mean,
                spread: titles
                    .spread
                    .try_map(|title| centers.for_spread(title, has_stated_unit))?,
                counts: counts.transpose()?,
            });
        }
        Ok(Some(Self {
            table,
            measure: measured.measure,
            centers,
            summary,
            missing: 0,
            warning: None,
        }))
    }

    /// The measure's value in a record, or `None` if it is missing.
    pub fn value(&mut self, record: usize) -> Result<Option<f64>> {
        let name = self.measure.name;
        let Some(value) = self.centers.value(record).map_err(|error| error.at(name))? else {
            self.missing += 1;
            return Ok(None);
        };
        possible(self.measure, value).map(Some).map_err(|error| {
            let place = self.table.records.place(record, self.centers.column);
            error.at(place).at(name)
        })
    }

    /// Does nothing unless the rows are summaries. `label` is that of the record's condition.
    pub fn add_summary(
        &mut self,
        record: usize,
        center: f64,
        cells: &mut MeasuredCells,
        label: &str,
    ) -> Result<()> {
        let Some(columns) = &mut self.summary else {
            return Ok(());
        };
        let name = self.measure.name;
        let file = self.table.source.name();
        let line = self.table.records.line(record);
        if let Some(first) = &cells.summary {
            let both = if first.file == file {
                format!("lines {} and {line}", first.line)
            } else {
                format!("line {line}, and line {} of {},", first.line, first.file)
            };
            refuse!(
                "{name}: {both} both sum up {label}; choose one with [where], or tell them apart \
                 under [conditions]"
            );
        }
        let (median, warning) = columns
            .median(record, center, self.measure)
            .map_err(|error| error.at(format!("{name}: line {line}")))?;
        self.warning = self.warning.or(warning);
        cells.summary = Some(Summarized { median, file, line });
        Ok(())
    }

    pub fn finish(self, notes: &mut Readings) -> Result<()> {
        let name = self.measure.name;
        self.centers.finish(notes).map_err(|error| error.at(name))?;
        if self.missing > 0 {
            notes.summaries.push(format!(
                "{name}: {} missing values are skipped",
                self.missing
            ));
        }
        if let Some(warning) = self.warning {
            notes.warnings.push(format!("{name}: {warning}"));
        }

        if let Some(summary) = self.summary
            && summary.is_mean
            && summary.counts.is_some()
        {
            let how = match (MeasureAxis::of(self.measure), summary.spread) {
                (MeasureAxis::Linear, _) => "means stand for medians, as if the cells were normal",
                (_, SpreadColumns::Quartiles(..)) => {
                    "medians are taken between the quartiles, as if the cells were log-normal"
                }
                _ => "means are turned into medians as if the cells were log-normal",
            };
            notes.summaries.push(format!("{name}: {how}"));
        }
        Ok(())
    }
}

/// Refuses a value that the measure cannot have.
fn possible(measure: &Measure, value: f64) -> Result<f64> {
    let [least, greatest] = measure.bounds;
    let remedy = "if it marks a missing value, empty the field";
    if measure.is_positive && value <= 0.0 {
        refuse!("{} is not above zero; {remedy}", rounded(value));
    } else if value < least && *measure == ASPECT_RATIO {
        refuse!(
            "{value} is below 1; give the long axis over the short one, and not its inverse or the roundness"
        );
    } else if value < least {
        refuse!("{value} is below {least}, which it cannot be; check the column, and {remedy}");
    } else if value > greatest {
        refuse!("{value} is above {greatest}, which it cannot be; check the column and its unit");
    }
    Ok(value)
}

impl SummaryColumns<'_> {
    /// The median, unless the cells are too few, and what the user should know of it.
    fn median(
        &mut self,
        record: usize,
        center: f64,
        measure: &Measure,
    ) -> Result<(Option<Median>, Option<&'static str>)> {
        let count = self
            .counts
            .as_mut()
            .map(|column| required(column, record))
            .transpose()?;
        if let Some(count) = count {
            if count.fract() != 0.0 || !(0.0..1e12).contains(&count) {
                refuse!("{count} is not a count; give the number of cells");
            }
            // One or two cells may well have no spread.
            if count < FEWEST_VALUES as f64 {
                return Ok((None, None));
            }
        }

        let (size, width) = self.width(record, center, count, measure)?;
        let axis = MeasureAxis::of(measure);
        let center = if self.is_mean {
            Center::Mean(center)
        } else {
            Center::Median(center)
        };
        let median = match count {
            Some(count) => Median::of_summary(center, width, count as usize, axis),
            None => Median::of_standard_error(center, size, axis),
        };
        if size < 0.0 || !(median.error + axis.level(median.value)).is_finite() {
            refuse!("{size} cannot be its spread; check the columns, and their order");
        }
        Ok((Some(median), doubt_of_summary(center, width, count, axis)))
    }

    /// The size of the spread as the record gives it, and what that says of the cells.
    fn width(
        &mut self,
        record: usize,
        center: f64,
        count: Option<f64>,
        measure: &Measure,
    ) -> Result<(f64, Width)> {
        Ok(match &mut self.spread {
            SpreadColumns::Sd(column) => {
                let sd = required(column, record)?;
                (sd, Width::Sd(sd))
            }
            SpreadColumns::Iqr(column) => {
                let iqr = required(column, record)?;
                (iqr, Width::Iqr(iqr))
            }
            SpreadColumns::Sem(column) => {
                let sem = required(column, record)?;
                (sem, Width::Sd(sem * count.unwrap_or(1.0).sqrt()))
            }
            SpreadColumns::Quartiles(first, third) => {
                let first = possible(measure, required(first, record)?)?;
                let third = possible(measure, required(third, record)?)?;
                if !self.is_mean && !(first..=third).contains(&center) {
                    refuse!(
                        "{center} is not between its quartiles, {first} and {third}; check the \
                         columns, and their order"
                    );
                }
                (third - first, Width::Quartiles(first, third))
            }
        })
    }
}

fn required(column: &mut Quantities, record: usize) -> Result<f64> {
    match column.value(record)? {
        Some(value) => Ok(value),
        None => refuse!("`{}` is missing; give it, or drop the row", column.name()),
    }
}

/// The mean of skewed values may say little of their median.
fn doubt_of_summary(
    center: Center,
    width: Width,
    count: Option<f64>,
    axis: MeasureAxis,
) -> Option<&'static str> {
    match (axis, center, width) {
        (MeasureAxis::Linear, ..) | (_, Center::Median(_), _) => None,
        _ if count.is_none() => Some(
            "without a `count`, means have to stand for medians, which are smaller where cells \
             vary widely",
        ),
        (_, Center::Mean(mean), Width::Iqr(iqr)) if iqr > WIDE_IQR_OVER_MEAN * mean => Some(
            "a mean and so wide an IQR hardly fix the median, which may be smaller; give the \
             median or the quartiles",
        ),
        _ => None,
    }
}
