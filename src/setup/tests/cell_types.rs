//! Tests that check that whether a key applies is decided for each cell type.

use std::fs;

use crate::config::Draft;
use crate::config::key::find_key;
use crate::setup::{Config, ConfigBuilder};

/// Cell 1 is of type `a`, and cell 2 of the default type.
const TWO_CELLS: &str = "population = { layout = 'grid', count = 2, spacing_um = 100 }
    types.a.cells = [1]\n";

/// Two cells with these settings, which may name two masks of 3 x 2 pixels: `plain.csv` states no
/// pixel size, and `spaced.csv` has coordinates that are 10 µm apart.
fn two_cells(settings: &str) -> Config {
    let folder = tempfile::tempdir().unwrap();
    let spaced = "x_um,y_um,inside\n0,0,1\n10,0,1\n20,0,1\n0,10,1\n10,10,1\n20,10,1\n";
    fs::write(folder.path().join("plain.csv"), "1,1,1\n1,1,1\n").unwrap();
    fs::write(folder.path().join("spaced.csv"), spaced).unwrap();
    let draft = Draft::parse(&format!("{TWO_CELLS}{settings}"), folder.path()).unwrap();
    Config::of(draft).unwrap()
}

fn sites_of_each_cell(config: &Config) -> Vec<usize> {
    let cells = &config.layout.cells;
    cells.iter().map(|cell| cell.shape.count()).collect()
}

#[test]
fn a_mask_given_as_an_array_shapes_the_cells_of_its_type() {
    let builder = ConfigBuilder::default().toml(TWO_CELLS).unwrap();
    let builder = builder.array("types.a.cell.mask_file", [2, 3], &[1.0; 6]);
    let config = builder.unwrap().build().unwrap();
    assert_eq!(sites_of_each_cell(&config), [6, 317]);
    assert_eq!(config.warnings(), [""; 0]);
}

#[test]
fn a_file_is_read_if_and_only_if_some_type_uses_it() {
    let inherited = two_cells("cell.mask_file = 'plain.csv'\ntypes.a.cell.shape = 'mask'");
    assert_eq!(sites_of_each_cell(&inherited), [6, 317]);

    let unused = two_cells("types.a.cell.mask_file = 'missing.csv'");
    assert!(unused.rasters().is_empty());

    let overridden = two_cells(
        "cell = { shape = 'mask', mask_file = 'missing.csv' }
         types.a.cell.mask_file = 'plain.csv'
         types.b = { cells = [2], cell.shape = 'disc' }",
    );
    assert_eq!(sites_of_each_cell(&overridden), [6, 317]);
}

#[test]
fn rescaling_scales_the_radius_of_each_type() {
    let mask = "cell.shape = 'mask'\ncell.mask_file = 'plain.csv'\ntypes.a.cell.shape = 'disc'";
    for (settings, radius_um) in [
        ("types.a.cell.radius_um = 20".to_owned(), 10.0),
        (mask.to_owned(), 12.5),
        (format!("{mask}\ncell.radius_um = 30"), 15.0),
        (format!("{mask}\ntypes.a.cell.radius_um = 20"), 10.0),
    ] {
        let config = two_cells(&settings);
        let scaled = config.rescaled(0.5, 1.0).unwrap();
        let cell = &scaled.types_at(0).get(0).parameters.cell;
        assert_eq!(cell.radius_um, radius_um, "{settings}");
        assert_eq!(scaled.layout.cells, config.layout.cells, "{settings}");
    }
}

#[test]
fn rescaling_scales_the_pixels_of_each_type() {
    let own = "cell.shape = 'mask'\ntypes.a.cell.mask_file";
    for (settings, sites) in [
        (
            "cell.mask_pixel_um = 5\ntypes.a.cell = { shape = 'mask', mask_file = 'plain.csv' }"
                .to_owned(),
            [24, 317],
        ),
        (
            format!("{own} = 'plain.csv'\ncell.mask_file = 'spaced.csv'"),
            [6, 96],
        ),
        (
            format!("{own} = 'spaced.csv'\ncell.mask_file = 'plain.csv'\ncell.mask_pixel_um = 5"),
            [24, 24],
        ),
        (
            "input.pixel_size = 'file'\ncell = { shape = 'mask', mask_file = 'spaced.csv' }
             types.a.cell.mask_pixel_um = 5"
                .to_owned(),
            [96, 96],
        ),
    ] {
        let config = two_cells(&settings);
        assert_eq!(sites_of_each_cell(&config), sites, "{settings}");
        let scaled = config.rescaled(0.5, 1.0).unwrap();
        assert_eq!(scaled.layout.cells, config.layout.cells, "{settings}");
    }
}

#[test]
fn rescaling_scales_schedules_and_the_values_that_no_cell_takes() {
    let config = two_cells(
        "types.a.adhesion.nascent_bonds = 4000
         types.b = { cells = [2], adhesion.nascent_bonds = 3000 }
         [[schedule]]
         mcs = 5
         types.a.cell.line_tension = 1000
         cell.line_tension = 2000",
    );
    let scaled = config.rescaled(0.5, 0.01).unwrap();
    let mut found = Vec::new();
    for cell_type in &scaled.types_at(6).types {
        let own = &cell_type.parameters;
        found.push((own.adhesion.nascent_bonds, own.cell.line_tension));
    }
    assert_eq!(found, [(40.0, 2000.0), (30.0, 4000.0), (50.0, 4000.0)]);
    assert_eq!(scaled.warnings(), [""; 0]);
}

#[test]
fn a_warning_of_no_effect_is_true_of_each_type() {
    let warnings = |settings| two_cells(settings).warnings();
    assert_eq!(
        warnings("cell.aspect_ratio = 3\ntypes.a.cell.shape = 'ellipse'"),
        [""; 0]
    );
    assert_eq!(
        warnings("cell.shape = 'ellipse'\ntypes.a.cell.aspect_ratio = 3"),
        [""; 0]
    );
    assert_eq!(
        warnings("cell.shape = 'ellipse'\ntypes.a.cell = { shape = 'disc', aspect_ratio = 3 }"),
        ["types.a.cell.aspect_ratio has no effect unless types.a.cell.shape is ellipse"]
    );
    assert_eq!(
        warnings("cell.aspect_ratio = 3\ntypes.a.cell = { shape = 'ellipse', aspect_ratio = 4 }"),
        ["cell.aspect_ratio has no effect unless cell.shape is ellipse"]
    );
    assert_eq!(
        warnings(
            "types.a.cell.temperature = 3\ntypes.default.cell.temperature = 4
             [[schedule]]\nmcs = 5\ncell.temperature = 1"
        ),
        [
            "schedule at MCS 5: cell.temperature has no effect, as no cell takes the shared \
             value; set it for a type, as types.NAME.cell.temperature"
        ]
    );
}

#[test]
fn a_shared_key_applies_only_if_a_type_with_cells_inherits_it() {
    let temperature = find_key("cell.temperature").unwrap();
    for (rule, is_inherited) in [
        ("share = 0.5", true),
        ("share = 0.9", false),
        ("cells = [1, 2, 3, 3]", true),
        ("cells = [1, 2, 3, 4]", false),
    ] {
        let config = Config::from_toml(&format!(
            "population = {{ layout = 'grid', count = 4 }}
             types.a = {{ {rule}, cell.temperature = 3 }}"
        ))
        .unwrap();
        assert_eq!(config.named_types().len() == 2, is_inherited, "{rule}");
        assert_eq!(config.draft().applies(temperature), is_inherited, "{rule}");
    }
}
