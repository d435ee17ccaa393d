//! The arrays that every numeric export holds. Each name carries its unit.

use crate::grid::Point;
use crate::view::Scene;

pub struct ExportedArray {
    pub name: &'static str,
    pub value: fn(&Scene, Point) -> f64,
}

pub const ON_SITES: [ExportedArray; 8] = [
    ExportedArray {
        name: "cell",
        value: |scene, site| f64::from(scene.cells.shape.at(site)),
    },
    ExportedArray {
        name: "bonds",
        value: |scene, site| scene.cells.bonds.at(site),
    },
    ExportedArray {
        name: "load_pn",
        value: |scene, site| {
            if scene.cells.shape.at(site) {
                scene.cells.load_pn(site)
            } else {
                0.0
            }
        },
    },
    ExportedArray {
        name: "young_pa",
        value: Scene::young_pa,
    },
    ExportedArray {
        name: "hydrostatic_stress_pa",
        value: |scene, site| scene.deformation.stress(site).hydrostatic_pa(),
    },
    ExportedArray {
        name: "stress_xx_pa",
        value: |scene, site| scene.deformation.stress(site).xx_pa,
    },
    ExportedArray {
        name: "stress_yy_pa",
        value: |scene, site| scene.deformation.stress(site).yy_pa,
    },
    ExportedArray {
        name: "stress_xy_pa",
        value: |scene, site| scene.deformation.stress(site).xy_pa,
    },
];

/// Whole numbers, and the last column of a table. The medium is 0.
pub const CELL_ID: &str = "cell_id";

pub fn cell_id(scene: &Scene, site: Point) -> i32 {
    scene.member_at(site).map_or(0, |member| member.id as i32)
}

/// The x and then the y component of each vector.
pub const ON_NODES: [ExportedArray; 4] = [
    ExportedArray {
        name: "force_x_pn",
        value: |scene, node| scene.cells.force_pn.at(node)[0],
    },
    ExportedArray {
        name: "force_y_pn",
        value: |scene, node| scene.cells.force_pn.at(node)[1],
    },
    ExportedArray {
        name: "displacement_x_um",
        value: |scene, node| scene.deformation.displacement_um[node][0],
    },
    ExportedArray {
        name: "displacement_y_um",
        value: |scene, node| scene.deformation.displacement_um[node][1],
    },
];
