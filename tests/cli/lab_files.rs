//! Tests that give celltop masks and maps as labs save them. Each mask shows a T of 280 pixels.

use crate::pty::Pty;
use crate::sandbox::Sandbox;

const CELL: &str = "cell.shape=mask cell.mask_file";
const PATTERN: &str = "cell.radius_um=100 pattern.shape=mask pattern.mask_file";
const LABELS: &str = "population.layout=labels population.labels_file";
const MAP: &str = "substrate.kind=map substrate.map_pixel_um=125 substrate.map_file";
const LIST: &str = "substrate.kind=map substrate.map_file";
const TEE: &str = "1750 µm² (280 sites) in 1 piece";
const GEL: &str = "least 5.1 kPa, median 6.75 kPa, greatest 8.6 kPa";

pub fn with_lab_files() -> Sandbox {
    let sandbox = Sandbox::new();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/inputs/lab")).unwrap()
    {
        let path = file.unwrap().path();
        std::fs::copy(&path, sandbox.path("").join(path.file_name().unwrap())).unwrap();
    }
    sandbox
}

/// The file's name is followed by any further settings.
fn settings(role: &str, file: &str) -> String {
    format!("{role}={file}")
        .split(' ')
        .flat_map(|setting| [" --set ", setting])
        .collect()
}

#[test]
fn what_is_plain_or_decided_is_read_and_told() {
    let sandbox = with_lab_files();
    sandbox.write(
        "two.csv",
        "x_um,y_um,E1_kPa,E2_kPa\n0,0,1,2\n250,0,1,2\n0,250,1,2\n250,250,1,2",
    );
    let masks = "tee.png bool.tif int8.tif int64.tif planar.tif palette-2-colours.png \
         black-on-transparent.png tee.npy white-is-zero.tif white-is-zero-bigtiff.tif";
    let mut cases: Vec<_> = masks
        .split(' ')
        .flat_map(|file| {
            [
                (CELL, file, TEE),
                (PATTERN, file, TEE),
                (LABELS, file, "cells of 1750 to 1750 µm²"),
            ]
        })
        .collect();
    cases.extend([
        (PATTERN, "black-on-white.png pattern.mask_invert=true", TEE),
        (
            PATTERN,
            "black-on-white.png pattern.mask_invert=false",
            "(1320 sites)",
        ),
        (
            CELL,
            "black-on-white-at-edge.png cell.mask_invert=true",
            TEE,
        ),
        (CELL, "classes-1-2.png cell.mask_label=1", TEE),
        (CELL, "probability.tif cell.mask_threshold=0.5", TEE),
        (CELL, "two-cells.png cell.mask_label=2", "(145 sites)"),
        (
            CELL,
            "calibrated.tif input.pixel_size=file",
            "from pixels of 0.5 µm",
        ),
        (LABELS, "two-cells.png", "2 cells of 906 to 1206 µm²"),
        (
            LABELS,
            "classes-1-2.png population.labels_label=1",
            "cells of 1750",
        ),
        (
            LABELS,
            "black-on-white.png population.labels_invert=true",
            "cells of 1750",
        ),
        (
            LABELS,
            "probability.tif population.labels_threshold=0.5",
            "cells of 1750",
        ),
        (MAP, "kpa.txt", GEL),
        (MAP, "kpa.txt substrate.map_scale_pa=1000", GEL),
        (MAP, "mpa.csv", GEL),
        (MAP, "fill-order-2.tif substrate.map_scale_pa=1", GEL),
        (LIST, "xyE.csv", GEL),
        (LIST, "pivot.csv", GEL),
        (
            LIST,
            "two.csv substrate.map_column=4",
            "greatest 2 kPa, from 2 x 2 pixels of 250 µm",
        ),
        (
            MAP,
            "titled-count.txt",
            "least 1 kPa, median 4 kPa, greatest 7 kPa",
        ),
        (
            LIST,
            "row-names.txt substrate.map_pixel_um=33.3",
            "least 20 kPa, median 23.5 kPa, greatest 27 kPa",
        ),
        (
            MAP,
            "nan-last-column.csv substrate.map_failed=fill",
            "4 of its 16 values filled",
        ),
    ]);
    for (role, file, words) in cases {
        let told = sandbox
            .ok(&format!("check {}", settings(role, file)))
            .says(words)
            .stderr;
        // Some of these labels are smaller than any cell on the paper's lattice.
        let is_of_reading = |line: &str| line.contains("warning") && !line.contains("have sizes");
        assert!(!told.lines().any(is_of_reading), "{told}");
    }
}

#[test]
fn what_could_mean_two_things_is_refused_with_the_setting_that_decides() {
    let sandbox = with_lab_files();
    sandbox.write(
        "two.csv",
        "x_um,y_um,E1_kPa,E2_kPa\n0,0,1,2\n250,0,1,2\n0,250,1,2\n250,250,1,2",
    );
    sandbox.write("bare.csv", "0.005,0.006\n0.007,0.008");
    for (role, file, [found, remedy]) in [
        (
            PATTERN,
            "black-on-white.png",
            ["looks inverted", "pattern.mask_invert"],
        ),
        (
            CELL,
            "black-on-white-at-edge.png",
            ["looks inverted", "cell.mask_invert"],
        ),
        (
            LABELS,
            "black-on-white.png",
            ["255 lies around", "population.labels_invert"],
        ),
        (
            PATTERN,
            "classes-1-2.png",
            ["values 1, 2", "pattern.mask_label"],
        ),
        (
            LABELS,
            "classes-1-2.png",
            ["values 1, 2", "population.labels_label"],
        ),
        (
            CELL,
            "classes-1-2.png cell.mask_label=3",
            ["no pixel is 3", "values 1, 2"],
        ),
        (
            CELL,
            "probability.tif",
            ["0.01, 0.98", "cell.mask_threshold"],
        ),
        (
            LABELS,
            "probability.tif",
            ["0.01, 0.98", "population.labels_threshold"],
        ),
        (CELL, "soft-edge.png", ["92 values", "cell.mask_threshold"]),
        (
            CELL,
            "two-cells.png",
            ["cell.mask_label", "population.layout"],
        ),
        (
            CELL,
            "outline-points.csv",
            ["a list of points", "Create Mask"],
        ),
        (CELL, "tee.bmp", ["BMP", "PNG"]),
        (
            MAP,
            "kpa.txt substrate.map_scale_pa=1",
            ["as 1 kPa", "substrate.map_scale_pa"],
        ),
        (
            MAP,
            "failed-curves.csv",
            ["2 of its 16", "substrate.map_failed"],
        ),
        (MAP, "nan.tsv", ["1 of its 16", "row 2, column 2"]),
        (
            MAP,
            "nan-last-column.csv",
            ["4 of its 16", "substrate.map_failed"],
        ),
        (
            MAP,
            "bare.csv",
            ["could be in kPa", "substrate.map_scale_pa = 1000"],
        ),
        (
            MAP,
            "bare.csv substrate.map_scale_pa=1",
            ["least stiffness is 1 Pa", "substrate.map_scale_pa"],
        ),
        (LIST, "two.csv", ["4 `E2_kPa`", "substrate.map_column"]),
        (
            LIST,
            "kpa.txt",
            ["span 4 x 4 sites", "substrate.map_around_pa"],
        ),
    ] {
        sandbox
            .run(&format!("check {}", settings(role, file)))
            .exits(2)
            .says(found)
            .says(remedy);
    }
    for (role, file, warning) in [
        (
            CELL,
            "calibrated.tif cell.mask_pixel_um=2",
            "a pixel is 0.5 µm, but 2 µm is in use",
        ),
        (
            MAP,
            "kpa.txt substrate.slope_pa_per_um=40",
            "less than 1 Pa and are raised",
        ),
    ] {
        sandbox
            .ok(&format!("check {}", settings(role, file)))
            .says(warning);
    }
}

#[test]
fn a_small_scan_is_filled_placed_and_resumed_in_its_own_unit() {
    let sandbox = with_lab_files();
    sandbox.write("scan.csv", "E (kPa)\n2,3\n7,NA");
    let scan = "scan.csv substrate.map_pixel_um=25 substrate.map_failed=fill \
         substrate.map_around_pa=500 substrate.map_center_um=50,100";
    sandbox
        .ok(&format!(
            "run small.toml --mcs 1 --out a {}",
            settings(LIST, scan)
        ))
        .says("greatest 7 kPa");
    assert!(!sandbox.ok("resume a --mcs 2").stderr.contains("warning"));
    sandbox.ok("export a --format csv --region lattice --out a.csv");
    let young_pa = sandbox.column("a.csv", "young_pa");
    let sites = [(9, 30), (10, 30), (29, 30), (10, 49), (29, 49), (29, 50)];
    assert_eq!(
        sites.map(|(x, y)| young_pa[60 * y + x]),
        [500.0, 2e3, 3e3, 7e3, 4e3, 500.0]
    );
}

#[test]
fn a_stored_run_goes_on_with_the_values_it_began_with_and_says_so() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("run-v1-misread");
    sandbox
        .ok("resume run-v1-misread --mcs 30")
        .says("a new run would refuse this");
    sandbox
        .ok("run run-v1-misread/config.toml --out again")
        .says("greatest 59.4 kPa")
        .says("read wrongly");
    // As the release that stored it went on.
    for run in ["run-v1-misread", "again"] {
        assert!(
            sandbox
                .read(&format!("{run}/metrics.csv"))
                .contains("\n30,30,3881.25,0.477048,63.707729,49.384058,")
        );
    }
}

/// A list of four points, 75 µm apart, whose values are 10000 to 40000.
fn list_of_points(titles: &str) -> String {
    format!("{titles}\n0,0,10000\n75,0,20000\n0,75,30000\n75,75,40000\n")
}

#[test]
fn a_maps_units_are_read_as_a_tables_are() {
    let sandbox = Sandbox::new();
    let check = format!("check small.toml {}", settings(LIST, "map.csv"));
    for (titles, greatest) in [
        ("x_um,y_um,E (dyn/cm²)", "greatest 4 kPa"),
        ("x_um,y_um,E (×10³ Pa)", "greatest 40 MPa"),
        ("x_um,y_um,E (pN µm-2)", "greatest 40 kPa"),
        ("x_um,y_um,PA gel modulus (hPa)", "greatest 4 MPa"),
        // Poisson's ratio is 0.45.
        ("x_um,y_um,Shear modulus (Pa)", "greatest 116 kPa"),
        ("x_um,y_um,Effective modulus (Pa)", "greatest 31.9 kPa"),
        ("x_um,y_um,g (Pa)", "greatest 40 kPa"),
        ("x_um,y_um,E", "greatest 40 kPa"),
    ] {
        sandbox.write("map.csv", list_of_points(titles));
        sandbox.ok(&check).says(greatest);
    }
    for (titles, cause, remedy) in [
        ("x_um,y_um,E (kgf/cm²)", "kgf", "substrate.map_scale_pa"),
        ("x_um,y_um,log10 E (Pa)", "logarithm", "moduli themselves"),
        ("x (px),y (px),E (Pa)", "px", "substrate.map_pixel_um"),
    ] {
        sandbox.write("map.csv", list_of_points(titles));
        sandbox.refuses(&check).says(cause).says(remedy);
    }
}

#[test]
fn what_a_map_does_not_state_is_asked_for_with_lines_that_work() {
    let sandbox = Sandbox::new();
    let given = |name: &str| {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/inputs/unstated");
        std::fs::read_to_string(format!("{folder}/{name}")).unwrap()
    };
    let check = format!(
        "check small.toml {}",
        settings(LIST, "map substrate.map_around_pa=5000")
    );
    for (map, expected) in [
        (given("effective.txt"), "median 7.97 kPa"),
        (list_of_points("x_um,y_um,G' (Pa)"), "greatest 116 kPa"),
        (list_of_points("x,y,E (Pa)"), "pixels of 75 µm"),
        (
            "E (Pa)\n4.000\t5.250\n6.125\t7.000".to_owned(),
            "greatest 7 Pa",
        ),
        ("G'\n3,4\n5,10".to_owned(), "greatest 29 kPa"),
        (
            given("horizontal.tsv"),
            "median 4.6 kPa, greatest 5.2 kPa, from 3 x 3 pixels of 40 µm",
        ),
    ] {
        sandbox.write("map", map);
        let refusal = sandbox.refuses(&check).stderr;
        let lines = refusal
            .lines()
            .filter(|line| line.starts_with("substrate."));
        let more: String = lines
            .map(|line| format!(" --set {}", line.replace([' ', '"'], "")))
            .collect();
        let told = sandbox.ok(&format!("{check}{more}")).says(expected).stderr;
        assert!(!told.contains("warning"), "{told}");
    }

    // Columns also go by their titles, and a stored run keeps the grid that they gave.
    sandbox.write(
        "map",
        "curve,across_um,down_um,E_kPa\n1,0,0,1\n2,9,0,2\n3,0,5,3\n4,9,5,4",
    );
    let columns =
        "map substrate.map_around_pa=5000 substrate.map_x_column=across substrate.map_y_column=3";
    sandbox
        .ok(&format!(
            "run small.toml --mcs 1 --out a {}",
            settings(LIST, columns)
        ))
        .says("pixels of 9 x 5 µm");
    sandbox.remove("map");
    sandbox.ok("resume a --mcs 2");
    sandbox
        .refuses("check a/config.toml --set substrate.map_y_column=1")
        .says("was not read as a list by");
}

/// Each is a title, and the greatest modulus that release 0.1.0 made of the list under it.
#[test]
fn a_copy_of_format_3_keeps_the_reading_of_its_titles() {
    let sandbox = Sandbox::new();
    for (title, greatest) in [
        ("G' (Pa)", "116 kPa"),
        ("g (hPa)", "11.6 MPa"),
        ("E[eff] (dyn/cm²)", "4 kPa"),
        ("Effective modulus (×10³)", "40 MPa"),
        ("Modulus (Hertz fit in K Pa)", "40 MPa"),
        ("Storage modulus E' (mean mbar)", "4 MPa"),
    ] {
        let map = list_of_points(&format!("x_um,y_um,{title}"));
        let copy = format!("{:08x}.3-map.csv", crc32fast::hash(map.as_bytes()));
        sandbox.write(&copy, map);
        sandbox
            .ok(&format!("check small.toml {}", settings(LIST, &copy)))
            .says(&format!("greatest {greatest}"));
    }
}

#[test]
fn a_stored_run_keeps_the_unit_that_it_began_with() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("run-v2-misread-unit");
    sandbox
        .ok("resume run-v2-misread-unit --mcs 4")
        .says("before units such as this file's were understood");
    sandbox
        .ok("check run-v2-misread-unit/config.toml")
        .says("greatest 40 kPa");

    sandbox.write("map.csv", list_of_points("x_um,y_um,E (dyn/cm²)"));
    let map = settings(LIST, "map.csv");
    sandbox.ok(&format!("run small.toml --mcs 2 --out new {map}"));
    sandbox.remove("map.csv");
    assert!(!sandbox.ok("resume new --mcs 4").stderr.contains("warning"));
    sandbox.ok("check new/config.toml").says("greatest 4 kPa");
}

#[test]
fn on_a_terminal_check_draws_the_start() {
    let sandbox = with_lab_files();
    let mut pty = Pty::celltop(
        &sandbox,
        &format!(
            "check {} {}",
            settings(CELL, "tee.png"),
            settings(MAP, "kpa.txt")
        ),
    );
    pty.expect("stiffness, 5 to 8.")
        .expect("████████")
        .expect(TEE)
        .exits(0);
}
