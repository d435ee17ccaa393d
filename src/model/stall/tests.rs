//! Tests that hold the kernels against each other, and against the symmetries of the lattice.

use proptest::prelude::*;

use super::*;
use crate::math::grid::{Point, Rect};
use crate::model::simd;
use crate::model::testing::{cases, defaults, shapes};

fn assert_all_kernels_agree(shape: &Shape) {
    let expected = plain::sight_sums(shape);
    assert!(shadow::sight_sums(shape) == expected, "shadows");
    for arch in simd::available() {
        assert!(
            bitmap::sight_sums(shape, arch) == expected,
            "bitmaps on {}",
            simd::name(arch)
        );
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn tuned_kernels_are_exact(shape in shapes(90.0)) {
        assert_all_kernels_agree(&shape);
    }

    #[test]
    fn any_number_of_wedges_is_exact(shape in shapes(60.0), wedges in 2..14usize) {
        let bits_per_wedge = (bitmap::BitString::new(&shape).length / wedges).max(2);
        let sums = bitmap::sight_sums_in_wedges(&shape, bits_per_wedge, Arch::new());
        prop_assert!(sums == plain::sight_sums(&shape));
    }

    #[test]
    fn forces_sum_to_zero_and_turn_and_mirror_with_the_shape(shape in shapes(50.0)) {
        let sums = bitmap::sight_sums(&shape, Arch::new());
        for axis in [0, 1] {
            prop_assert_eq!(sums.values().iter().map(|sum| sum[axis]).sum::<i64>(), 0);
        }
        let moved = |to: fn(Point) -> Point| {
            bitmap::sight_sums(&Shape::of(shape.sites().map(to)), Arch::new())
        };
        let turned = moved(|(x, y)| (-1 - y, x));
        let mirrored = moved(|(x, y)| (-1 - x, y));
        for (x, y) in shape.nodes() {
            let [a, b] = sums[(x, y)];
            prop_assert_eq!(turned[(-y, x)], [-b, a]);
            prop_assert_eq!(mirrored[(-x, y)], [-a, b]);
        }
    }
}

#[test]
fn full_boxes_and_the_longest_bitmaps_are_exact() {
    let longest = lines::MAX_SIDE;
    for (width, height) in [
        (1, 1),
        (63, 7),
        (7, 63),
        (31, 15),
        (126, 3),
        (127, 3),
        (3, 126),
        (3, 128),
        (longest, 2),
        (2, longest),
    ] {
        assert_all_kernels_agree(&Shape::of(Rect::sized(width, height).points()));
    }
    assert_all_kernels_agree(&Shape::of(
        (0..longest).flat_map(|x| [(x, x / 37), (x, x / 37 + 1)]),
    ));
}

#[test]
fn a_cell_of_any_width_pulls_toward_its_middle() {
    let shape = Shape::of(Rect::sized(1500, 2).points());
    let force = stall_force_pn(&shape, &defaults(), Arch::new());
    // In a convex cell the sum is the number of nodes times the offset to their centroid.
    let expected = [750.0, 1.0].map(|sites| 1000.0 / 3000.0 * 1501.0 * 3.0 * sites * 2.5);
    assert!((0..2).all(|axis| (force[(0, 0)][axis] / expected[axis] - 1.0).abs() < 1e-12));
}

#[test]
fn traction_feedback_averages_tension_over_all_four_sites() {
    let mut force = Grid::from_values(
        Rect {
            x: 1,
            y: 1,
            width: 1,
            height: 1,
        },
        vec![[8.0, -16.0]],
    );
    let stress = Grid::from_values(Rect::sized(2, 2), vec![5000.0, 15000.0, -9000.0, 0.0]);
    strengthen(&mut force, &defaults().feedback, &stress);
    assert_eq!(force[(1, 1)], [10.5, -21.0]);
}
