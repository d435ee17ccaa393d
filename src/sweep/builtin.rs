//! The paper's figures, as sweeps built into the binary.

macro_rules! figures {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../configs/paper/", $name, ".toml")))),*]
    };
}

pub const BUILT_IN: [(&str, &str); 11] = figures!(
    "fig2", "fig3", "fig4", "fig5", "figS2", "figS3", "figS4", "figS5", "figS6", "figS7", "figS8"
);
