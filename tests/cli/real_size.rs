//! Tests that take the way from a lab's calibrated images to living cells of real size.

use crate::lab_files::with_lab_files;
use crate::sandbox::Sandbox;

const MASK: &str = "check --set cell.shape=mask --set cell.mask_file";
const OWN_SIZE: &str =
    "check --set cell.shape=mask --set input.pixel_size=file --set cell.mask_file";
const LABELS: &str = "--set population.layout=labels --set population.labels_pixel_um=0.5 --set population.labels_file";

#[test]
fn a_file_gives_its_pixel_size_or_is_refused() {
    let sandbox = with_lab_files();
    for file in [
        "greek-mu.tif",
        "inch.tif",
        "angstrom.tif",
        "centimetre.tif",
        "entity.ome.tif",
    ] {
        sandbox
            .ok(&format!("{MASK}={file}"))
            .says("600 µm²")
            .says("from pixels of 0.5 µm");
        sandbox
            .ok(&format!("{MASK}={file} --set cell.mask_pixel_um=1"))
            .says("from pixels of 1 µm");
    }
    sandbox
        .ok("check --set substrate.kind=map --set substrate.map_file=scan-with-size.txt")
        .says("4 x 4 pixels of 125 µm");

    sandbox
        .refuses(&format!("{OWN_SIZE}=tee.png"))
        .says("it states none, or only a printer's dpi; give it as cell.mask_pixel_um");
    sandbox
        .ok(&format!("{OWN_SIZE}=tee.png --set cell.mask_pixel_um=3"))
        .says("from pixels of 3 µm");
}

/// Gives the file the name that a release of format 2 gave its copy.
fn as_earlier_copy(sandbox: &Sandbox, file: &str) -> String {
    let bytes = sandbox.bytes(file);
    let name = format!("{:08x}-{file}", crc32fast::hash(&bytes));
    sandbox.write(&name, bytes);
    name
}

#[test]
fn what_began_without_the_pixel_size_goes_on_so_with_a_warning() {
    let sandbox = with_lab_files();
    for file in ["greek-mu.tif", "tee.png"] {
        sandbox
            .ok(&format!("{OWN_SIZE}={}", as_earlier_copy(&sandbox, file)))
            .says("from pixels of 2.5 µm")
            .says("warning");
    }

    let spec = |seeds: usize, file: &str| {
        format!(
            "base = 'spreading'\nseeds = {seeds}\n[set]\nmcs = 1\nsubstrate.kind = 'map'\n\
             substrate.map_pixel_um = 125\nsubstrate.map_file = '{file}'\n\
             [vary]\ncell.temperature = [2]"
        )
    };
    let copy = as_earlier_copy(&sandbox, "scan-with-size.txt");
    sandbox.write("earlier.toml", spec(1, &copy));
    sandbox.ok("sweep earlier.toml --out sweep");
    sandbox.write("more.toml", spec(2, "scan-with-size.txt"));
    sandbox.ok("sweep more.toml --out sweep");
    assert_eq!(sandbox.rows("sweep/runs.csv").len(), 2);
    assert_eq!(
        sandbox.names_in("sweep/inputs"),
        [copy.clone(), copy + ".grid"]
    );
}

#[test]
fn specks_are_dropped_and_necks_are_kept() {
    let sandbox = with_lab_files();
    sandbox
        .ok(&format!("check {LABELS}=specks.tif"))
        .says("6 cells of")
        .says("2 labels dropped");
    sandbox
        .ok(&format!("check {LABELS}=thin-neck.tif"))
        .says("7 cells of");
}

#[test]
fn the_cells_of_an_image_get_its_size_and_real_forces_where_they_were() {
    let sandbox = with_lab_files();
    sandbox.ok(&format!(
        "run spreading {LABELS}=real-sized.tif --mcs 0 --out small"
    ));
    let sized = sandbox
        .ok(&format!(
            "rescale spreading {LABELS}=real-sized.tif --area start"
        ))
        .says("of 8 short runs");
    assert!(!sized.stderr.contains("warning"), "{}", sized.stderr);
    sandbox.write("real.toml", sized.stdout);
    sandbox.ok("run real.toml --mcs 400 --seed 1 --out real");
    let metric = |name: &str| sandbox.column("real/metrics.csv", name);
    assert_eq!(
        [metric("collapsed_cells")[400], metric("edge_cells")[400]],
        [0.0; 2]
    );
    let areas_um2 = metric("area_um2");
    let settled_um2 = areas_um2[300..].iter().sum::<f64>() / 101.0;
    assert!(
        (settled_um2 / areas_um2[0] - 1.0).abs() < 0.05,
        "{settled_um2}"
    );

    sandbox.ok("report real");
    let result = |name: &str| sandbox.column("real/report/measures.csv", name)[0];
    assert!((0.02..0.3).contains(&(result("strain_energy_pj") / 6.0)));
    assert!((0.1..1.5).contains(&result("peak_displacement_um")));

    for axis in ["x_um", "y_um"] {
        let [before, after] =
            ["small", "real"].map(|run| sandbox.column(&format!("{run}/cells.csv"), axis));
        for cell in 1..6 {
            let moved_um = (after[cell] - after[0]) - (before[cell] - before[0]);
            assert!(moved_um.abs() < 1.0, "{moved_um}");
        }
    }
}

#[test]
fn cut_cells_are_marked_and_do_not_count_toward_the_area() {
    let sandbox = with_lab_files();
    let image =
        "spreading --set population.layout=labels --set population.labels_file=cut-cells.png";
    sandbox
        .refuses(&format!("rescale {image} --area start"))
        .says("give it in µm as population.labels_pixel_um");
    let sized = sandbox
        .ok(&format!(
            "rescale {image} --set population.labels_pixel_um=0.6 --area start"
        ))
        .says("settles at 453 µm²")
        .says("6 cut by the image's frame");
    sandbox.write("real.toml", sized.stdout);
    sandbox.ok("run real.toml --mcs 0 --out run");
    assert_eq!(
        sandbox.column("run/cells.csv", "cut"),
        [0., 0., 0., 1., 1., 1., 1., 1., 1.]
    );

    sandbox.write("all-cut.txt", "1 1 0 2 2\n1 1 0 2 2");
    sandbox
        .refuses(&format!("rescale {LABELS}=all-cut.txt --area start"))
        .says("cuts every cell");
}

#[test]
fn without_measures_an_area_is_a_length_and_types_keep_their_ratios() {
    let sandbox = Sandbox::new();
    let settings = "spreading --set substrate.young_pa=8000 --force 0.5 --set substrate.elasticity=sheet \
                    --set types.taut.share=0.2 --set types.taut.cell.line_tension=3000";
    let sized = sandbox.ok(&format!("rescale {settings} --area 420"));
    let scale = sized.stderr.split("length scale of ").nth(1).unwrap();
    let length = scale.split(' ').next().unwrap();
    let scaled = sandbox.ok(&format!("rescale {settings} --length {length}"));
    assert_eq!(sized.stdout, scaled.stdout);

    for (arguments, words) in [
        ("--area 0", "positive area"),
        ("--area nan", "positive area"),
        ("--area 420 --length 2", "cannot be used with"),
    ] {
        sandbox.refuses(&format!("rescale {arguments}")).says(words);
    }
}

#[test]
fn a_fit_scales_the_cell_alone_and_refuses_to_scale_the_dish() {
    let sandbox = with_lab_files();
    sandbox.write(
        "cells.csv",
        "side,area_um2\n40,300\n40,310\n40,330\n40,290\n40,305\n",
    );
    let spec = |scale: &str| {
        format!(
            "base = 'spreading'\ndata = 'cells.csv'\nruns = 40\n[set]\nmcs = 3\n\
             pattern = {{ shape = 'ellipse', size_um = [40, 30] }}\n\
             cell = {{ shape = 'mask', mask_file = 'tee.png', mask_pixel_um = 1 }}\n\
             [measures]\narea_um2 = 'area_um2'\n[free]\n{scale} = [0.15, 0.4]"
        )
    };
    sandbox.write("length.toml", spec("length_scale"));
    sandbox
        .refuses("fit length.toml --check")
        .says("length_scale would also scale cell.mask_file")
        .says("pattern.size_um; to keep the dish as it was measured, free cell_scale");

    sandbox.write("cell.toml", spec("cell_scale"));
    sandbox.ok("fit cell.toml --out fit");
    sandbox.ok("report fit");
    sandbox.ok("fit cell.toml --out fit --runs 60");
    // In three steps the cell has not moved far from its measured start, at any scale.
    let runs = "fit/waves/1/runs.csv";
    for area_um2 in sandbox.column(runs, "area_um2") {
        assert!((230.0..330.0).contains(&area_um2), "{area_um2}");
    }
    let sites_um = sandbox.column(runs, "lattice.site_um");
    assert!(sites_um.iter().any(|&um| um < 0.45) && sites_um.iter().any(|&um| um > 0.85));
    let best: toml::Table = sandbox.read("fit/best.toml").parse().unwrap();
    assert_eq!(best["pattern"]["size_um"][0].as_float(), Some(40.0));
    assert_eq!(best["cell"]["mask_pixel_um"].as_float(), Some(1.0));
}
