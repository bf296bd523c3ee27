//! The controls for what the canvas shows.

use egui::{Slider, Ui};

use super::Screen;
use crate::app::widgets::{choice, heading, labelled, named, row};
use crate::metric::StageKind;
use crate::scene::{Cut, Fill};

const CUTS: [(Cut, &str, &str); 3] = [
    (Cut::Off, "off", "The whole mesh."),
    (Cut::Elements, "elements", "The whole tetrahedra behind the plane."),
    (Cut::Section, "section", "A flat section."),
];

fn share(ui: &mut Ui, name: &str, help: &str, value: &mut f64) {
    ui.spacing_mut().slider_width = (ui.available_width() - 56.0).max(30.0);
    named(ui.add(Slider::new(value, 0.0..=1.0).smart_aim(false).fixed_decimals(3)), name).on_hover_text(help);
}

/// A share that can be off, and starts from `first`.
fn optional_share(ui: &mut Ui, name: &str, help: &str, value: &mut Option<f64>, first: f64) {
    let mut is_on = value.is_some();
    let switch = |ui: &mut Ui| drop(ui.checkbox(&mut is_on, name).on_hover_text(help));
    row(ui, switch, |ui| match value {
        Some(value) => share(ui, &format!("{name} value"), help, value),
        None => drop(ui.weak("off")),
    });
    *value = is_on.then_some(value.unwrap_or(first));
}

impl Screen {
    pub(in crate::app) fn layer_controls(&mut self, ui: &mut Ui) {
        let (Some(specimen), layers) = (&self.state.specimen, &mut self.layers) else { return };
        heading(ui, "Layers");
        let mut fill = layers.fill.on(specimen);
        let fills: Vec<_> = Fill::all(specimen)
            .into_iter()
            .map(|own| (own, own.described(specimen).0, own.described(specimen).1))
            .collect();
        if labelled(ui, "Fill", fill.described(specimen).1, |ui| choice(ui, "Fill", &mut fill, &fills)) {
            layers.fill = fill;
        }
        labelled(ui, "Cut", "Takes away what lies on your side of a plane.", |ui| {
            choice(ui, "Cut", &mut layers.cut, &CUTS)
        });
        if layers.cut != Cut::Off {
            let axes = [(0, "x", ""), (1, "y", ""), (2, "z", "")];
            labelled(ui, "Across", "The axis that the plane is normal to.", |ui| {
                choice(ui, "Across", &mut layers.axis, &axes)
            });
            let help = "Where the plane is, as a share of the domain. Alt+wheel moves it too.";
            labelled(ui, "At", help, |ui| share(ui, "At", help, &mut layers.position));
        }
        ui.add_enabled_ui(fill.is_at_vertices(), |ui| {
            optional_share(
                ui,
                "Surface",
                "The isosurface of the fill, at this share of its colour bar.",
                &mut layers.isosurface,
                0.5,
            );
        });
        let first = (specimen.qualities[specimen.worst_element] + 0.15).min(1.0);
        optional_share(
            ui,
            "Quality <",
            "Shows only the tetrahedra whose quality is under this.",
            &mut layers.worse_than,
            first,
        );
        ui.horizontal_wrapped(|ui| {
            ui.checkbox(&mut layers.edges, "Edges").on_hover_text("Of the tetrahedra, or of their sections.");
            ui.add_enabled(fill.is_at_vertices(), egui::Checkbox::new(&mut layers.isolines, "Isolines"))
                .on_hover_text("Of the fill.");
            ui.checkbox(&mut layers.ellipsoids, "Ellipsoids")
                .on_hover_text("Some of the metric's unit ellipsoids on the cut, at half size.");
        });
        let made = specimen
            .pipeline
            .iter()
            .flat_map(|pipeline| &pipeline.stages)
            .filter(|stage| stage.kind >= StageKind::Formula);
        let stages: Vec<_> =
            made.map(|stage| (Some(stage.kind), stage.kind.name(), "")).chain([(None, "final", "")]).collect();
        if stages.len() > 2 {
            labelled(
                ui,
                "Stage",
                "The ellipsoids, size and stretch as they are after this stage of the metric.",
                |ui| choice(ui, "Stage", &mut layers.stage, &stages),
            );
        }
    }
}
