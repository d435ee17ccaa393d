//! Tests that give `celltop import` input folders in the format of Rens and Merks's program.

use crate::sandbox::Sandbox;

const SHARED: &str = "NVX = 5 / int\r\nNVY = 4 /\r\nVOXSIZE = 0.000002 / double\r\nNRINC = 11\r\n\
    MOTILITY = 3/ 2 /double\r\n\
INELASTICITY = 0.0003\nNOSTICKJCM = 2000\nNBHRAD = 2\nLAMBDAADHESION = 500\nMAXAREA = 900\n\
    LRTENSION = 0.002\nVISC = 3e-7\n\
LAMBDAFA = 5\nGROWTHFA = 0.02\nSLIPTENSION = 7.5\nCATCHTENSION = 4\nPDEdt = 0.005\nPDEREPEAT = \
    600\nCONFSTRESS = 4000\n\
YOUNGS = 7000\nPOISSON = 0.4\nTHICKNESS = 2e-6\nPIXPERVOX = 10\nGRADIENT = 50\nFORCEFA = true\n";
const NEWER: &str = "SEED = 9\nFORCESCALE = 0.01\nBASEFA = 40\nCAPACITYFA = 90000\nMAXFAPP = \
    300\nFAH = 170\n\
     LAMBDAFORCEFA = 5\nDUROTAXIS = true\n";
const OLDER: &str = "SEED = 0\nBASEFA = 4000\nCAPACITYFA = 1e9\nFAH = 17000\nLAMBDAPLAQUE = 2\n\
    YOUNGSNOISE = \
     100 / \nGRAVITY = 9.8\n";

fn with_folder(parameters: &str, tags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("theirs/parameters.txt", [SHARED, parameters].concat());
    sandbox.write(
        "theirs/ctags0.out",
        format!("0 0 0 0 0\n0 1 1 {tags} 0\n0 1 0 0 0\n0 0 0 0 0\n"),
    );
    sandbox
}

fn import_without_doubts(sandbox: &Sandbox) {
    let told = sandbox.ok("import theirs --out ours").stderr;
    assert!(!told.contains("warning"), "{told}");
    assert!(
        sandbox
            .read("ours/config.toml")
            .contains("least_area_share = 0.0 ")
    );
}

fn assert_has(sandbox: &Sandbox, settings: &str) {
    let config = toml::Value::Table(sandbox.read("ours/config.toml").parse().unwrap());
    for (key, value) in settings
        .split_whitespace()
        .filter_map(|setting| setting.split_once('='))
    {
        let found = key.split('.').fold(&config, |table, part| &table[part]);
        assert_eq!(
            found.to_string().trim_end_matches(".0").trim_matches('"'),
            value,
            "{key}"
        );
    }
}

#[test]
fn a_newer_folder_is_translated_and_runs() {
    let sandbox = with_folder(NEWER, "1");
    import_without_doubts(&sandbox);
    assert_has(
        &sandbox,
        "seed=9 mcs=10 lattice.width=5 lattice.height=4 lattice.site_um=2 cell.temperature=3 \
            cell.contraction=0.0003
         cell.line_tension=2000 cell.neighborhood_radius=2 cell.spreading=500 \
         cell.spreading_half_area=900
         traction.tension_n_per_m=0.002 traction.motor_speed_nm_per_s=300 adhesion.strength=5 \
         adhesion.binding_rate_per_s=0.02
         adhesion.slip_pn=7.5 adhesion.catch_pn=4 adhesion.time_step_s=0.005 \
         adhesion.growth_time_s=3 adhesion.nascent_bonds=4000
         adhesion.pool_bonds=9000000 adhesion.max_bonds=30000 adhesion.half_bonds=9000 \
         feedback.mode=traction feedback.strength=5
         feedback.half_stress_pa=4000 substrate.young_pa=7000 substrate.poisson=0.4 \
         substrate.thickness_um=2
         substrate.slope_pa_per_um=25 substrate.slope_origin_um=200",
    );
    sandbox
        .run("import theirs --out ours")
        .exits(2)
        .says("never overwritten");
    std::fs::remove_dir_all(sandbox.path("theirs")).unwrap();
    sandbox.ok("run ours/config.toml --out a");
    assert_eq!(
        ["area_um2", "x_um", "y_um"].map(|column| sandbox.column("a/metrics.csv", column)[0]),
        [16.0, 3.5, 2.5]
    );
}

#[test]
fn an_older_folder_takes_the_fallbacks_and_a_huge_pool_is_kept_with_a_warning() {
    let sandbox = with_folder(OLDER, "1");
    sandbox
        .ok("import theirs --out ours")
        .says("warning: adhesion.pool_bonds: a pool of 1e9")
        .says("warning: GRAVITY is not a key");
    assert_has(
        &sandbox,
        "adhesion.nascent_bonds=4000 adhesion.pool_bonds=1000000000 adhesion.max_bonds=39062 \
            adhesion.half_bonds=9000
         feedback.mode=adhesion feedback.strength=2 substrate.noise_pa=100 \
         substrate.slope_pa_per_um=0",
    );
    assert!(!sandbox.read("ours/config.toml").contains("\nseed ="));
}

#[test]
fn physics_that_is_lacking_is_refused_by_name() {
    for (more, tags, name) in [
        ("GLOBALSTRAIN = true / bool", "1", "GLOBALSTRAIN"),
        ("TWOCELL = true", "1", "TWOCELL"),
        ("LAMBDAPLAQUE = 1", "1", "both feedbacks"),
        (
            "YOUNGSNOISE = lots",
            "1",
            "YOUNGSNOISE: `lots` is not a number",
        ),
        ("", "2", "NOSTICKJCC: missing"),
        (
            "NOSTICKJCC = 9000",
            "2",
            "NOSTICKJCC: 9000 is a cohesion outside -1 to 1; give 0 to 8000",
        ),
    ] {
        let sandbox = with_folder(&[NEWER, more].concat(), tags);
        sandbox.run("import theirs --out ours").exits(2).says(name);
        assert!(!sandbox.path("ours").exists());
    }
}

#[test]
fn several_tags_become_cells_that_keep_their_numbers_and_places() {
    let sandbox = with_folder(&[NEWER, "NOSTICKJCC = 1000"].concat(), "7");
    import_without_doubts(&sandbox);
    assert_has(
        &sandbox,
        "population.layout=labels population.cohesion=0.75",
    );
    sandbox.ok("run ours/config.toml --out a");
    assert_eq!(
        ["cell", "area_um2", "x_um", "y_um"]
            .map(|column| sandbox.column("a/cells.csv", column)[..2].to_vec()),
        [[1.0, 7.0], [12.0, 4.0], [2.666667, 6.0], [2.666667, 2.0]]
    );
}

#[test]
fn their_two_types_are_drawn_anew_and_that_is_said() {
    let types = "TWOCELLTYPES = true\nINELASTICITY2 = 0.01\nNOSTICKJCM2 = 3000\nNOSTICKJCC = 1000\n\
         NOSTICKJCC2 = 3000\nNOSTICKJCCb = 7500";
    let sandbox = with_folder(&[NEWER, types].concat(), "2");
    sandbox
        .ok("import theirs --out ours")
        .says("draws each cell's type at random");
    assert_has(
        &sandbox,
        "types.first.share=0.5 types.second.share=0.5 types.second.cell.contraction=0.01 \
            types.second.cell.line_tension=3000
         types.first.cohesion.first=0.75 types.second.cohesion.second=0.5 \
         types.first.cohesion.second=-0.5",
    );
}
