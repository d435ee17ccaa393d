//! A fit goes on in its directory only if it is asked the same again, but for its budget. This finds
//! what differs, in words for the refusal.

use super::records::TargetRecord;
use crate::config::Difference;
use crate::fit::problem::Problem;
use crate::fit::question::free::Free;

/// Says why the runs of `stored` would not serve `wanted`, or gives `None` if they would.
pub fn difference(stored: &Problem, wanted: &Problem) -> Option<String> {
    let old = stored.record();
    let new = wanted.record();
    if old.seed != new.seed {
        return Some(format!("its seed is {}", old.seed));
    }
    if old.free != new.free {
        let range = |free: &Free| format!("{} = [{}, {}]", free.name, free.low, free.high);
        let ranges: Vec<String> = old.free.iter().map(range).collect();
        return Some(format!("it frees {}", ranges.join(", ")));
    }
    if old.conditions != new.conditions {
        return Some("its conditions differ".to_owned());
    }
    let mut pairs = old.targets.iter().zip(&new.targets);
    if old.targets.len() != new.targets.len() || !pairs.all(|(old, new)| is_same(old, new)) {
        return Some("its measures or their data differ".to_owned());
    }
    let mcs = stored.conditions.mcs(0);
    if mcs != wanted.conditions.mcs(0) {
        return Some(format!("its mcs is {mcs}"));
    }

    let old_base = stored.conditions.shared();
    let new_base = wanted.conditions.shared();
    Some(match old_base.difference(&new_base, u64::MAX)? {
        Difference::Key { name, then, .. } => format!("its {name} is {then}"),
        Difference::Schedule => "its schedule differs".to_owned(),
    })
}

fn is_same(old: &TargetRecord, new: &TargetRecord) -> bool {
    let (Some(old_data), Some(new_data)) = (old.data, new.data) else {
        return old == new;
    };
    let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * a.abs();
    // Fits that stored no sampling had other errors for summaries, and go on with them.
    let has_same_error = old_data.sampling.is_none_or(|old| {
        let new = new_data.sampling();
        is_close(old.standard_error, new.standard_error) && is_close(old.freedom, new.freedom)
    });
    old.condition == new.condition
        && old.measure == new.measure
        && is_close(old_data.value, new_data.value)
        && has_same_error
}
