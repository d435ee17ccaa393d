//! This test follows the tutorial, with the commands as they stand on its page.

use std::fs;
use std::path::Path;

use crate::pty::Pty;
use crate::sandbox::Sandbox;

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");

/// The commands of the page's `sh` blocks.
fn commands() -> Vec<String> {
    let mut commands = Vec::new();
    for block in TUTORIAL.replace(" \\\n   ", "").split("```sh\n").skip(1) {
        let lines = block.lines().take_while(|line| *line != "```");
        commands.extend(lines.map(str::to_owned));
    }
    commands
}

fn watch(sandbox: &Sandbox, arguments: &str) {
    let mut terminal = Pty::celltop(sandbox, arguments);
    terminal.expect("running").press(" ").expect("paused");
    terminal.press("g1000\r").expect("MCS 1000");
    terminal.press("q").exits(0);
}

#[test]
#[ignore = "takes two minutes"]
fn the_tutorial_leads_to_a_fitted_cell_and_its_figures() {
    let sandbox = Sandbox::new();
    for name in [
        "configs/fit/example.toml",
        "configs/fit/simulated-cells.csv",
        "examples/cells.tif",
    ] {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
        sandbox.write(name, fs::read(source).unwrap());
    }
    let commands = commands();
    // Cargo has built the binary that this would install.
    assert_eq!(commands[0], "cargo install --locked --path .");
    let mut printed = String::new();
    for command in &commands[1..] {
        let arguments = command.strip_prefix("celltop ").unwrap();
        if arguments.starts_with("run") && !arguments.contains("--headless") {
            watch(&sandbox, arguments);
        } else if let Some((arguments, file)) = arguments.split_once(" > ") {
            sandbox.write(file, sandbox.ok(arguments).stdout);
        } else {
            printed += &sandbox.ok(arguments).stdout;
        }
    }

    let area_um2 = |run: &str| {
        let areas = sandbox.column(&format!("{run}/metrics.csv"), "area_um2");
        *areas.last().unwrap()
    };
    assert!((1.5..3.0).contains(&(area_um2("stiff") / area_um2("soft"))));
    // The table's cells on 8 kPa have a median of 565 µm².
    assert!((area_um2("fitted") / 565.0 - 1.0).abs() < 0.25);
    let verdict = "Fresh runs at the best setting agree with the data";
    assert!(TUTORIAL.contains(verdict) && printed.contains(verdict));
    assert_eq!(sandbox.rows("example/report/predictions.csv").len(), 3);
    assert!(
        sandbox
            .read("example/report/area_um2.svg")
            .contains("fresh runs")
    );
    assert!(sandbox.bytes("fitted.png").starts_with(b"\x89PNG"));
    assert_eq!(
        sandbox.column("dish/metrics.csv", "collapsed_cells")[300],
        0.0
    );
    // The image's median cell has 370 µm².
    assert!((area_um2("dish") / 370.0 - 1.0).abs() < 0.05);
}
