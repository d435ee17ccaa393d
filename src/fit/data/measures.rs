//! Reads a measure's values from one table, whose rows are single cells or summaries of them.
//! It refuses values that the measure cannot have.

use std::collections::HashSet;

use super::LabTable;
use super::quantities::Quantities;
use super::request::{Measured, SpreadKind, SummaryTitles};
use crate::error::{Result, refuse};
use crate::fit::medians::{Center, FEWEST_VALUES, MeasureAxis, Median, Width};
use crate::input::table::header::find_column;
use crate::measure::{ASPECT_RATIO, Measure, PATH_SPEED};

/// From an IQR of this share of the mean, a log-normal median is poorly known.
const WIDE_IQR_OVER_MEAN: f64 = 0.8;

/// What one condition has of one measure.
#[derive(Default)]
pub struct MeasuredCells {
    /// It has a value for each of the condition's cells, which is NaN where the cell has none.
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
    pub fn median(&self, measured: &Measured) -> Result<Option<Median>> {
        if measured.summary.is_some() {
            return Ok(self.summary.as_ref().and_then(|summary| summary.median));
        }
        let mut values = self.values.clone();
        values.retain(|value| !value.is_nan());
        // A cell that never moved has no logarithm. As the slowest one it leaves the median as it is.
        let resting = values.iter().filter(|&&value| value == 0.0).count();
        if measured.measure.is_positive && resting > 0 {
            if 2 * resting >= values.len() {
                refuse!("half of the cells or more never move; check the columns, and `cell`");
            }
            let least = values
                .iter()
                .copied()
                .filter(|&value| value > 0.0)
                .fold(f64::MAX, f64::min);
            values
                .iter_mut()
                .for_each(|value| *value = value.max(least));
        }
        Ok(Median::of(&values, MeasureAxis::of(measured.measure)))
    }
}

pub struct MeasureColumns<'t> {
    table: LabTable<'t>,
    measure: &'static Measure,
    /// Each cell's value, or a summary's centre.
    pub centers: Quantities<'t>,
    pub summary: Option<&'t SummaryTitles>,
    spread: Vec<Quantities<'t>>,
    counts: Option<Quantities<'t>>,
    /// The merged ranges whose value has been counted.
    merged: HashSet<u32>,
}

impl<'t> MeasureColumns<'t> {
    /// Gives `None` if the table does not have the measure, or is said to have none.
    pub fn of(table: LabTable<'t>, measured: &'t Measured) -> Result<Option<Self>> {
        let records = table.records;
        let Some(named) = &measured.column else {
            return Ok(None);
        };
        let is_said_to_lack =
            |column| records.is_added(column) && records.text(0, column).is_empty();
        if find_column(&records.titles, &named.title)?.is_none_or(is_said_to_lack) {
            return Ok(None);
        }
        let unit = measured.measure.unit();
        let centers = Quantities::of(table, named, unit)?;
        let summary = measured.summary.as_ref();
        let mut spread = Vec::new();
        for named in summary.iter().flat_map(|summary| &summary.spread) {
            spread.push(Quantities::of(table, named, unit)?.beside(&centers));
        }
        let count = summary.and_then(|summary| summary.count.as_ref());
        Ok(Some(Self {
            table,
            measure: measured.measure,
            centers,
            summary,
            spread,
            counts: count
                .map(|named| Quantities::of(table, named, ""))
                .transpose()?,
            merged: HashSet::new(),
        }))
    }

    /// Adds the mean of a cell's rows, or NaN if they have no value. `label` names their condition.
    pub fn add_cell(
        &mut self,
        rows: &[usize],
        cells: &mut MeasuredCells,
        label: &str,
    ) -> Result<()> {
        // A cell may rest for a step, but a row of its own with no speed is likelier a marker.
        let may_be_zero = *self.measure == PATH_SPEED && !self.table.entry.cell_titles().is_empty();
        let mut sum = 0.0;
        let mut count = 0.0;
        for &record in rows {
            let range = self.table.records.merged_range(record, self.centers.column);
            if range.is_some_and(|range| !self.merged.insert(range)) {
                continue;
            }
            let Some(value) = self.centers.value(record)? else {
                continue;
            };
            if let Some(cause) =
                impossible(self.measure, value).filter(|_| !(may_be_zero && value == 0.0))
            {
                self.centers.no_value(record, &cause)?;
                continue;
            }
            if let Some(summary) = self.summary {
                self.add_summary(summary, record, value, cells, label)?;
            }
            sum += value;
            count += 1.0;
        }
        cells.values.push(sum / count);
        Ok(())
    }

    fn add_summary(
        &mut self,
        summary: &SummaryTitles,
        record: usize,
        center: f64,
        cells: &mut MeasuredCells,
        label: &str,
    ) -> Result<()> {
        let file = self.table.entry.source.name();
        let line = self.table.records.line(record);
        if let Some(first) = &cells.summary {
            let both = if first.file == file {
                format!("lines {} and {line}", first.line)
            } else {
                format!("line {line}, and line {} of {},", first.line, first.file)
            };
            refuse!(
                "{both} both sum up {label}; choose one with [where], or tell them apart \
                 under [conditions]"
            );
        }
        let median = self
            .median(summary, record, center)
            .map_err(|error| error.at(format!("line {line}")))?;
        cells.summary = Some(Summarized { median, file, line });

        let how = match (MeasureAxis::of(self.measure), summary.kind) {
            (MeasureAxis::Linear, _) => "means stand for medians, as if the cells were normal",
            (_, SpreadKind::Quartiles) => {
                "medians are taken between the quartiles, as if the cells were log-normal"
            }
            _ => "means are turned into medians as if the cells were log-normal",
        };
        if summary.is_mean && summary.count.is_some() {
            self.table.say(format!("{}: {how}", self.measure.name));
        }
        Ok(())
    }

    /// Gives `None` if the record sums up too few cells.
    fn median(
        &mut self,
        summary: &SummaryTitles,
        record: usize,
        center: f64,
    ) -> Result<Option<Median>> {
        let counts = self.counts.as_mut();
        let count = counts.map(|column| required(column, record)).transpose()?;
        if let Some(count) = count {
            if count.fract() != 0.0 || !(0.0..1e12).contains(&count) {
                refuse!("{count} is not a count; give the number of cells");
            }
            // One or two cells may well have no spread.
            if count < FEWEST_VALUES as f64 {
                return Ok(None);
            }
        }

        let mut size = required(&mut self.spread[0], record)?;
        let width = match summary.kind {
            SpreadKind::Sd => Width::Sd(size),
            SpreadKind::Iqr => Width::Iqr(size),
            SpreadKind::Sem => Width::Sd(size * count.unwrap_or(1.0).sqrt()),
            SpreadKind::Quartiles => {
                let first = size;
                let third = required(&mut self.spread[1], record)?;
                let is_possible = impossible(self.measure, first)
                    .or(impossible(self.measure, third))
                    .is_none();
                if !is_possible || !(summary.is_mean || (first..=third).contains(&center)) {
                    refuse!(
                        "{first} and {third} cannot be the quartiles around {center}; check the \
                         columns, and their order"
                    );
                }
                size = third - first;
                Width::Quartiles(first, third)
            }
        };
        let axis = MeasureAxis::of(self.measure);
        let center = if summary.is_mean {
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
        if let Some(doubt) = doubt_of_summary(center, width, count, axis) {
            self.table.warn(format!("{}: {doubt}", self.measure.name));
        }
        Ok(Some(median))
    }

    /// Says how many of these rows have no value.
    pub fn count_missing(&self, rows: &[usize]) {
        let name = self.measure.name;
        let is_missing = |&&row: &&usize| self.table.is_missing(self.centers.texts(row)[0]);
        let missing = rows.iter().filter(is_missing).count();
        if missing > 0 {
            self.table
                .say(format!("{name}: {missing} missing values are skipped"));
        }
    }

    pub fn finish(&self) {
        let name = self.measure.name;
        if !self.merged.is_empty() {
            self.table.say(format!(
                "{name}: {} merged values count once each",
                self.merged.len()
            ));
        }
        if self.centers.excluded > 0 {
            let count = self.centers.excluded;
            self.table.warn(format!(
                "{name}: {count} values have the star of Prism's excluded values, and are skipped"
            ));
        }
    }
}

/// Says why the measure cannot have the value, if it cannot.
fn impossible(measure: &Measure, value: f64) -> Option<String> {
    let [least, greatest] = measure.bounds;
    if measure.is_positive && value <= 0.0 {
        Some("is not above zero".to_owned())
    } else if value < least && *measure == ASPECT_RATIO {
        Some("is below 1, as the long axis over the short one never is".to_owned())
    } else if value < least {
        Some(format!("is below {least}, which it cannot be"))
    } else {
        (value > greatest).then(|| format!("is above {greatest}, which it cannot be"))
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
