//! The health check: each finding flies to its place, and offers a repair where there is one.

use std::sync::Arc;

use egui::Ui;
use glam::{DVec2, DVec3};

use super::Lab;
use super::background::Derived;
use super::engine::Activity;
use super::files::Purpose;
use super::theme::{colour, palette};
use super::widgets::heading;
use crate::case::{Case, Loaded, Value};
use crate::mesh::Mesh;
use crate::metric::{Finding, Limits, Repair, check_metric, check_stages, patched, predicted_count};
use crate::scene::{Bounds, Pick, Snapshot, Specimen, grouped};

#[derive(Default)]
pub(super) struct Health {
    of_file: Derived<Arc<Files>, Report>,
    of_stages: Derived<(Shown, Limits), Report>,
    files: Option<Arc<Files>>,
    /// Those of the last level.
    warnings: Vec<String>,
}

/// A case, of which only the loaded data count.
struct Files(Case);

impl Files {
    fn are_of(&self, case: &Case) -> bool {
        (&self.0.loaded, &self.0.loaded_solid, &self.0.data) == (&case.loaded, &case.loaded_solid, &case.data)
    }
}

impl PartialEq for Files {
    fn eq(&self, other: &Self) -> bool {
        self.are_of(&other.0)
    }
}

#[derive(Clone, PartialEq)]
enum Shown {
    Plane(Arc<Snapshot>),
    Solid(Arc<Specimen>),
}

#[derive(Default)]
struct Report {
    findings: Vec<Placed>,
    /// What a sound loaded metric asks for, as a sentence.
    demand: Option<String>,
    is_repaired: bool,
    /// What was changed or left out on reading.
    notes: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Placed {
    pub finding: Finding,
    /// The first few, the worst first. In the plane, z is 0.
    places: Vec<DVec3>,
    /// The longest edge at the worst.
    reach: f64,
}

fn placed<const D: usize>(mesh: &Mesh<D>, findings: Vec<Finding>) -> Vec<Placed> {
    let point = |&vertex: &u32| DVec3::from(std::array::from_fn(|i| mesh.point(vertex).get(i).copied().unwrap_or(0.0)));
    let reach = |worst: &u32| {
        let around = mesh.elements.iter().filter(|own| own.contains(worst)).flatten();
        around.map(|other| point(worst).distance(point(other))).fold(0.0, f64::max)
    };
    let place = |finding: Finding| Placed {
        places: finding.vertices.iter().take(12).map(point).collect(),
        reach: finding.vertices.first().map_or(0.0, reach),
        finding,
    };
    findings.into_iter().map(place).collect()
}

fn check_loaded<const D: usize>(case: &Case, loaded: &Loaded<D>, elements: &str) -> Report {
    let (mesh, metric) = (&*loaded.mesh, case.loaded_metric::<D>());
    let findings = metric.as_ref().map(|metric| placed(mesh, check_metric(mesh, metric))).unwrap_or_default();
    let demand = metric.filter(|_| findings.iter().all(|own| !own.finding.is_fatal)).map(|metric| {
        let [asked, present] = [predicted_count(mesh, &metric), mesh.element_count() as f64].map(grouped);
        format!("The loaded metric asks for about {asked} {elements}. Its mesh has {present}.")
    });
    Report { findings, demand, is_repaired: loaded.is_changed, notes: loaded.notes.clone() }
}

fn check_files(files: Arc<Files>) -> Report {
    match files.0.loaded_files() {
        (Some(loaded), _) => check_loaded(&files.0, &loaded, "triangles"),
        (_, Some(loaded)) => check_loaded(&files.0, &loaded, "unit tetrahedra"),
        _ => Report::default(),
    }
}

fn check_pipeline((shown, limits): (Shown, Limits)) -> Report {
    let findings = match shown {
        Shown::Plane(snapshot) => {
            snapshot.derivation.as_ref().map(|own| placed(&own.mesh, check_stages(&own.mesh, &own.pipeline, &limits)))
        }
        Shown::Solid(own) => {
            own.pipeline.as_ref().map(|pipeline| placed(&own.mesh, check_stages(&own.mesh, pipeline, &limits)))
        }
    };
    Report { findings: findings.unwrap_or_default(), ..Report::default() }
}

/// Mends the case's loaded metric, if that is what the finding's repair does.
fn mend<const D: usize>(case: &mut Case, mesh: &Mesh<D>, finding: &Finding) -> Option<()> {
    let metric = case.loaded_metric::<D>()?;
    case.replace_metric(&match finding.repair? {
        Repair::FromNeighbours => patched(mesh, &metric, &finding.vertices),
        Repair::Reread(reading) => reading.apply(&metric),
        Repair::Set(..) => return None,
    });
    Some(())
}

impl Health {
    pub(super) fn findings(&self) -> impl Iterator<Item = &Placed> {
        self.of_file.last().into_iter().chain(self.of_stages.last()).flat_map(|report| &report.findings)
    }

    pub(super) fn count(&self) -> usize {
        self.findings().count()
    }

    pub(super) fn places(&self) -> impl Iterator<Item = DVec2> {
        self.findings().flat_map(|own| &own.places).map(|place| place.truncate())
    }

    pub(super) fn places_in_files(&self) -> Vec<DVec3> {
        self.of_file.last().iter().flat_map(|report| &report.findings).flat_map(|own| own.places.clone()).collect()
    }

    pub(super) fn has_complaints(&self) -> bool {
        self.count() > 0 || !self.warnings.is_empty()
    }
}

impl Lab {
    pub(super) fn follow_health(&mut self) {
        let (health, case) = (&mut self.health, &self.work.case);
        health.files.take_if(|files| !files.are_of(case));
        let files = health.files.get_or_insert_with(|| Arc::new(Files(case.clone())));
        health.of_file.get(&self.background, files.clone(), check_files);
        let at_rest = match &self.solid {
            Some(screen) => screen.at_rest().map(|(specimen, warnings)| (Shown::Solid(specimen), warnings)),
            None if self.activity != Activity::Idle || self.state.stepping.is_some() => None,
            None => {
                let warnings = self.state.level().map_or(&[][..], |level| &level.warnings);
                self.state.snapshot.clone().map(|snapshot| (Shown::Plane(snapshot), warnings))
            }
        };
        if let Some((shown, warnings)) = at_rest {
            health.of_stages.get(&self.background, (shown, case.settings.recipe::<2>().limits), check_pipeline);
            health.warnings = warnings.to_vec();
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
                    if !own.places.is_empty() && ui.button("Go there").clicked() {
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
        if let Some(Report { demand: Some(demand), is_repaired, .. }) = self.health.of_file.last() {
            ui.label(demand);
            if *is_repaired && ui.button("Save the repaired metric…").clicked() {
                self.ask_path(Purpose::Repaired);
            }
        }
        let notes = self.health.of_file.last().map_or(&[][..], |report| &report.notes);
        for (title, lines) in
            [("Where this level falls short", &self.health.warnings[..]), ("On reading the files", notes)]
        {
            if !lines.is_empty() {
                heading(ui, title);
                lines.iter().for_each(|line| drop(ui.label(sentence(line))));
            }
        }
    }

    pub(super) fn visit(&mut self, Placed { places, reach, .. }: &Placed) {
        let Some(&worst) = places.first() else { return };
        if let Some(screen) = &mut self.solid {
            return screen.go_to(worst, *reach);
        }
        let bounds = Bounds::around(worst.truncate(), DVec2::splat(4.0 * reach));
        self.canvas.viewport.fly_to(&bounds);
        self.inspector.pick = Some(Pick { at: bounds.centre(), reach: 0.01 * bounds.size(), item: None });
    }

    pub(super) fn repair(&mut self, finding: &Finding) {
        if let Some(Repair::Set(key, value)) = finding.repair {
            return self.set(key, &value.map_or(Value::Off, Value::Number).to_string());
        }
        let mut case = self.work.case.clone();
        let mended = match case.loaded_files() {
            (Some(loaded), _) => mend(&mut case, &loaded.mesh, finding),
            (_, loaded) => loaded.and_then(|loaded| mend(&mut case, &loaded.mesh, finding)),
        };
        if mended.is_some() {
            let was_adapted = self.solid.as_ref().map_or(self.state.at > 0, |screen| screen.records().len() > 1);
            self.replace_data(case, was_adapted);
        }
    }
}

/// A message that was worded to follow "warning:", standing alone. A key keeps its spelling.
fn sentence(text: &str) -> String {
    let starts_with_key = text.split(' ').next().is_some_and(|word| word.contains(['_', '.', '/']));
    let first = text.chars().take(1).map(|letter| if starts_with_key { letter } else { letter.to_ascii_uppercase() });
    first.chain(text.chars().skip(1)).chain(['.']).collect()
}
