//! Tests that lay label images with specks and thin necks on the lattice.

use std::cell::Cell;

use proptest::prelude::*;

use crate::math::grid::{AROUND, Grid, Rect, Shape};
use crate::model::testing::cases;
use crate::setup::{Config, ConfigBuilder};

fn laid_out(image: &Grid<f64>, key: &str, settings: &str) -> crate::error::Result<Config> {
    let rect = image.rect();
    let sides = [rect.height as usize, rect.width as usize];
    ConfigBuilder::default()
        .array(key, sides, image.values())?
        .toml(settings)?
        .build()
}

fn labels(image: &Grid<f64>, settings: &str) -> crate::error::Result<Config> {
    laid_out(image, "population.labels_file", settings)
}

fn paint(image: &mut Grid<f64>, id: u32, least: (i32, i32), end: (i32, i32)) {
    for pixel in Rect::between(least, end).points() {
        image[pixel] = id.into();
    }
}

#[test]
fn a_label_that_is_whole_in_the_image_is_whole_on_the_lattice() {
    // Each label wanders in a line one pixel wide, and grows a blob now and then.
    let stroke = (0..8usize, 3..14i32, any::<bool>());
    let walk = ((10..70i32, 10..70i32), prop::collection::vec(stroke, 2..9));
    let walks = prop::collection::vec(walk, 1..5);
    let with_necks = Cell::new(0);
    proptest!(cases(300), |(walks in walks, pixel_um in 0.3..1.3f64)| {
        let mut image = Grid::<f64>::new(Rect::sized(80, 80));
        let room = image.rect().grown(-2);
        for ((mut at, strokes), id) in walks.into_iter().zip(1..) {
            let is_free = |image: &Grid<f64>, pixel| {
                room.contains(pixel) && [0.0, f64::from(id)].contains(&image[pixel])
            };
            for (direction, length, has_blob) in strokes {
                for _ in 0..length {
                    let next = (at.0 + AROUND[direction].0, at.1 + AROUND[direction].1);
                    if is_free(&image, next) {
                        at = next;
                        image[at] = id.into();
                    }
                }
                let blob = Rect::bounding([at]).grown(4);
                if has_blob && blob.points().all(|pixel| is_free(&image, pixel)) {
                    paint(&mut image, id, (blob.x, blob.y), (blob.right(), blob.bottom()));
                }
            }
        }

        let config = match labels(&image, &format!("population.labels_pixel_um = {pixel_um}")) {
            Ok(config) => config,
            Err(error) => {
                let text = error.to_string();
                prop_assert!(text.contains("all its labels") || text.contains("empty"), "{text}");
                return Ok(());
            }
        };
        prop_assert!(!config.warnings().concat().contains("largest piece"));
        let mut taken = Shape::new(config.initial().lattice.rect());
        for cell in &config.layout.cells {
            prop_assert_eq!(cell.shape.piece_count(), 1);
            prop_assert!(cell.shape == cell.shape.cropped());
            for site in cell.shape.sites() {
                prop_assert!(!std::mem::replace(&mut taken[site], true));
            }
            let is_long = cell.shape.rect().width.max(cell.shape.rect().height) as f64 * 2.5
                > 15.0 * pixel_um;
            with_necks.set(with_necks.get() + usize::from(is_long));
        }
    });
    assert!(with_necks.get() > 150, "only {} cells", with_necks.get());
}

/// Two squares of 4 x 4 sites, joined by a neck of one pixel that is 6 sites long.
fn dumbbell() -> Grid<f64> {
    let mut image = Grid::new(Rect::sized(90, 60));
    paint(&mut image, 1, (10, 20), (30, 40));
    paint(&mut image, 1, (60, 20), (80, 40));
    paint(&mut image, 1, (30, 32), (60, 33));
    image
}

#[test]
fn a_neck_is_one_chain_of_sites_even_between_neighbours() {
    let settings = "population.labels_pixel_um = 0.5";
    let mut image = dumbbell();
    let sites =
        |config: Config| Vec::from_iter(config.layout.cells.iter().map(|cell| cell.shape.count()));
    assert_eq!(sites(labels(&image, settings).unwrap()), [38]);
    let as_mask = laid_out(&image, "cell.mask_file", "cell.mask_pixel_um = 0.5");
    assert_eq!(sites(as_mask.unwrap()), [38]);

    paint(&mut image, 2, (30, 10), (60, 32));
    paint(&mut image, 3, (30, 33), (60, 50));
    assert_eq!(sites(labels(&image, settings).unwrap()), [38, 24, 18]);

    // A piece that is apart in the image too is no neck.
    paint(&mut image, 1, (10, 50), (20, 55));
    let refusal = labels(&image, settings).unwrap_err().to_string();
    assert!(refusal.contains("label 1 is in 2 pieces"), "{refusal}");
    let largest = format!("{settings}\npopulation.labels_pieces = 'largest'");
    assert_eq!(sites(labels(&image, &largest).unwrap()), [38, 24, 18]);
}

#[test]
fn specks_are_dropped_and_counted_unless_they_are_to_be_refused() {
    let mut image = dumbbell();
    paint(&mut image, 5, (3, 3), (4, 4));
    paint(&mut image, 9, (50, 50), (52, 51));
    let settings = "population.labels_pixel_um = 0.5";
    let config = labels(&image, settings).unwrap();
    assert_eq!(config.layout.cells.len(), 1);
    let told = &config.readings()[0];
    assert!(
        told.contains("2 labels dropped as too small for a cell: 5"),
        "{told}"
    );

    let strict = format!("{settings}\npopulation.labels_small = 'refuse'");
    let refusal = labels(&image, &strict).unwrap_err().to_string();
    assert!(refusal.contains("too small for a cell"), "{refusal}");
}

#[test]
fn an_image_gets_a_lattice_that_holds_it_or_a_size_to_crop_it_to() {
    let mut image = dumbbell();
    paint(&mut image, 2, (0, 50), (10, 60));
    for pixel_um in [7.0, 10.3, 44.0] {
        let config = labels(&image, &format!("population.labels_pixel_um = {pixel_um}")).unwrap();
        let cut = Vec::from_iter(config.layout.cells.iter().map(|cell| cell.is_cut));
        assert_eq!(cut, [false, true]);
    }
    let refusal = labels(&image, "population.labels_pixel_um = 90").unwrap_err();
    assert!(
        refusal.to_string().contains("to 30 x 30 pixels"),
        "{refusal}"
    );
}
