//! These tests read the stored run of each format, as it is and with random damage.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::format::*;
use super::recording::Recording;
use super::*;
use crate::Measures;
use crate::math::grid::Rect;
use crate::model::Frame;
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

/// Draws a file of any format, as it is and damaged.
fn damaged(file: fn(&RunDir) -> PathBuf) -> impl Strategy<Value = (Vec<u8>, Vec<u8>)> {
    let files = [fixture(), population_fixture(), crawling_fixture()]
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
            &checkpoint.frame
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
    for frame in frames.iter().chain([&checkpoint.frame, &snapshot.frame]) {
        assert_eq!(columns.row(frame), rows[frame.mcs() as usize]);
        for member in &frame.members {
            let stored = member.measures;
            let parameters = &config
                .types_at(stored.mcs)
                .get(member.type_index)
                .parameters;
            let again = Measures::of(&member.state, parameters, stored.mcs, stored.time_s)
                .sharing_nodes(&member.state, &frame.owners());
            assert_eq!(again.area_um2, stored.area_um2);
            assert_eq!(again.y_um, stored.y_um);
            assert!((again.traction_nn / stored.traction_nn - 1.0).abs() < 1e-6);
            assert!((again.bonds / stored.bonds - 1.0).abs() < 1e-6);
        }
    }
    assert_eq!(
        decode_checkpoint(&encode_checkpoint(&checkpoint)).unwrap(),
        checkpoint
    );
}

#[test]
fn a_newer_format_is_not_taken_for_damage() {
    let mut bytes = fs::read(&fixture().checkpoints()[0]).unwrap();
    bytes[8] = 200;
    assert!(matches!(decode_checkpoint(&bytes), Err(Flaw::Damaged(_))));
    assert_eq!(
        decode_checkpoint(&resealed(bytes.clone())).err(),
        Some(Flaw::Newer(200))
    );
    bytes[8] = 0;
    assert_eq!(
        decode_checkpoint(&resealed(bytes)).err(),
        Some(Flaw::Damaged("its version is wrong"))
    );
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
    let checkpoint = decode_checkpoint(&checkpoint).unwrap();
    assert!(decode_checkpoint(&encode_checkpoint(&checkpoint)).unwrap() == checkpoint);
    let snapshot = decode_snapshot(&snapshot).unwrap();
    let again = decode_snapshot(&encode_snapshot(&snapshot)).unwrap();
    assert!(again.frame == snapshot.frame && again.history == snapshot.history);
    assert!(
        again
            .history
            .tracks
            .0
            .iter()
            .all(|track| track.drift.count == 121.0)
    );

    // Frames without a heading stay in format 2.
    for directory in [directory, population_fixture()] {
        let frames = fs::read(directory.frames()).unwrap();
        let recorded = recorded(&Recording::open(&directory.frames()).unwrap());
        assert!(recorded.iter().flat_map(encode_frame).eq(frames));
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
    assert!(sound.fits(&config));
    let flaws: [fn(&mut super::checkpoint::Checkpoint); 8] = [
        |checkpoint| checkpoint.frame.members[0].neighbors.push(3),
        |checkpoint| _ = checkpoint.history.cells.pop(),
        |checkpoint| _ = checkpoint.history.tracks.0.pop(),
        |checkpoint| _ = checkpoint.history.tracks.0[1].lags.pop(),
        |checkpoint| checkpoint.history.tracks.0[1].steps = u64::MAX,
        |checkpoint| checkpoint.history.tracks.0[1].lags[0].cosine_count = u64::MAX,
        |checkpoint| checkpoint.placement.window = Rect::sized(500, 500),
        |checkpoint| checkpoint.placement.arena = Rect::sized(500, 500),
    ];
    for (index, flaw) in flaws.into_iter().enumerate() {
        let mut flawed = sound.clone();
        flaw(&mut flawed);
        let read = decode_checkpoint(&encode_checkpoint(&flawed));
        assert!(
            !read.is_ok_and(|checkpoint| checkpoint.fits(&config)),
            "{index}"
        );
    }
}

/// Checks that the envelope notices all damage to a file. Damage under a mended checksum need not
/// be noticed, but what is then accepted must be sound, and enough cases must get that far.
fn assert_damage_is_noticed<T>(
    file: fn(&RunDir) -> PathBuf,
    decode: fn(&[u8]) -> Result<T, Flaw>,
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
        decode_checkpoint,
        |checkpoint| checkpoint.frame.states().all(|cell| cell.shape.count() > 0),
    );
}

#[test]
fn damage_to_a_snapshot_is_noticed() {
    assert_damage_is_noticed(RunDir::snapshot, decode_snapshot, |snapshot| {
        (0.0..=1.0).contains(&snapshot.progress())
    });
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
