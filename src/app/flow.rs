//! The controls for a flow's geometry: a NACA section, a loaded airfoil or mesh, and the condition on each marker.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{TextEdit, Ui};

use super::Lab;
use super::background::Derived;
use super::files::{Done, Purpose};
use super::widgets::{choice, labelled, named};
use crate::case::{BoundaryKind, Loaded, markers};
use crate::mesh::Label;

#[derive(Default)]
pub(super) struct FlowControls {
    /// The digits while they are typed.
    draft: Option<String>,
    markers: Derived<Arc<Loaded>, Vec<(Label, String)>>,
}

impl BoundaryKind {
    fn help(self) -> &'static str {
        match self {
            Self::Wall => "A body: nothing flows through it, and a viscous gas sticks to it.",
            Self::Slip => "The gas slides along it, as on a line of symmetry.",
            Self::FarField => "The free stream, which lets waves leave.",
            Self::Inlet => "The free stream's direction, total pressure and total temperature.",
            Self::Outlet => "The free stream's pressure, where the gas leaves slower than sound.",
            Self::Periodic => "Joined to another periodic marker that is a shifted copy of it.",
        }
    }
}

impl Lab {
    pub(super) fn flow_controls(&mut self, ui: &mut Ui) {
        let case = &self.work.case;
        if case.flow.is_none() || case.is_solid() {
            return;
        }
        if case.domain.airfoil.is_some() || case.loaded.is_some() {
            self.section(ui);
        }
        labelled(ui, "Load", "Runs this flow on a geometry of your own.", |ui| {
            let has_body = self.work.case.domain.airfoil.is_some() || self.work.case.loaded.is_some();
            for (text, purpose) in
                [("Airfoil…", Purpose::Airfoil), ("Mesh…", Purpose::FlowMesh)].into_iter().skip(usize::from(!has_body))
            {
                if ui.button(text).on_hover_text(purpose.help()).clicked() {
                    self.ask_path(purpose);
                }
            }
        });
        self.conditions(ui);
    }

    fn section(&mut self, ui: &mut Ui) {
        let help = "Four digits: the camber in percent, its place in tenths, and two for the thickness in percent.\n\
                    On the command line: --set naca=2412";
        let present = self.work.case.domain.airfoil.as_ref().and_then(|airfoil| airfoil.naca.clone());
        let mut digits = self.flow.draft.take().unwrap_or_else(|| present.unwrap_or_default().0);
        let file = self.work.case.files().first().and_then(|file| Some(file.file_name()?.display().to_string()));
        let field = labelled(ui, "NACA", help, |ui| {
            let field = ui.add(TextEdit::singleline(&mut digits).char_limit(4).hint_text("····").desired_width(48.0));
            file.iter().for_each(|file| drop(ui.add(egui::Label::new(egui::RichText::new(file).weak()).truncate())));
            named(field, "NACA section").on_hover_text(help)
        });
        if field.changed() && digits.chars().count() == 4 {
            self.set("naca", &digits);
        }
        self.flow.draft = field.has_focus().then_some(digits);
    }

    fn conditions(&mut self, ui: &mut Ui) {
        let Some(loaded) = self.work.case.loaded.clone() else { return };
        let found = self.flow.markers.get(&self.background, loaded, |loaded| markers(&loaded.mesh));
        let options = BoundaryKind::NAMED.map(|(name, kind)| (Some(kind), name, kind.help()));
        for marker in found.cloned().unwrap_or_default() {
            let (name, mut kind) =
                (format!("marker {}", marker.1), self.work.case.flow.as_ref().and_then(|flow| flow.kind(&marker)));
            let help = format!(
                "The condition on this part of the boundary.\nOn the command line: --set boundary.{}=wall",
                marker.1
            );
            if labelled(ui, &name, &help, |ui| choice(ui, &name, &mut kind, &options))
                && let Some((_, word, _)) = options.iter().find(|option| option.0 == kind)
            {
                self.set(&format!("boundary.{}", marker.1), word);
            }
        }
    }

    /// `key` is `airfoil` or `mesh`.
    pub(super) fn load_flow_geometry(&mut self, key: &'static str, path: PathBuf) {
        let mut case = self.work.case.clone();
        self.file_task(move || match case.set(key, &path.to_string_lossy()) {
            Ok(()) => Done::Reshaped(Box::new(case)),
            Err(error) => Done::failed(error),
        });
    }
}
