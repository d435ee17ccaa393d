//! Tests that read the stored run of each format, as it is and with random damage.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::recording::Recording;
use super::records::{Checkpoint, Record};
use super::*;
use crate::Error;
use crate::files::record::{self, Kind};
use crate::input::raster::Raster;
use crate::math::grid::Rect;
use crate::measure::{Frame, Member};
use crate::model::testing::{cases, damage};

/// Returns the stored run of format 1, which has one cell.
pub fn fixture() -> RunDir {
    RunDir::at(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/run-v1"))
}

/// Returns the stored run of format 2, which has five cells of two types.
fn population_fixture() -> RunDir {
    RunDir::at(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/run-v2"))
}

/// Returns the stored run of format 3, in which two of three cells crawl.
fn crawling_fixture() -> RunDir {
    RunDir::at(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/run-v3"))
}

/// Returns the stored run of format 4, whose cells crawl on a map.
fn named_fixture() -> RunDir {
    RunDir::at(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/run-v4"))
}

/// Draws a file of any format, as it is and damaged.
fn damaged(file: fn(&RunDir) -> PathBuf) -> impl Strategy<Value = (Vec<u8>, Vec<u8>)> {
    let files = [
        fixture(),
        population_fixture(),
        crawling_fixture(),
        named_fixture(),
    ]
    .map(|directory| fs::read(file(&directory)).unwrap());
    prop::sample::select(files.to_vec()).prop_flat_map(|whole| (Just(whole.clone()), damage(whole)))
}

/// Mends the length and the checksum, as if the damage had happened before they were taken.
fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    if let Some(payload) = bytes.len().checked_sub(20) {
        bytes[12..16].copy_from_slice(&(payload as u32).to_le_bytes());
        let checksum = crc32fast::hash(&bytes[..payload + 16]);
        bytes[payload + 16..].copy_from_slice(&checksum.to_le_bytes());
    }
    bytes
}

fn recorded(recording: &Recording) -> Vec<Frame> {
    recording
        .from(0)
        .unwrap()
        .map(|found| found.unwrap().0)
        .collect()
}

#[test]
fn the_files_of_every_format_agree_with_their_metrics() {
    assert_agrees_with_its_metrics(&fixture());
    assert_agrees_with_its_metrics(&population_fixture());
    assert_agrees_with_its_metrics(&crawling_fixture());
    assert_agrees_with_its_metrics(&named_fixture());
}

fn assert_agrees_with_its_metrics(directory: &RunDir) {
    let rows: Vec<String> = fs::read_to_string(directory.metrics())
        .unwrap()
        .split_inclusive('\n')
        .skip(1)
        .map(str::to_owned)
        .collect();
    let config = directory.load_config().unwrap();
    let checkpoint = RunDir::read_checkpoint(&directory.checkpoints()[0])
        .unwrap()
        .unwrap();
    let snapshot = directory.read_snapshot().unwrap();
    assert_eq!(checkpoint.mcs(), 120);
    assert_eq!(snapshot.status.state, RunState::Finished);
    assert!(
        metrics::is_untouched(
            &directory.metrics(),
            checkpoint.metrics_bytes,
            &checkpoint.world.frame
        )
        .unwrap()
    );
    assert_eq!(checkpoint.history, snapshot.history);
    let frames = recorded(&Recording::open(&directory.frames()).unwrap());
    assert_eq!(
        frames.iter().map(Frame::mcs).collect::<Vec<_>>(),
        [0, 30, 60, 90, 120]
    );
    let columns = metrics::Columns::of_file(&directory.metrics())
        .unwrap()
        .unwrap();
    for frame in frames
        .iter()
        .chain([&*checkpoint.world.frame, &*snapshot.frame])
    {
        assert_eq!(columns.row(frame), rows[frame.mcs() as usize]);
        for member in &frame.members {
            let stored = member.measures;
            let types = config.types_at(stored.mcs);
            let owners = frame.owners();
            let again = Member::of(
                &member.cell,
                types,
                Some(&owners),
                stored.mcs,
                stored.time_s,
            )
            .measures;
            assert_eq!(again.area_um2, stored.area_um2);
            assert_eq!(again.y_um, stored.y_um);
            assert!((again.traction_nn / stored.traction_nn - 1.0).abs() < 1e-6);
            assert!((again.bonds / stored.bonds - 1.0).abs() < 1e-6);
        }
    }
    assert_eq!(
        Checkpoint::from_bytes(&checkpoint.to_bytes()).unwrap(),
        checkpoint
    );
}

#[test]
fn a_newer_format_is_not_taken_for_damage() {
    let mut bytes = fs::read(&fixture().checkpoints()[0]).unwrap();
    bytes[8] = 200;
    let fault = |bytes: &[u8]| Checkpoint::from_bytes(bytes).unwrap_err();
    assert!(matches!(fault(&bytes), Error::Damaged(_)));
    assert!(
        matches!(fault(&resealed(bytes.clone())), Error::NewerFormat(words) if words.contains("200"))
    );
    bytes[8] = 0;
    assert!(matches!(fault(&resealed(bytes)), Error::Damaged(words) if words.contains("version")));
}

/// A renamed field would be read as its default, without a word.
#[test]
fn no_stored_field_has_lost_its_name() {
    // MessagePack begins a short text with 0xa0 plus its length.
    fn names_in(kind: Kind, bytes: &[u8]) -> BTreeSet<String> {
        let mut names = BTreeSet::new();
        record::rewritten(kind, bytes, |content| {
            for (at, &first) in content.iter().enumerate() {
                if let 0xa4..=0xbf = first
                    && let Some(name) = content[at + 1..].get(..usize::from(first - 0xa0))
                    && name
                        .iter()
                        .all(|byte| matches!(byte, b'a'..=b'z' | b'2' | b'_'))
                {
                    names.insert(String::from_utf8_lossy(name).into_owned());
                }
            }
            content
        });
        names
    }
    let check = |kind: Kind, name: &str, again: fn(Vec<u8>) -> Vec<u8>| {
        let stored = fs::read(named_fixture().path().join(name)).unwrap();
        let then = names_in(kind, &stored);
        let now = names_in(kind, &again(stored));
        assert!(then.len() > 15);
        assert_eq!(then.difference(&now).next(), None, "{name}");
    };
    check(Kind::Snapshot, "snapshot.bin", |bytes| {
        Snapshot::from_bytes(&bytes).unwrap().to_bytes()
    });
    check(Kind::Checkpoint, "checkpoint.bin", |bytes| {
        Checkpoint::from_bytes(&bytes).unwrap().to_bytes()
    });
    check(Kind::Grid, "inputs/5fbf5986_scan.csv.grid", |bytes| {
        record::seal(
            Kind::Grid,
            &Raster::from_bytes(Path::new(""), bytes, &Default::default()).unwrap(),
            0,
        )
    });
}

/// A later release may add fields and series, and an earlier one may have lacked some.
#[test]
fn fields_go_by_their_names() {
    let mut snapshot = crawling_fixture().read_snapshot().unwrap();
    let renamed = record::rewritten(Kind::Snapshot, &snapshot.to_bytes(), |mut content| {
        for name in [&b"heading_rad"[..], b"largest_cluster"] {
            while let Some(at) = content.windows(name.len()).position(|part| part == name) {
                content[at] = b'_';
            }
        }
        content
    });
    let read = Snapshot::from_bytes(&renamed).unwrap();
    assert!(snapshot.frame.has_crawled() && !read.frame.has_crawled());
    assert!(read.frame.merged() == snapshot.frame.merged());
    let series = &mut snapshot.history.all.series;
    series.retain(|series| series.measure.name != "largest_cluster");
    assert!(read.history == snapshot.history);
}

#[test]
fn a_recording_is_searched_by_mcs() {
    let recording = Recording::open(&fixture().frames()).unwrap();
    for mcs in [0, 1, 29, 30, 31, 119, 120, 500] {
        assert_eq!(
            recording.up_to(mcs).unwrap().unwrap().mcs(),
            (mcs / 30 * 30).min(120)
        );
        let next = recording
            .from(mcs)
            .unwrap()
            .next()
            .map(|found| found.unwrap().0.mcs());
        assert_eq!(
            next,
            Some(mcs.next_multiple_of(30)).filter(|&next| next <= 120)
        );
    }
}

#[test]
fn what_is_written_anew_keeps_all_that_the_fixture_has() {
    let directory = crawling_fixture();
    let checkpoint = fs::read(&directory.checkpoints()[0]).unwrap();
    let snapshot = fs::read(directory.snapshot()).unwrap();
    let checkpoint = Checkpoint::from_bytes(&checkpoint).unwrap();
    assert!(Checkpoint::from_bytes(&checkpoint.to_bytes()).unwrap() == checkpoint);
    let snapshot = Snapshot::from_bytes(&snapshot).unwrap();
    let again = Snapshot::from_bytes(&snapshot.to_bytes()).unwrap();
    assert!(again.frame == snapshot.frame && again.history == snapshot.history);
    assert!(
        again
            .history
            .tracks
            .0
            .values()
            .all(|track| track.drift.count == 121.0)
    );

    // The names cost a frame a few hundred bytes.
    for directory in [directory, population_fixture(), fixture()] {
        let mut length = 0;
        for frame in recorded(&Recording::open(&directory.frames()).unwrap()) {
            assert!(Frame::from_bytes(&frame.to_bytes()).unwrap() == frame);
            length += frame.to_bytes().len();
        }
        let ratio = length as f64 / fs::read(directory.frames()).unwrap().len() as f64;
        assert!(ratio < 1.15, "{ratio}");
    }
}

/// A checksum does not catch a writer that was wrong, and such a file must not cause a panic later.
#[test]
fn parts_that_do_not_belong_together_are_damage_under_a_right_checksum() {
    let directory = crawling_fixture();
    let sound = RunDir::read_checkpoint(&directory.checkpoints()[0])
        .unwrap()
        .unwrap();
    let config = directory.load_config().unwrap();
    assert!(sound.world.fits(&config));
    fn members(checkpoint: &mut Checkpoint) -> &mut Vec<Member> {
        &mut std::sync::Arc::make_mut(&mut checkpoint.world.frame).members
    }
    fn track(checkpoint: &mut Checkpoint) -> &mut crate::measure::Track {
        checkpoint.history.tracks.0.get_mut(&2).unwrap()
    }
    let flaws: [fn(&mut Checkpoint); 12] = [
        |checkpoint| members(checkpoint)[0].neighbors.push(3),
        |checkpoint| members(checkpoint)[0].cell.id = 2,
        |checkpoint| members(checkpoint)[0].cell.type_index = 5,
        |checkpoint| members(checkpoint)[0].cell.bonds = Default::default(),
        |checkpoint| members(checkpoint)[0].cell.heading_rad = Some(f64::NAN),
        |checkpoint| _ = checkpoint.history.all.series[0].stretches.pop(),
        |checkpoint| checkpoint.history.all.most_stretches = 0,
        |checkpoint| _ = track(checkpoint).lags.pop(),
        |checkpoint| track(checkpoint).steps = u64::MAX,
        |checkpoint| track(checkpoint).lags[0].cosine_count = u64::MAX,
        |checkpoint| checkpoint.world.placement.window = Rect::sized(500, 500),
        |checkpoint| checkpoint.world.placement.arena = Rect::sized(500, 500),
    ];
    for (index, flaw) in flaws.into_iter().enumerate() {
        let mut flawed = sound.clone();
        flaw(&mut flawed);
        let read = Checkpoint::from_bytes(&flawed.to_bytes());
        assert!(
            !read.is_ok_and(|checkpoint| checkpoint.world.fits(&config)),
            "{index}"
        );
    }
}

/// Checks that the envelope notices all damage to a file. Damage under a mended checksum need not
/// be noticed, but what is then accepted must be sound, and enough cases must get that far.
fn assert_damage_is_noticed<T>(
    file: fn(&RunDir) -> PathBuf,
    decode: fn(&[u8]) -> Result<T, Error>,
    is_sound: fn(&T) -> bool,
) {
    let accepted = Cell::new(0);
    let outcome = TestRunner::new(cases(400)).run(&damaged(file), |(whole, bytes)| {
        prop_assert!(decode(&whole).is_ok_and(|record| is_sound(&record)));
        prop_assert!(decode(&bytes).is_err() || bytes == whole);
        let bytes = resealed(bytes);
        if bytes != whole
            && let Ok(record) = decode(&bytes)
        {
            prop_assert!(is_sound(&record));
            accepted.set(accepted.get() + 1);
        }
        Ok(())
    });
    outcome.unwrap();
    let accepted = accepted.get();
    assert!(accepted >= 10, "only {accepted} damaged files were decoded");
}

#[test]
fn damage_to_a_checkpoint_is_noticed() {
    assert_damage_is_noticed(
        |directory| directory.checkpoints()[0].clone(),
        Checkpoint::from_bytes,
        |checkpoint| {
            checkpoint
                .world
                .frame
                .cells()
                .all(|cell| cell.shape.count() > 0)
        },
    );
}

#[test]
fn damage_to_a_snapshot_is_noticed() {
    assert_damage_is_noticed(RunDir::snapshot, Snapshot::from_bytes, |snapshot| {
        let area = snapshot.history.all.samples(&crate::measure::AREA);
        area.iter()
            .all(|sample| sample.last_mcs <= snapshot.frame.mcs())
            && snapshot.frame.cells().all(|cell| cell.shape.count() > 0)
    });
}

#[test]
fn progress_is_the_share_of_the_steps_up_to_the_target() {
    let mut snapshot = fixture().read_snapshot().unwrap();
    for (target_mcs, share) in [(480, 0.25), (120, 1.0), (60, 1.0), (0, 1.0)] {
        snapshot.status.target_mcs = target_mcs;
        assert_eq!(snapshot.progress(), share);
    }
}

proptest! {
    #![proptest_config(cases(400))]

    /// Damage to the deflated bytes seldom gets as far as the fields, so here it is done to those.
    #[test]
    fn damaged_fields_cause_no_panic(content in damage(fields_of_a_checkpoint())) {
        let sound = RunDir::read_checkpoint(&crawling_fixture().checkpoints()[0]).unwrap().unwrap();
        let bytes = record::rewritten(Kind::Checkpoint, &sound.to_bytes(), |_| content);
        if let Ok(mut read) = Checkpoint::from_bytes(&bytes) {
            let config = crawling_fixture().load_config().unwrap();
            read.history.push(&read.world.frame, config.initial());
            let frame = &read.world.frame;
            prop_assert!(frame.cells().all(|cell| cell.bonds.rect() == cell.shape.cropped().rect()));
        }
    }
}

fn fields_of_a_checkpoint() -> Vec<u8> {
    let sound = RunDir::read_checkpoint(&crawling_fixture().checkpoints()[0]);
    rmp_serde::to_vec_named(&sound.unwrap()).unwrap()
}

/// Returns the frames of the fixture whose records are still whole somewhere in `bytes`.
fn intact_frames(bytes: &[u8]) -> Vec<Frame> {
    let whole = fs::read(fixture().frames()).unwrap();
    let recording = Recording::open(&fixture().frames()).unwrap();
    let mut intact = Vec::new();
    let mut start = 0;
    for frame in recorded(&recording) {
        let (end, _) = recording.extent_up_to(frame.mcs()).unwrap();
        let record = &whole[start..end as usize];
        if bytes.windows(record.len()).any(|window| window == record) {
            intact.push(frame);
        }
        start = end as usize;
    }
    intact
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn damage_to_a_recording_costs_only_the_frames_it_touches(
        bytes in damage(fs::read(fixture().frames()).unwrap()),
    ) {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, &bytes).unwrap();
        let damaged = Recording::open(file.path()).unwrap();
        let intact = intact_frames(&bytes);
        prop_assert!(recorded(&damaged) == intact);
        prop_assert!(
            damaged.up_to(75).unwrap().as_ref() == intact.iter().rfind(|frame| frame.mcs() <= 75)
        );
    }
}
