//! Tests that read back what `celltop export` and `celltop report` write of a run.

use std::fs::File;
use std::io::{BufReader, Read};

use base64::Engine;

use crate::sandbox::Sandbox;

/// An L with its corner at the top left, on a gel that is stiff at the top right.
fn with_an_l() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("l.txt", "1 1 1\n1 0 0\n");
    sandbox.write("gel.csv", "1,9\n1,1\n");
    let inputs = "[cell]\nshape = 'mask'\nmask_file = 'l.txt'\nmask_pixel_um = 25\n[substrate]\n\
        kind = \
         'map'\nmap_file = 'gel.csv'\nmap_pixel_um = 75\nmap_scale_pa = 1e4";
    sandbox.write("l.toml", format!("{}{inputs}", crate::sandbox::SMALL));
    sandbox.ok("run l.toml --mcs 25 --out a");
    sandbox
}

fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect()
}

#[test]
fn an_export_is_the_same_way_up_as_its_inputs() {
    let sandbox = with_an_l();
    sandbox.ok("export a --format csv --mcs 0 --region lattice --out 0.csv");
    let column = |name: &str| {
        sandbox
            .rows("0.csv")
            .iter()
            .map(|row| row[name].parse().unwrap())
            .collect::<Vec<f32>>()
    };
    let cell = column("cell");
    let young_pa = column("young_pa");
    assert_eq!(
        [(20, 25), (40, 25), (20, 35), (40, 35)].map(|(x, y)| cell[60 * y + x]),
        [1.0, 1.0, 1.0, 0.0]
    );
    assert_eq!([0, 59, 3599].map(|site| young_pa[site]), [1e4, 9e4, 1e4]);
    assert!(
        (column("bonds")
            .iter()
            .map(|&bonds| f64::from(bonds))
            .sum::<f64>()
            - sandbox.column("a/metrics.csv", "bonds")[0])
            .abs()
            < 2.0
    );
}

/// The array of this name in the npz and in the vti, whose rows are turned back to run downward.
fn arrays(sandbox: &Sandbox, name: &str, side: usize) -> [Vec<f32>; 2] {
    let mut npy = Vec::new();
    let mut archive = zip::ZipArchive::new(File::open(sandbox.path("a.npz")).unwrap()).unwrap();
    archive
        .by_name(&format!("{name}.npy"))
        .unwrap()
        .read_to_end(&mut npy)
        .unwrap();
    assert!(String::from_utf8_lossy(&npy[..128]).contains(&format!("'shape': ({side}, {side}, )")));
    let npz = if name == "cell" {
        npy[128..].iter().map(|&byte| f32::from(byte)).collect()
    } else {
        floats(&npy[128..])
    };

    let vti = sandbox.read("a.vti");
    let vector = name.replace("_x_", "_").replace("_y_", "_");
    let encoded = vti
        .split_once(&format!("Name=\"{vector}\""))
        .unwrap()
        .1
        .split(['>', '<'])
        .nth(1)
        .unwrap();
    let mut upward = floats(
        &base64::engine::general_purpose::STANDARD
            .decode(encoded)
            .unwrap()[4..],
    );
    if vector != name {
        assert!(upward.chunks(3).all(|vector| vector[2] == 0.0));
        upward = upward
            .chunks(3)
            .map(|vector| vector[usize::from(name.contains("_y_"))])
            .collect();
    }
    [npz, upward.chunks(side).rev().flatten().copied().collect()]
}

#[test]
fn every_array_is_the_same_in_csv_npz_and_vti_but_for_vtks_upward_y() {
    let sandbox = with_an_l();
    for format in ["csv", "npz", "vti"] {
        sandbox.ok(&format!(
            "export a --format {format} --region lattice --out a.{format}"
        ));
    }
    let text = sandbox.read("a.csv");
    let rows = sandbox.rows("a.csv");
    let mut names: Vec<&str> = text.lines().next().unwrap().split(',').skip(4).collect();
    assert_eq!(names.remove(12), "cell_id");
    assert_eq!(names.len(), 14);
    for name in names {
        let is_on_nodes = name.starts_with("force") || name.starts_with("displacement");
        let [npz, vti] = arrays(&sandbox, name, if is_on_nodes { 61 } else { 60 });
        let sign = if name.contains("_y_") || name == "stress_xy_pa" {
            -1.0
        } else {
            1.0
        };
        assert!(
            vti.iter().map(|value| sign * value).eq(npz.iter().copied()),
            "{name}"
        );
        let largest = npz
            .iter()
            .fold(0.0f32, |largest, value| largest.max(value.abs()));
        assert!(largest > 0.0, "{name}");
        for (site, row) in rows.iter().enumerate() {
            let corners = [0, 1, 61, 62].map(|offset| site + site / 60 + offset);
            let expected = if is_on_nodes {
                corners.map(|node| npz[node]).iter().sum::<f32>() / 4.0
            } else {
                npz[site]
            };
            assert!(
                (row[name].parse::<f32>().unwrap() - expected).abs() <= 1e-6 * largest,
                "{name} at {site}"
            );
        }
    }
    // In VTK too the cell pulls inward: its topmost nodes, the first in these arrays, pull toward
    // lesser y.
    let [_, upward_force] = arrays(&sandbox, "force_y_pn", 61);
    assert!(*upward_force.iter().find(|&&force| force != 0.0).unwrap() < 0.0);
}

#[test]
fn a_png_shows_the_mask_as_it_was_drawn() {
    let sandbox = with_an_l();
    sandbox.ok("export a --format png --mcs 0 --layer cell --out 0.png");
    let mut reader = png::Decoder::new(BufReader::new(File::open(sandbox.path("0.png")).unwrap()))
        .read_info()
        .unwrap();
    assert!(
        reader
            .info()
            .uncompressed_latin1_text
            .iter()
            .any(|note| (note.keyword.as_str(), note.text.as_str()) == ("mcs", "0"))
    );
    let mut rgb = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut rgb).unwrap().width as usize;
    let cell: Vec<(usize, usize)> = rgb
        .chunks(3)
        .enumerate()
        .filter(|(_, pixel)| *pixel == [0, 135, 135])
        .map(|(at, _)| (at % width, at / width))
        .collect();
    let row = |y: usize| {
        cell.iter()
            .filter(|pixel| pixel.1 == y)
            .map(|pixel| pixel.0)
            .collect::<Vec<_>>()
    };
    let top = row(cell[0].1);
    let bottom = row(cell[cell.len() - 1].1);
    assert_eq!((top[0], top.len()), (bottom[0], 3 * bottom.len()));
}

#[test]
fn ranges_become_movies_series_and_long_tables() {
    let sandbox = with_an_l();
    sandbox
        .ok("export a --format gif --out a.gif")
        .says("4 frames");
    assert_eq!(
        gif::DecodeOptions::new()
            .read_info(File::open(sandbox.path("a.gif")).unwrap())
            .unwrap()
            .into_iter()
            .count(),
        4
    );
    sandbox.ok("export a --format vti --mcs 5..25 --out series");
    assert_eq!(
        sandbox.names_in("series"),
        [
            "mcs-0000010.vti",
            "mcs-0000020.vti",
            "mcs-0000025.vti",
            "series.pvd"
        ]
    );
    assert!(
        sandbox
            .read("series/series.pvd")
            .contains("<DataSet timestep=\"25\" file=\"mcs-0000025.vti\"/>")
    );
    sandbox.ok("export a --format csv --mcs all --every 2 --out long.csv");
    let mut steps = sandbox.column("long.csv", "mcs");
    steps.dedup();
    assert_eq!(steps, [0.0, 20.0]);
}

#[test]
fn an_unrecorded_step_and_the_runs_own_files_are_refused() {
    let sandbox = with_an_l();
    sandbox
        .run("export a --format png --mcs 13 --out x.png")
        .exits(2)
        .says("MCS 10 and 20");
    sandbox
        .run("export a --format png --mcs 99 --out x.png")
        .exits(2)
        .says("MCS 25");
    sandbox
        .run("export a --format csv --out a/metrics.csv")
        .exits(2)
        .says("part of the run");
    assert!(!sandbox.path("x.png").exists());
}

#[test]
fn a_report_on_a_run_agrees_with_its_metrics() {
    let sandbox = with_an_l();
    assert!(sandbox.ok("report a").stdout.contains("time (h)"));
    assert_eq!(
        sandbox.column("a/report/time_series.csv", "area_um2_mean"),
        sandbox.column("a/metrics.csv", "area_um2")
    );
    let times = sandbox.column("a/metrics.csv", "time_s");
    let xs = sandbox.column("a/metrics.csv", "x_um");
    let slope = times
        .iter()
        .zip(xs)
        .map(|(t, x)| (t - 12.5) * x)
        .sum::<f64>()
        / times.iter().map(|t| (t - 12.5).powi(2)).sum::<f64>();
    assert!(
        (sandbox.column("a/report/measures.csv", "speed_um_per_h")[0] - 3600.0 * slope).abs()
            < 1e-3
    );
}

#[test]
fn a_long_schedule_leaves_the_figures_small() {
    let sandbox = Sandbox::new();
    let changes = (0..2000).map(|mcs| {
        format!(
            "[[schedule]]\nmcs = {mcs}\ncell.temperature = {}\n",
            2 + mcs % 2
        )
    });
    sandbox.write(
        "long.toml",
        crate::sandbox::SMALL.to_owned() + &changes.collect::<String>(),
    );
    sandbox.ok("run long.toml --set lattice.width=200 --set lattice.height=200 --out a");
    sandbox.ok("report a");
    assert!((50_000..400_000).contains(&sandbox.bytes("a/report/area_um2_over_time.svg").len()));
}

#[test]
fn every_export_carries_the_cells_numbers() {
    let sandbox = Sandbox::new();
    sandbox.write("labels.txt", "0 16777217\n40 0");
    sandbox.ok(
        "run small.toml --mcs 0 --set population.layout=labels --set \
         population.labels_file=labels.txt --set population.labels_pixel_um=25 --out a",
    );
    for format in ["csv", "npz", "vti"] {
        sandbox.ok(&format!(
            "export a --format {format} --region lattice --out a.{format}"
        ));
    }
    let csv: Vec<i32> = sandbox
        .column("a.csv", "cell_id")
        .into_iter()
        .map(|id| id as i32)
        .collect();
    assert_eq!(
        [(25, 25), (35, 25), (25, 35)].map(|(x, y)| csv[60 * y + x]),
        [0, 16_777_217, 40]
    );
    let integers = |values: Vec<f32>| {
        values
            .into_iter()
            .map(|value| value.to_bits() as i32)
            .collect::<Vec<_>>()
    };
    assert!(arrays(&sandbox, "cell_id", 60).map(integers) == [csv.clone(), csv]);
    assert!(
        sandbox
            .read("a.vti")
            .contains("type=\"Int32\" Name=\"cell_id\"")
    );
}

#[test]
fn a_tiff_has_a_plane_for_each_layer_and_the_labels_at_each_time() {
    use tiff::decoder::{Decoder, DecodingResult};

    let sandbox = Sandbox::new();
    sandbox.ok("run pair --seed 1 --mcs 25 --set run.frame_interval_mcs=10 --out a");
    let export = "export a --format tiff --layer adhesion,stiffness --out";
    sandbox
        .ok(&format!("{export} a.ome.tif"))
        .says("no time step")
        .says("wrote 4 frames");
    // An earlier export is replaced, and nothing else is.
    sandbox.ok(&format!("{export} a.ome.tif --mcs 0..20"));
    sandbox.write("own.tif", b"II*\0 a user's image");
    sandbox
        .refuses(&format!("{export} own.tif"))
        .says("never overwritten");
    sandbox
        .refuses(&format!("{export} /dev/stdout"))
        .says("needs a file");

    let mut decoder = Decoder::new(File::open(sandbox.path("a.ome.tif")).unwrap()).unwrap();
    let xml = decoder
        .get_tag_ascii_string(tiff::tags::Tag::ImageDescription)
        .unwrap();
    for part in [
        "SizeC=\"3\"",
        "SizeT=\"3\"",
        "PhysicalSizeX=\"2.5\"",
        "TimeIncrement=\"100\"",
    ] {
        assert!(xml.contains(part), "{xml}");
    }
    assert!(!xml.contains('&'), "{xml}");
    let Ok(celltop::Stored::Run(run)) = celltop::open(sandbox.path("a")) else {
        panic!("no run");
    };
    for (frame, mcs) in [0, 10, 20].into_iter().enumerate() {
        let arrays = run.frame(Some(mcs)).unwrap().arrays().unwrap();
        for (channel, name) in ["bonds", "young_pa", "cell_id"].into_iter().enumerate() {
            let expected = match &arrays.get(name).unwrap().values {
                celltop::Values::F32(values) => values.clone(),
                celltop::Values::I32(ids) => ids.iter().map(|&id| id as f32).collect(),
                other => panic!("{other:?}"),
            };
            decoder.seek_to_image(3 * frame + channel).unwrap();
            let plane = decoder.read_image().unwrap();
            assert!(
                matches!(plane, DecodingResult::F32(values) if values == expected),
                "{name}"
            );
        }
    }
    assert!(!decoder.more_images());
}
