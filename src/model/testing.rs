//! The tests share these random shapes, kinds of damage and comparisons.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::simd::Arch;
use super::substrate::{MemoryCheck, Placement, Substrate, lay};
use super::workers::Workers;
use super::world::Dish;
use crate::config::Parameters;
use crate::math::grid::{Rect, Shape};
use crate::math::seed;
use crate::setup::Config;

/// The paper's cell, without a least area, since most of these tests have tiny shapes.
pub fn defaults() -> Parameters {
    Config::from_toml("cell.least_area_share = 0")
        .unwrap()
        .initial()
        .clone()
}

pub fn workers(threads: usize) -> Workers {
    Workers::on(crate::system::threads::borrow(threads))
}

pub const ENOUGH_MEMORY: MemoryCheck = |_| Ok(());

/// The substrate of these parameters, which name no map.
pub fn substrate(parameters: &Parameters, arch: Arch) -> Box<dyn Substrate> {
    lay(
        parameters,
        &Dish::default(),
        Placement::default(),
        arch,
        ENOUGH_MEMORY,
    )
}

pub fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Ellipses from round to needle-like, at any angle, with ragged edges and holes. They may be in
/// pieces.
pub fn shapes(longest: f64) -> impl Strategy<Value = Shape> {
    (
        1.0..longest / 2.0,
        0.6..9.0,
        0.0..3.2f64,
        0.0..0.6,
        0.0..0.1,
        any::<u64>(),
    )
        .prop_map(|(long, short, angle, raggedness, holes, seed)| {
            let mut rng = seed::generator(seed, "shape");
            let (sin, cos) = angle.sin_cos();
            let drawn = Shape::from_fn(Rect::sized(200, 200).grown(-1), |(x, y)| {
                let dx = f64::from(x - 100);
                let dy = f64::from(y - 100);
                let radius = ((dx * cos + dy * sin) / long).hypot((dy * cos - dx * sin) / short);
                radius == 0.0
                    || (radius < 1.0 - raggedness * seed::unit(&mut rng)
                        && seed::unit(&mut rng) > holes)
            });
            Shape::of(drawn.sites())
        })
}

/// The largest difference, as a share of the largest expected value.
pub fn deviation(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().chain(expected).all(|value| value.is_finite()));
    let largest = expected
        .iter()
        .fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
    found
        .iter()
        .zip(expected)
        .map(|(a, b)| (a - b).abs() / largest)
        .fold(0.0, f64::max)
}

/// The bytes with a few of them overwritten, inserted or removed, or with their end cut off.
pub fn damage(bytes: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![
        any::<u8>(),
        prop::sample::select(b"\0\x01\x7f\xff\n\",;.-e9".to_vec())
    ];
    let places = (
        any::<prop::sample::Index>(),
        prop::sample::select(vec![64, 512, usize::MAX]),
    );
    prop::collection::vec((0..10, places, byte), 1..4).prop_map(move |edits| {
        let mut bytes = bytes.clone();
        for (kind, (place, within), byte) in edits {
            if bytes.is_empty() {
                bytes.push(byte);
            }
            let at = place.index(bytes.len().min(within));
            match kind {
                0 => bytes.truncate(at),
                1 => bytes.insert(at, byte),
                2 => drop(bytes.drain(at..=at)),
                _ => bytes[at] = byte,
            }
        }
        bytes
    })
}
