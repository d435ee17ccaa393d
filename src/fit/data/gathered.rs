//! The rows of all the tables are gathered here by their conditions. When every table has been read,
//! each condition's cells give its medians.

use toml::Value;

use super::LabTable;
use super::columns::{DataRequest, Measured};
use super::conditions::{ConditionColumn, in_order};
use super::filters::Filters;
use super::measures::{MeasureColumns, MeasuredCells};
use super::pooling::{self, Pooling};
use crate::error::{Result, refuse};
use crate::fit::medians::{Correlation, FEWEST_VALUES, TargetValues, correlations_among};
use crate::fit::problem::{MOST_CONDITIONS, condition_label};
use crate::fit::question::Target;
use crate::input::table::header::no_such_column;
use crate::input::table::{MAX_ROWS, Records, Source, too_many};
use crate::layout::Readings;
use crate::text::listed;

/// What a fit takes from its tables.
#[derive(Default)]
pub struct LabData {
    /// For each condition, the value of each of its keys.
    pub conditions: Vec<Vec<Value>>,
    pub targets: Vec<Target>,
    pub correlations: Vec<Correlation>,
}

/// The rows of one condition, from all the tables.
struct ConditionRows {
    values: Vec<Value>,
    label: String,
    /// It has the cells of each measure.
    cells: Vec<MeasuredCells>,
    pooling: Pooling,
}

impl ConditionRows {
    /// `values` are the record's, for each measure.
    fn add(
        &mut self,
        record: usize,
        values: Vec<Option<f64>>,
        measures: &mut [Option<MeasureColumns>],
    ) -> Result<()> {
        for ((cells, columns), value) in self.cells.iter_mut().zip(measures).zip(values) {
            cells.values.push(value.unwrap_or(f64::NAN));
            if let Some(columns) = columns
                && let Some(value) = value
            {
                columns.add_summary(record, value, cells, &self.label)?;
            }
        }
        Ok(())
    }
}

/// A record's value of each measure, where the table and the record have one.
fn measured_values(
    record: usize,
    measures: &mut [Option<MeasureColumns>],
) -> Result<Vec<Option<f64>>> {
    let mut values = Vec::new();
    for columns in measures {
        values.push(match columns {
            Some(columns) => columns.value(record)?,
            None => None,
        });
    }
    Ok(values)
}

/// What the tables have given so far.
pub struct Gathered<'a> {
    request: &'a DataRequest<'a>,
    filters: Filters<'a>,
    groups: Vec<ConditionRows>,
    rows: usize,
    rows_without_condition: usize,
    /// For each measure that no table has had yet, the words that say so.
    absences: Vec<Option<String>>,
}

impl<'a> Gathered<'a> {
    pub fn new(request: &'a DataRequest<'a>) -> Self {
        Self {
            request,
            filters: Filters::new(request.filters),
            groups: Vec::new(),
            rows: 0,
            rows_without_condition: 0,
            absences: vec![Some(String::new()); request.measures.len()],
        }
    }

    /// Reads a table, and returns what is to be said of it.
    pub fn add(&mut self, source: &Source) -> Result<Readings> {
        let request = self.request;
        let records = Records::read(source, &request.wanted())?;
        self.rows += records.len();
        if self.rows > MAX_ROWS {
            return too_many(MAX_ROWS, "rows, with the tables before it");
        }
        let table = LabTable {
            records: &records,
            source,
            decimal: records.decimal_mark(&request.number_columns(&records)?)?,
        };
        let mut notes = Readings {
            summaries: records.notes.clone(),
            warnings: records.warnings.clone(),
        };

        let mut measures = self.measure_columns(table, &mut notes)?;
        let mut conditions = Vec::new();
        for condition in request.conditions {
            let column = ConditionColumn::of(table, condition, request, &mut notes);
            conditions.push(column.map_err(|error| error.at(condition.name()))?);
        }
        let others = pooling::other_columns(&records, &request.wanted().titles);

        let mut rows_by_group = vec![Vec::new(); MOST_CONDITIONS];
        let mut without_condition = 0;
        for record in self.filters.records_that_pass(table, &mut notes)? {
            let values = measured_values(record, &mut measures)?;
            // A footnote has no measure, and its words are not to be read as a condition.
            if values.iter().all(Option::is_none) {
                continue;
            }
            let Some(index) = self.group_of(record, &mut conditions)? else {
                without_condition += 1;
                continue;
            };
            self.groups[index].add(record, values, &mut measures)?;
            rows_by_group[index].push(record);
        }

        for (group, rows) in self.groups.iter_mut().zip(&rows_by_group) {
            group.pooling.add_columns(&records, &others, rows);
            for condition in &conditions {
                condition.add_labels(&mut group.pooling, rows);
            }
        }

        let used: usize = rows_by_group.iter().map(Vec::len).sum();
        notes
            .summaries
            .insert(0, format!("{used} of {} rows are used", records.len()));
        self.rows_without_condition += without_condition;
        if without_condition > 0 {
            notes.warnings.push(format!(
                "{without_condition} rows lack a condition and are skipped"
            ));
        }

        for condition in conditions {
            condition.finish(&mut notes)?;
        }
        for columns in measures.into_iter().flatten() {
            columns.finish(&mut notes)?;
        }
        Ok(notes)
    }

    /// For each measure, its columns if the table has them. It must have some measure's.
    fn measure_columns<'t>(
        &mut self,
        table: LabTable<'t>,
        notes: &mut Readings,
    ) -> Result<Vec<Option<MeasureColumns<'t>>>> {
        let mut measures = Vec::new();
        for (measured, absence) in self.request.measures.iter().zip(&mut self.absences) {
            let columns = MeasureColumns::of(table, measured, notes)
                .map_err(|error| error.at(measured.measure.name))?;
            if columns.is_some() {
                *absence = None;
            } else if let Some(words) = absence {
                *words = no_such_column(&table.records.titles, &measured.column.title);
            }
            measures.push(columns);
        }
        if measures.iter().all(Option::is_none) {
            // Refuses the table, in the words for a missing column.
            table.column(&self.request.measures[0].column.title)?;
        }
        Ok(measures)
    }

    /// The index of the record's condition, which is added if it is new. Gives `None` if the record
    /// lacks a condition.
    fn group_of(
        &mut self,
        record: usize,
        columns: &mut [ConditionColumn],
    ) -> Result<Option<usize>> {
        let mut values = Vec::new();
        for column in columns {
            match column.value(record)? {
                Some(value) => values.push(value),
                None => return Ok(None),
            }
        }
        if let Some(index) = self.groups.iter().position(|group| group.values == values) {
            return Ok(Some(index));
        }
        if self.groups.len() == MOST_CONDITIONS {
            refuse!(
                "[conditions]: the rows have more than {MOST_CONDITIONS}, and each needs runs of \
                 its own; round the values to a few levels"
            );
        }

        let request = self.request;
        let keys = request.conditions.iter().map(|condition| condition.key);
        let cells = request.measures.iter().map(|_| MeasuredCells::default());
        self.groups.push(ConditionRows {
            label: condition_label(keys.zip(&values)),
            values,
            cells: cells.collect(),
            pooling: Pooling::default(),
        });
        Ok(Some(self.groups.len() - 1))
    }

    pub fn finish(mut self, notes: &mut Readings) -> Result<LabData> {
        let measures = self.request.measures;
        for (measured, absence) in measures.iter().zip(&self.absences) {
            if let Some(words) = absence {
                refuse!("{}: {words}", measured.measure.name);
            }
        }
        self.filters.check_all_were_met()?;
        if self.groups.is_empty() {
            refuse!("no row has both its conditions and a measure; check the columns' names");
        }
        self.groups.sort_by(|a, b| in_order(&a.values, &b.values));
        notes.warnings.extend(pooling::warnings(
            self.groups.iter().map(|group| &group.pooling),
        ));

        let mut data = LabData::default();
        let mut all_values = Vec::new();
        let mut too_few = vec![Vec::new(); measures.len()];
        for group in std::mem::take(&mut self.groups) {
            let condition = data.conditions.len();
            let earlier_targets = data.targets.len();
            for ((measured, cells), too_few) in measures.iter().zip(group.cells).zip(&mut too_few) {
                let measure = measured.measure;
                let Some(median) = cells.median(measured) else {
                    too_few.push(group.label.clone());
                    continue;
                };
                data.targets.push(Target {
                    condition,
                    measure,
                    data: Some(median),
                });
                all_values.push(TargetValues {
                    condition,
                    measure: measure.name,
                    values: cells.values,
                });
            }
            if data.targets.len() > earlier_targets {
                data.conditions.push(group.values);
            }
        }

        for (measured, too_few) in measures.iter().zip(too_few) {
            if data
                .targets
                .iter()
                .all(|target| target.measure != measured.measure)
            {
                return self.refuse_without_median(measured);
            }
            if !too_few.is_empty() {
                notes.warnings.push(format!(
                    "{}: left out at {}, for want of {FEWEST_VALUES} cells",
                    measured.measure.name,
                    listed(&too_few)
                ));
            }
        }
        data.correlations = correlations_among(&all_values);
        Ok(data)
    }

    /// Gives the likeliest reason why no condition has a median of the measure.
    fn refuse_without_median(&self, measured: &Measured) -> Result<LabData> {
        let name = measured.measure.name;
        if self.rows_without_condition > 0 {
            refuse!(
                "{name}: {} rows lack a condition, and no condition has {FEWEST_VALUES} cells \
                 without them; give every row its condition",
                self.rows_without_condition
            );
        }
        refuse!(
            "{name}: no condition has {FEWEST_VALUES} cells with a value in `{}`; if each row sums \
             up a condition, write {name} = {{ median = \"{0}\", sd = \"...\", count = \"...\" }}",
            measured.column.title
        )
    }
}
