//! This module saves the monitor's maps as a PNG. The picture is solved and drawn on a thread of
//! its own, so that keys do not wait for it.

use std::path::PathBuf;
use std::time::Duration;

use super::monitor::Monitor;
use crate::error::{IoContext, Result, refuse};
use crate::export::picture;
use crate::files;
use crate::math::grid::Rect;
use crate::run::spawn;
use crate::tui::appearance::Tone;
use crate::view::{Layer, SceneSolver};

impl Monitor<'_> {
    /// Begins to save the maps as they were last shown.
    pub fn save_picture(&mut self) -> Result<()> {
        let lattice = self.lattice();
        let shown = self
            .maps
            .iter()
            .map(|map| map.camera.visible().intersection(lattice));
        let sites = Rect::covering(shown);
        if sites.is_empty() {
            refuse!("no map has been shown yet");
        }
        if self.saving.is_some() {
            refuse!("the last picture is still being saved");
        }

        let layers: Vec<Layer> = self.maps.iter().map(|map| map.layer).collect();
        let config = self.config.clone();
        let frame = self.frame().clone();
        let scales = self.scales;
        let track = self.live.history.all.track();
        let save = move || {
            let scene = SceneSolver::for_pictures().scene(&config, frame, sites)?;
            let mut panels = Vec::new();
            for layer in layers {
                let scale = scales[layer as usize].unwrap_or_else(|| layer.scale(&scene));
                panels.push((layer, scale));
            }
            let canvas = picture::draw(&scene, sites, &panels, &track);
            let png = picture::png(&canvas, &scene).writing("the picture".as_ref())?;
            save_under_free_name(scene.frame.mcs(), &png)
        };

        let (tell, saving) = crossbeam_channel::bounded(1);
        spawn("picture", move || drop(tell.send(save())))?;
        self.saving = Some(saving);
        Ok(())
    }

    /// Says whether a picture has been saved, or has failed, within that time.
    pub fn note_saved_picture(&mut self, patience: Duration) -> bool {
        let Some(saving) = &self.saving else {
            return false;
        };
        match saving.recv_timeout(patience) {
            Ok(Ok(path)) => self.tell(Tone::Good, format!("saved {}", path.display())),
            Ok(Err(error)) => self.tell(Tone::Bad, error.to_string()),
            Err(_) => return false,
        }
        self.saving = None;
        true
    }
}

/// Saves the picture in the working directory, without replacing an earlier one.
fn save_under_free_name(mcs: u64, png: &[u8]) -> Result<PathBuf> {
    let mut path = PathBuf::from(format!("celltop-mcs-{mcs}.png"));
    let mut copy = 1;
    while files::exists(&path)? || !files::create(&path, png)? {
        copy += 1;
        path = format!("celltop-mcs-{mcs}-{copy}.png").into();
    }
    Ok(path)
}
