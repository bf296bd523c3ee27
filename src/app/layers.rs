//! The controls for what the canvas shows, and for the stages of the metric.

use egui::Ui;

use super::Lab;
use super::theme::{colour, palette};
use super::widgets::{choice, heading, labelled};
use crate::metric::StageKind;
use crate::scene::{Edges, Ellipses, Quantity, Why};

const EDGES: [(Edges, &str, &str); 4] = [
    (Edges::Off, "off", "Only the boundary."),
    (Edges::Plain, "plain", "All edges in one colour."),
    (Edges::Length, "length", "By length in the metric: blue is too short, and orange too long."),
    (Edges::Voronoi, "voronoi", "The points nearest to each vertex in the metric. A line leads to their centroid."),
];

const ELLIPSES: [(Ellipses, &str, &str); 3] = [
    (Ellipses::Off, "off", "No ellipses."),
    (
        Ellipses::Metric,
        "metric",
        "The metric's unit ellipses at half size. Thin ones are enlarged, and show the shape only.",
    ),
    (Ellipses::Both, "both", "On each element, the ellipse asked for (orange) and the one that it has (blue)."),
];

impl Lab {
    pub(super) fn layer_controls(&mut self, ui: &mut Ui) {
        let Some(snapshot) = self.snapshot().cloned() else { return };
        heading(ui, "Layers");
        let (mut fill, layers) = (self.layers.fill.on(&snapshot), &mut self.layers);
        let fills: Vec<_> =
            Quantity::all(&snapshot).into_iter().map(|own| (own, own.name(&snapshot), own.help())).collect();
        if labelled(ui, "Fill", fill.help(), |ui| choice(ui, "Fill", &mut fill, &fills)) {
            layers.fill = fill;
        }
        labelled(ui, "Edges", "How the mesh's edges are drawn.", |ui| choice(ui, "Edges", &mut layers.edges, &EDGES));
        let help = "The points at distance 1 in the metric, thinned so that they stay readable.";
        labelled(ui, "Ellipses", help, |ui| choice(ui, "Ellipses", &mut layers.ellipses, &ELLIPSES));
        ui.checkbox(&mut layers.isolines, "Isolines")
            .on_hover_text("Of the fill, or of the solution if the fill has a value per element.");
        if self.work.case.settings.follows_metric() {
            let is_in_use = self.layers.stage.is_some() || !self.work.case.settings.skip.0.is_empty();
            let header = egui::CollapsingHeader::new("Stages of the metric").open(is_in_use.then_some(true));
            header.show_unindented(ui, |ui| self.stages(ui));
        }
    }

    fn stages(&mut self, ui: &mut Ui) {
        let pipeline = self.state.snapshot.as_ref().and_then(|snapshot| snapshot.pipeline());
        let skipped = &mut self.work.case.settings.skip.0;
        let has_field = pipeline.is_some_and(|all| all.stage(StageKind::Hessian).is_some());
        for stage in StageKind::ALL {
            let (has_run, mut is_on) =
                (pipeline.is_some_and(|all| all.stage(stage).is_some()), !skipped.contains(&stage));
            if !has_run && is_on {
                continue;
            }
            ui.horizontal(|ui| {
                let name = stage.name();
                let switch = egui::Checkbox::without_text(&mut is_on);
                let switch = ui.add_enabled(has_field || stage != StageKind::Formula, switch);
                if super::widgets::named(switch, &format!("Run the {name} stage"))
                    .on_hover_text("Switch this stage on or off.")
                    .changed()
                {
                    skipped.retain(|&other| other != stage);
                    skipped.extend((!is_on).then_some(stage));
                    skipped.sort();
                }
                ui.colored_label(colour(Why::colour(stage, &palette(ui))), "●");
                let is_shown = self.layers.stage == Some(stage);
                let show = ui.add_enabled(has_run, egui::Button::selectable(is_shown, name));
                if show.on_hover_text("Draw the ellipses, size and stretch as they are after this stage.").clicked() {
                    self.layers.stage = (!is_shown).then_some(stage);
                    self.layers.ellipses = Ellipses::Metric;
                }
            });
        }
    }
}
