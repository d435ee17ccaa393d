//! A condition compares a measure with a value, as in `eccentricity > 0.9` or, for the cells of one
//! type, `leader.area > 5000`. A run can be told to go on until one holds.

use crate::config::time::seconds_in;
use crate::error::{Result, refuse};
use crate::measure::{Frame, Group, MCS, Measure, TIME, step_measures};
use crate::setup::Config;

#[derive(Clone, Copy)]
pub struct Condition {
    /// A condition on one type has the index and the name of that type.
    cell_type: Option<(usize, &'static str)>,
    measure: &'static Measure,
    comparison: &'static str,
    threshold: f64,
}

impl Condition {
    /// A measure is a column of `metrics.csv`, with or without its unit.
    pub fn parse(text: &str, config: &Config) -> Result<Self> {
        let Some((name, comparison, number)) = split_at_comparison(text) else {
            refuse!("`{text}` compares nothing; write for instance eccentricity > 0.9");
        };
        let (cell_type, name) = match name.split_once('.') {
            Some((type_name, rest)) => (Some(find_type(type_name, config)?), rest),
            None => (None, name),
        };
        let measure = find_measure(name, config)?;
        let (measure, threshold) = match (number.parse::<f64>(), seconds_in(number)) {
            (Ok(threshold), _) if threshold.is_finite() => (measure, threshold),
            (_, Some(seconds)) if [MCS, TIME].contains(measure) => (&TIME, seconds),
            _ => refuse!("`{number}` is not a number; give one without a unit"),
        };
        Ok(Self {
            cell_type,
            measure,
            comparison,
            threshold,
        })
    }

    pub fn holds(&self, frame: &Frame) -> bool {
        let cells = self
            .cell_type
            .and_then(|(index, _)| Group::of_type(frame, index))
            .unwrap_or_else(|| Group::all(frame));
        let value = self.measure.tabulated(&cells);
        match self.comparison {
            ">=" => value >= self.threshold,
            "<=" => value <= self.threshold,
            ">" => value > self.threshold,
            _ => value < self.threshold,
        }
    }
}

/// Returns the left side, the sign and the right side.
fn split_at_comparison(text: &str) -> Option<(&str, &'static str, &str)> {
    for comparison in [">=", "<=", ">", "<"] {
        if let Some((left, right)) = text.split_once(comparison) {
            return Some((left.trim(), comparison, right.trim()));
        }
    }
    None
}

fn find_type(name: &str, config: &Config) -> Result<(usize, &'static str)> {
    let types = config.named_types();
    if let Some(&found) = types.iter().find(|&&(_, known)| known == name) {
        return Ok(found);
    }
    let names: Vec<&str> = types.iter().map(|&(_, known)| known).collect();
    refuse!(
        "`{name}` is not a type of this run, which has [{}]",
        names.join(", ")
    )
}

fn find_measure(name: &str, config: &Config) -> Result<&'static Measure> {
    let mut names = Vec::new();
    for measure in step_measures(config.culture) {
        if measure.name == name || measure.name.split('_').next() == Some(name) {
            return Ok(measure);
        }
        names.push(measure.name);
    }
    refuse!(
        "`{name}` is not a measure; give one of {}",
        names.join(", ")
    )
}

impl std::fmt::Display for Condition {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some((_, name)) = self.cell_type {
            write!(formatter, "{name}.")?;
        }
        write!(
            formatter,
            "{} {} {}",
            self.measure.name, self.comparison, self.threshold
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_compare_and_explain_themselves() {
        let config = Config::preset("elongation").unwrap();
        let snapshot = crate::store::tests::fixture().read_snapshot().unwrap();
        let mut frame = Frame::clone(&snapshot.frame);
        frame.members[0].measures.area_um2 = 5000.0;
        frame.members[0].measures.x_um = 0.0;
        let holds = |text| Condition::parse(text, &config).unwrap().holds(&frame);
        assert_eq!(
            ["area>5e3", "area_um2 >= 5000", "area < 5001", "x <= -1"].map(holds),
            [false, true, true, false]
        );
        let error = |text| Condition::parse(text, &config).err().unwrap().to_string();
        assert!(
            error("excentricity > 1").contains("give one of mcs, time_s, area_um2, eccentricity")
        );
        assert!(error("area > nan").contains("not a number"));
        assert!(error("area").contains("compares nothing"));
    }
}
