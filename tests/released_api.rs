//! A program written against the first release. It must compile and pass for ever, so it is never
//! edited.

use celltop::{Config, Error, Measures, Simulation};

fn is_plain_data<
    T: Copy + Default + PartialEq + std::fmt::Debug + serde::Serialize + serde::de::DeserializeOwned,
>() {
}
fn is_shareable<T: Clone + std::fmt::Debug + Send + Sync>() {}
fn is_sendable<T: Send>() {}

#[test]
fn the_first_release_still_works() -> Result<(), Box<dyn std::error::Error>> {
    is_plain_data::<Measures>();
    is_shareable::<Config>();
    is_shareable::<Error>();
    is_sendable::<Simulation>();
    let _: fn() -> std::process::ExitCode = celltop::main;

    let config = Config::from_toml(&Config::preset("spreading")?.with("seed", 1)?.to_toml())?;
    let mut simulation = Simulation::new(&config)?;
    let Measures {
        mcs,
        time_s,
        area_um2,
        eccentricity,
        x_um,
        y_um,
        angle_deg,
        ..
    } = simulation.measures();
    assert_eq!(
        (mcs, time_s, area_um2, eccentricity, x_um, y_um, angle_deg),
        (0u64, 0.0, 1981.25, 0.0, 250.0, 250.0, 0.0)
    );
    let stepped: () = simulation.step()?;
    let Measures {
        adhesions,
        bonds,
        traction_nn,
        collapsed,
        at_edge,
        ..
    } = simulation.measures();
    assert!(adhesions > 0u64 && bonds > 1e6f64 && traction_nn > 0f64 && !collapsed && !at_edge);
    assert_eq!(
        (stepped, simulation.mcs(), simulation.config().to_toml()),
        ((), 1, config.to_toml())
    );

    let stored = r#"{"mcs": 3, "time_s": 30, "area_um2": 5, "eccentricity": 0, "x_um": 1,
        "y_um": 1, "angle_deg": 0,
        "adhesions": 0, "bonds": 9, "traction_nn": 0, "collapsed": true, "at_edge": false}"#;
    assert_eq!(serde_json::from_str::<Measures>(stored)?.mcs, 3);

    assert!(matches!(
        Config::from_file("no such file.toml"),
        Err(Error::Input(_))
    ));
    assert!(
        matches!(config.with("mcs", -1), Err(Error::Input(message)) if message.contains("mcs"))
    );
    assert_eq!(Error::Failed("why".to_owned()).to_string(), "why");
    Ok(())
}
