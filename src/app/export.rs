//! Writing what the lab shows to a file.

use std::error::Error;
use std::path::{Path, PathBuf};

use super::Lab;
use super::files::{Done, Purpose};
use crate::io;
use crate::mesh::Field;
use crate::scene::{Palette, Picture, Snapshot, write_animation, write_chart, write_view};

type Notes = Result<Vec<String>, Box<dyn Error>>;

fn write_mesh(path: &Path, snapshot: &Snapshot) -> Notes {
    let has_own = |values: &[f64]| snapshot.fields.iter().all(|field| field.values != values);
    let solution = snapshot
        .solution
        .iter()
        .filter(|values| has_own(values))
        .map(|values| Field::scalar("solution", values.to_vec()));
    Ok(io::write(path, &snapshot.mesh, &solution.chain(snapshot.fields.iter().cloned()).collect::<Vec<_>>())?)
}

impl Lab {
    pub(super) fn write(&mut self, purpose: Purpose, mut path: PathBuf) {
        if let Some(usual) = purpose.extensions().first().filter(|_| path.extension().is_none()) {
            path.set_extension(usual);
        }
        if matches!(purpose, Purpose::Lab) {
            return self.save_to(path);
        }
        if self.shows_moving() && self.write_moving(&purpose, &path) || self.write_solid(&purpose, path.clone()) {
            return;
        }
        let (Some(snapshot), Some(view)) = (self.snapshot().cloned(), self.canvas.viewport.view) else { return };
        let picture =
            Picture { view, layers: self.layers, palette: Palette::LIGHT, marks: self.overlay(view, &Palette::LIGHT) };
        let (case, state) = (self.work.case.clone(), self.state.clone());
        let write = move |path: &Path| -> Notes {
            match purpose {
                Purpose::Open | Purpose::Airfoil | Purpose::FlowMesh | Purpose::Lab => {}
                Purpose::Mesh => return write_mesh(path, &snapshot),
                Purpose::Metric => {
                    io::write_fields(path, &snapshot.mesh, &[Field::from_tensors("metric", &snapshot.metric)])?
                }
                Purpose::Repaired => {
                    let (loaded, field) = case.loaded.as_ref().zip(case.chosen_field()).ok_or("no metric is loaded")?;
                    io::write_fields(path, &loaded.mesh, std::slice::from_ref(&loaded.fields[field].1))?;
                }
                Purpose::Case => {
                    io::write_atomic(path, case.to_toml()?.as_bytes())?;
                    let note = |file: PathBuf| {
                        format!("It needs {}, which is missing. A saved lab holds a copy.", file.display())
                    };
                    return Ok(case.files().into_iter().filter(|file| !file.exists()).map(note).collect());
                }
                Purpose::Picture => write_view(path, &snapshot, &picture)?,
                Purpose::Animation => {
                    let run = state.run.as_ref().ok_or("there is no run to animate")?;
                    write_animation(
                        path,
                        Snapshot::of_levels(run, &state.levels),
                        &Picture { marks: Vec::new(), ..picture },
                    )?;
                }
                Purpose::Chart(chart) => write_chart(path, &chart, None, &Palette::LIGHT)?,
            }
            Ok(Vec::new())
        };
        self.file_task(move || match write(&path) {
            Ok(notes) => Done::Written([vec![format!("Wrote {}", path.display())], notes].concat().join("\n")),
            Err(error) => Done::failed(error),
        });
    }
}
