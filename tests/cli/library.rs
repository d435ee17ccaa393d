//! Tests that check that the Rust library gives what the command gives.

use celltop::{Arrays, Config, ConfigBuilder, Error, Frame, Simulation, Stored, Values};

use crate::sandbox::{SMALL, Sandbox};

fn numbers(table: &Arrays, name: &str) -> Vec<f64> {
    match &table.get(name).unwrap().values {
        Values::F64(numbers) => numbers.clone(),
        other => panic!("{name} is {other:?}"),
    }
}

fn stepped(mut simulation: Simulation, steps: usize) -> Simulation {
    for _ in 0..steps {
        simulation.step().unwrap();
    }
    simulation
}

fn run_in(sandbox: &Sandbox, folder: &str) -> celltop::Run {
    match celltop::open(sandbox.path(folder)).unwrap() {
        Stored::Run(run) => run,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_simulation_of_an_array_with_a_live_change_is_the_commands_run_of_its_file() {
    let sandbox = Sandbox::new();
    sandbox.write("labels.csv", "0,0,0,0\n7,0,3,3\n0,0,0,0\n");
    let cells =
        "population = { layout = 'labels', labels_file = 'labels.csv', labels_pixel_um = 25 }";
    let change = "[[schedule]]\nmcs = 4\nsubstrate.young_pa = 900";
    sandbox.write("cells.toml", format!("{SMALL}{cells}\n{change}"));
    sandbox.ok("run cells.toml --mcs 10 --headless --out run");

    let labels = [0, 0, 0, 0, 7, 0, 3, 3, 0, 0, 0, 0].map(f64::from);
    let builder = ConfigBuilder::default().toml(SMALL).unwrap();
    let builder = builder
        .array("population.labels_file", [3, 4], &labels)
        .unwrap();
    let config = builder
        .set("population.labels_pixel_um", 25)
        .unwrap()
        .build()
        .unwrap();
    let mut simulation = stepped(Simulation::new(&config).unwrap(), 4);
    assert!(
        simulation
            .set("substrate.young_pa", 900)
            .unwrap()
            .is_empty()
    );
    let restored = Simulation::from_bytes(&simulation.to_bytes()).unwrap();

    let run = run_in(&sandbox, "run");
    let last = run.frame(None).unwrap();
    for simulation in [simulation, restored].map(|simulation| stepped(simulation, 6)) {
        let metrics = simulation.metrics().unwrap();
        let frame = simulation.frame();
        assert_eq!(
            numbers(&metrics, "bonds"),
            sandbox.column("run/metrics.csv", "bonds")
        );
        assert_eq!(metrics, run.metrics().unwrap());
        assert_eq!(frame.cells().unwrap(), last.cells().unwrap());
        assert!(frame.arrays().unwrap() == last.arrays().unwrap());
    }
    assert_eq!(
        numbers(&run.cells().unwrap(), "x_um"),
        sandbox.column("run/cells.csv", "x_um")
    );
}

#[test]
fn a_saved_simulation_keeps_its_maps_unit() {
    let sandbox = Sandbox::new();
    sandbox.write("map.csv", "E (dyn/cm²)\n10000,10000\n10000,10000");
    let map = "substrate = { kind = 'map', map_file = 'map.csv', map_pixel_um = 75 }";
    sandbox.write("map.toml", format!("{SMALL}{map}"));
    let config = Config::from_file(sandbox.path("map.toml")).unwrap();
    let saved = Simulation::new(&config).unwrap().to_bytes();
    let arrays = Simulation::from_bytes(&saved).unwrap().frame().arrays();
    let arrays = arrays.unwrap();
    let young_pa = &arrays.get("young_pa").unwrap().values;
    assert!(matches!(young_pa, Values::F32(values) if values[..] == [1000.0; 3600]));
}

#[test]
fn an_array_must_fill_its_shape_and_go_to_a_key_of_a_file() {
    for (key, shape, words) in [
        ("substrate.map_file", [2, 3], "4 values do not fill"),
        ("substrate.map_file", [usize::MAX, 2], "outside the limit"),
        ("substrate.young_pa", [2, 2], "takes no array"),
    ] {
        let refusal = ConfigBuilder::default().array(key, shape, &[1.0; 4]);
        assert!(
            matches!(refusal, Err(Error::Input(text)) if text.contains(words)),
            "{words}"
        );
    }
}

#[test]
fn the_first_saved_simulation_goes_on_and_a_cut_one_is_damaged() {
    let saved = include_bytes!("../fixtures/simulation-v2.bin");
    let simulation = stepped(Simulation::from_bytes(saved).unwrap(), 2);
    let times_s = numbers(&simulation.metrics().unwrap(), "time_s");
    assert_eq!(times_s, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    let cells = simulation.frame().cells().unwrap();
    assert_eq!(cells.get("cell").unwrap().values, Values::I64(vec![3, 7]));
    assert!(matches!(
        Simulation::from_bytes(&saved[..500]),
        Err(Error::Damaged(_))
    ));
    assert!(
        Config::from_toml(&simulation.config().to_toml()).is_err(),
        "an array is no file"
    );
}

#[test]
fn metrics_are_read_as_a_spreadsheet_saved_them_but_not_with_rows_lost() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 6 --headless --out run");
    let run = run_in(&sandbox, "run");
    let text = sandbox.read("run/metrics.csv");
    let whole = run.metrics().unwrap();
    let german = format!("\u{feff}{}", text.replace(',', ";").replace('.', ","));
    for resaved in [
        german,
        text.replace('\n', "\r\n"),
        text.trim_end().to_owned(),
    ] {
        sandbox.write("run/metrics.csv", resaved);
        assert_eq!(run.metrics().unwrap(), whole);
    }
    for lost in [3, 7] {
        let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
        lines.remove(lost);
        sandbox.write("run/metrics.csv", lines.concat());
        assert!(
            matches!(run.metrics(), Err(Error::Damaged(text)) if text.contains("lacks the row"))
        );
    }
}

#[test]
fn stored_sweeps_and_fits_give_their_tables() {
    let sandbox = Sandbox::new();
    let open = |name: &str| celltop::open(format!("tests/fixtures/{name}")).unwrap();
    let Stored::Sweep(sweep) = open("sweep-v1") else {
        panic!("the sweep was taken for something else");
    };
    let Stored::Fit(fit) = open("fit-v1") else {
        panic!("the fit was taken for something else");
    };
    for (table, file, column) in [
        (sweep.runs(), sweep.path().join("runs.csv"), "area_um2"),
        (
            sweep.summary(),
            sweep.path().join("summary.csv"),
            "area_um2_sd",
        ),
        (
            fit.predictions(),
            fit.path().join("predictions.csv"),
            "model",
        ),
    ] {
        assert_eq!(
            numbers(&table.unwrap(), column),
            sandbox.column(file.to_str().unwrap(), column)
        );
    }
    assert_eq!(
        [sweep.state().unwrap(), fit.state().unwrap()],
        ["finished"; 2]
    );
}

#[test]
fn a_change_at_every_step_is_the_schedule_that_it_leaves() {
    let to_come =
        "schedule = [{ mcs = 3, cell.temperature = 3 }, { mcs = 7, adhesion.strength = 1 }]";
    let config = Config::from_toml(&format!("{to_come}\n{SMALL}")).unwrap();
    let mut steered = Simulation::new(&config).unwrap();
    let mut frames = Vec::new();
    for mcs in 0..10 {
        steered.set("substrate.young_pa", 1000 * (mcs + 1)).unwrap();
        steered.set("adhesion.growth_time_s", 1 + mcs % 2).unwrap();
        // A refused change must leave no trace.
        assert!(steered.set("adhesion.time_step_s", 0.3).is_err());
        steered.step().unwrap();
        frames.push(steered.frame());
    }

    let recorded = Config::from_toml(&steered.config().to_toml()).unwrap();
    let mut replayed = Simulation::new(&recorded).unwrap();
    for frame in frames {
        replayed.step().unwrap();
        let restored = Frame::from_bytes(&frame.to_bytes()).unwrap();
        assert_eq!(restored.measures(), replayed.measures());
        let arrays = restored.arrays().unwrap();
        assert!(arrays == replayed.frame().arrays().unwrap());
        let young_pa = 1000.0 * replayed.mcs() as f32;
        assert!(
            matches!(&arrays.get("young_pa").unwrap().values, Values::F32(all) if all[0] == young_pa)
        );
    }
    assert_eq!(replayed.measures().time_s, 15.0);
    assert!(recorded.to_toml().contains("adhesion.strength = 1"));
}

#[test]
fn the_first_saved_frame_still_opens() {
    let saved = std::fs::read(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/frame-v3.bin"
    ))
    .unwrap();
    let frame = Frame::from_bytes(&saved).unwrap();
    let simulation =
        Simulation::from_bytes(include_bytes!("../fixtures/simulation-v3.bin")).unwrap();
    assert_eq!(frame.measures().mcs, 120);
    assert!(frame.arrays().unwrap() == simulation.frame().arrays().unwrap());
    assert!(matches!(
        Frame::from_bytes(&saved[1..]),
        Err(Error::Damaged(_))
    ));
}

#[test]
fn a_schedule_too_long_to_store_is_refused_before_the_run() {
    let sandbox = Sandbox::new();
    let entries: String = (0..100_000)
        .map(|mcs| format!("{{mcs={mcs},cell.temperature=1}},"))
        .collect();
    sandbox.write("long.toml", format!("schedule = [{entries}]\n{SMALL}"));
    sandbox.ok("run long.toml --mcs 1 --headless --no-save");
    sandbox
        .run("run long.toml --mcs 1 --headless --out a")
        .exits(2)
        .says("4 MiB");
}

#[test]
fn a_seed_of_64_bits_is_refused_with_the_remedy() {
    let sandbox = Sandbox::new();
    let seed = 1u64 << 63;
    for written in [seed.into(), 1 << 100, u128::MAX] {
        sandbox.write("seed.toml", format!("seed = {written}"));
        sandbox.refuses("check seed.toml").says("% 2**63");
    }
    sandbox
        .refuses(&format!("run small.toml --seed {seed}"))
        .says("% 2**63");
    sandbox
        .refuses(&format!(
            "run small.toml --set substrate.noise_seed={}",
            u128::MAX
        ))
        .says("% 2**63");
    sandbox.ok(&format!(
        "run small.toml --seed {} --mcs 1 --no-save",
        seed - 1
    ));
}
