//! Finds the lines of sight as the model defines them, by walking the segment between
//! every pair of nodes. The other kernels are tested against it.

use crate::math::grid::{Grid, Point, Shape};

/// For each node `i`, this holds `Σ_j (r_j − r_i)` over the nodes that it sees, in sites.
pub type SightSums = Grid<[i64; 2]>;

pub fn sight_sums(shape: &Shape) -> SightSums {
    let nodes: Vec<Point> = shape.nodes().collect();
    let mut sums = SightSums::new(shape.rect().nodes());
    for (index, &from) in nodes.iter().enumerate() {
        for &to in nodes[..index].iter().filter(|&&to| sees(shape, from, to)) {
            for (axis, offset) in [to.0 - from.0, to.1 - from.1].into_iter().enumerate() {
                sums[from][axis] += i64::from(offset);
                sums[to][axis] -= i64::from(offset);
            }
        }
    }
    sums
}

fn sees(shape: &Shape, from: Point, to: Point) -> bool {
    let a = to.0 - from.0;
    let b = to.1 - from.1;
    let length = a.abs().max(b.abs());
    (0..length).all(|k| {
        // The sites on both sides of the point, along one axis. They differ only if the
        // point lies on an edge.
        let sites = |start: i32, offset: i32| {
            let halves = offset * (2 * k + 1);
            [halves, halves - 1].map(|halves| start + halves.div_euclid(2 * length))
        };
        sites(from.0, a)
            .iter()
            .any(|&x| sites(from.1, b).iter().any(|&y| shape.at((x, y))))
    })
}
