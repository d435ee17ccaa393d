use super::*;
use crate::grid::{Rect, Shape};
use crate::model::testing::defaults;
use crate::model::{Cell, Frame, Measures};

fn rectangle(width: i32, height: i32) -> Frame {
    let cell = Cell::unloaded(
        Shape::of(
            Rect {
                x: 10,
                y: 10,
                width,
                height,
            }
            .points(),
        ),
        5000.0,
    );
    Frame {
        measures: Measures::of(&cell, &defaults(), 0, 0.0),
        cell,
    }
}

#[test]
fn history_keeps_every_step_in_bounded_memory() {
    let (mut history, mut frame) = (History::default(), rectangle(1, 1));
    for mcs in 0..100_000 {
        frame.measures.area_um2 = if mcs == 54_321 { 9000.0 } else { 100.0 };
        (frame.measures.time_s, frame.measures.x_um) = (10.0 * mcs as f64, mcs as f64 / 90.0);
        history.push(&frame);
        let count = history.series(&X).unwrap().stretches.len();
        assert!(count <= 512 && count == History::stretch_count(mcs + 1));
    }
    assert_eq!(history.range(&AREA), (100.0, 9000.0));
    assert!(
        history
            .samples(&X)
            .iter()
            .all(|sample| (sample.mean - sample.mcs / 90.0).abs() < 1e-3)
    );
    assert!((history.speed_um_per_h() - 4.0).abs() < 1e-9);
}

#[test]
fn the_aspect_ratio_goes_with_the_eccentricity_and_stays_finite() {
    let aspect_ratio = |frame: &Frame| Measure::named("aspect_ratio").unwrap().at(frame);
    let long = rectangle(5, 21);
    assert!((aspect_ratio(&long) - (440.0f64 / 24.0).sqrt()).abs() < 1e-12);
    assert!(
        (aspect_ratio(&long) * (1.0 - long.measures.eccentricity.powi(2)).sqrt() - 1.0).abs()
            < 1e-12
    );
    assert_eq!(
        [rectangle(1, 1), rectangle(7, 7)]
            .each_ref()
            .map(aspect_ratio),
        [1.0; 2]
    );
    assert!((aspect_ratio(&rectangle(10, 1)) - 99f64.sqrt()).abs() < 1e-12);
}

#[test]
fn the_manual_lists_every_measure() {
    let mut table =
        "| measure | each MCS | a run's result | meaning |\n|---|---|---|---|\n".to_owned();
    for measure in MEASURES {
        let [step, result] =
            [measure.is_of_step(), measure.is_result].map(|holds| if holds { "yes" } else { "" });
        table += &format!(
            "| `{}` | {step} | {result} | {} |\n",
            measure.name, measure.meaning
        );
    }
    crate::manual::assert_has_table("measures.md", "measures", &table);
}
