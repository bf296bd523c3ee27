//! The health check: each finding flies to its place, and offers a repair where there is one.

use std::sync::Arc;

use egui::Ui;
use glam::DVec2;

use super::Lab;
use super::background::Derived;
use super::engine::{Activity, Start};
use super::files::Purpose;
use super::theme::{colour, palette};
use super::widgets::heading;
use crate::case::{Case, Value};
use crate::mesh::Mesh;
use crate::metric::{Finding, Limits, Repair, check_metric, check_stages, patched, predicted_count};
use crate::scene::{Bounds, Pick, Snapshot, grouped};

#[derive(Default)]
pub(super) struct Health {
    of_file: Derived<Arc<Files>, Report>,
    of_stages: Derived<(Arc<Snapshot>, Limits), Report>,
    files: Option<Arc<Files>>,
    /// Those of the last level.
    warnings: Vec<String>,
}

/// A case, of which only the loaded data count.
struct Files(Case);

impl PartialEq for Files {
    fn eq(&self, other: &Self) -> bool {
        (&self.0.loaded, &self.0.data) == (&other.0.loaded, &other.0.data)
    }
}

#[derive(Default)]
struct Report {
    findings: Vec<Placed>,
    predicted_count: Option<f64>,
}

#[derive(Clone)]
pub(super) struct Placed {
    pub finding: Finding,
    /// The first few, the worst first.
    places: Vec<DVec2>,
    /// Around the worst.
    surroundings: Option<Bounds>,
}

fn placed(mesh: &Mesh<2>, findings: Vec<Finding>) -> Vec<Placed> {
    let place = |finding: Finding| {
        let surroundings = finding.vertices.first().map(|&worst| {
            let (centre, elements) =
                (DVec2::from(mesh.point(worst)), mesh.elements.iter().filter(|own| own.contains(&worst)));
            let reach = elements.flatten().map(|&other| centre.distance(mesh.point(other).into())).fold(0.0, f64::max);
            Bounds::around(centre, DVec2::splat(4.0 * reach))
        });
        let places = finding.vertices.iter().take(12).map(|&vertex| mesh.point(vertex).into()).collect();
        Placed { finding, places, surroundings }
    };
    findings.into_iter().map(place).collect()
}

fn check_files(files: Arc<Files>) -> Report {
    let Some((loaded, metric)) = files.0.loaded.as_ref().zip(files.0.loaded_metric()) else { return Report::default() };
    let findings = placed(&loaded.mesh, check_metric(&loaded.mesh, &metric));
    let is_sound = findings.iter().all(|own| !own.finding.is_fatal);
    Report { predicted_count: is_sound.then(|| predicted_count(&loaded.mesh, &metric)), findings }
}

fn check_pipeline((snapshot, limits): (Arc<Snapshot>, Limits)) -> Report {
    let findings =
        snapshot.derivation.as_ref().map(|own| placed(&own.mesh, check_stages(&own.mesh, &own.pipeline, &limits)));
    Report { findings: findings.unwrap_or_default(), predicted_count: None }
}

impl Health {
    pub(super) fn findings(&self) -> impl Iterator<Item = &Placed> {
        self.of_file.last().into_iter().chain(self.of_stages.last()).flat_map(|report| &report.findings)
    }

    pub(super) fn count(&self) -> usize {
        self.findings().count()
    }

    pub(super) fn places(&self) -> impl Iterator<Item = DVec2> {
        self.findings().flat_map(|own| own.places.iter().copied())
    }
}

impl Lab {
    pub(super) fn follow_health(&mut self) {
        let (health, case) = (&mut self.health, &self.work.case);
        health.files.take_if(|files| (&files.0.loaded, &files.0.data) != (&case.loaded, &case.data));
        let files = health.files.get_or_insert_with(|| Arc::new(Files(case.clone())));
        health.of_file.get(&self.background, files.clone(), check_files);
        if let Some(snapshot) =
            self.state.snapshot.clone().filter(|_| self.activity == Activity::Idle && self.state.stepping.is_none())
        {
            health.of_stages.get(&self.background, (snapshot, case.settings.recipe::<2>().limits), check_pipeline);
            health.warnings = self.state.level().map(|level| level.warnings.clone()).unwrap_or_default();
        }
    }

    pub(super) fn health(&mut self, ui: &mut Ui) {
        let (palette, findings) = (palette(ui), self.health.findings().cloned().collect::<Vec<_>>());
        if findings.is_empty() {
            ui.colored_label(colour(palette.good), "✔ Nothing suspect in the metric.");
        }
        for own in &findings {
            let Finding { is_fatal, text, repair, .. } = &own.finding;
            egui::Frame::group(ui.style()).show(ui, |ui| {
                ui.set_width(ui.available_width());
                ui.colored_label(
                    colour(palette.bad),
                    if *is_fatal { "✖ Nothing can be adapted to this" } else { "⚠ Suspect" },
                );
                ui.label(sentence(text));
                ui.horizontal_wrapped(|ui| {
                    if own.surroundings.is_some() && ui.button("Go there").clicked() {
                        self.visit(own);
                    }
                    if repair.is_some_and(|repair| {
                        ui.button(repair.label()).on_hover_text("Your files stay as they are.").clicked()
                    }) {
                        self.repair(&own.finding);
                    }
                });
            });
        }
        if let Some((count, loaded)) =
            self.health.of_file.last().and_then(|own| own.predicted_count).zip(self.work.case.loaded.as_ref())
        {
            let present = grouped(loaded.mesh.element_count() as f64);
            ui.label(format!("The loaded metric asks for about {} triangles. Its mesh has {present}.", grouped(count)));
            if self.work.case.loaded.as_ref().is_some_and(|own| own.is_changed)
                && ui.button("Save the repaired metric…").clicked()
            {
                self.ask_path(Purpose::Repaired);
            }
        }
        let notes = self.work.case.loaded.as_ref().map_or(&[][..], |loaded| &loaded.notes);
        for (title, lines) in
            [("Where the mesh falls short", &self.health.warnings[..]), ("On reading the files", notes)]
        {
            if !lines.is_empty() {
                heading(ui, title);
                lines.iter().for_each(|line| drop(ui.label(sentence(line))));
            }
        }
    }

    pub(super) fn visit(&mut self, finding: &Placed) {
        if let Some(bounds) = finding.surroundings {
            self.canvas.viewport.fly_to(&bounds);
            self.inspector.pick = Some(Pick { at: bounds.centre(), reach: 0.01 * bounds.size(), item: None });
        }
    }

    pub(super) fn repair(&mut self, finding: &Finding) {
        let mut case = self.work.case.clone();
        let metric = match (finding.repair, case.loaded.as_ref().zip(case.loaded_metric())) {
            (Some(Repair::Set(key, value)), _) => {
                return self.set(key, &value.map_or(Value::Off, Value::Number).to_string());
            }
            (Some(Repair::FromNeighbours), Some((loaded, metric))) => patched(&loaded.mesh, &metric, &finding.vertices),
            (Some(Repair::Reread(reading)), Some((_, metric))) => reading.apply(&metric),
            _ => return,
        };
        case.replace_metric(&metric);
        self.replace_case(case, self.work.origin.clone(), Start::FirstMesh, self.state.at > 0);
    }
}

/// A message that was worded to follow "warning:", standing alone. A key keeps its spelling.
fn sentence(text: &str) -> String {
    let starts_with_key = text.split(' ').next().is_some_and(|word| word.contains(['_', '.', '/']));
    let first = text.chars().take(1).map(|letter| if starts_with_key { letter } else { letter.to_ascii_uppercase() });
    first.chain(text.chars().skip(1)).chain(['.']).collect()
}
