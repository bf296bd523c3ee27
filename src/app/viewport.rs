//! The camera under the mouse: pan, zoom at the cursor, fit, and flights.

use egui::{Event, MouseWheelUnit, Response, Ui};
use glam::DVec2;

use super::paint::as_dvec;
use crate::scene::{Bounds, Camera, Drawing, View};

#[derive(Default)]
pub(super) struct Viewport {
    /// Without one, the whole domain is fitted to whatever size the canvas has.
    pub camera: Option<Camera>,
    /// As last shown.
    pub view: Option<View>,
    flight: Option<Flight>,
}

struct Flight {
    from: Camera,
    to: Camera,
    share: f64,
}

const FLIGHT_SECONDS: f64 = 0.5;

impl Viewport {
    pub(super) fn fit(&mut self) {
        (self.camera, self.flight) = (None, None);
    }

    pub(super) fn fly_to(&mut self, bounds: &Bounds) {
        let Some(view) = self.view.filter(|_| bounds.size().max_element() > 0.0) else { return };
        let to = View::fitting(bounds, view.size, 0.0).camera;
        if to.scale.is_finite() && to.centre.is_finite() {
            self.flight = Some(Flight { from: view.camera, to, share: 0.0 });
        }
    }

    pub(super) fn is_flying(&self) -> bool {
        self.flight.is_some()
    }

    /// Zooms about the middle.
    pub(super) fn zoom(&mut self, factor: DVec2, domain: &Bounds) {
        if let Some(view) = &mut self.view {
            view.zoom(0.5 * view.size, factor, domain);
            (self.camera, self.flight) = (Some(view.camera), None);
        }
    }

    pub(super) fn begin(&mut self, ui: &Ui, size: DVec2, domain: &Bounds) -> View {
        if let Some(Flight { from, to, share }) = &mut self.flight {
            *share = (*share + f64::from(ui.input(|input| input.stable_dt)) / FLIGHT_SECONDS).min(1.0);
            self.camera =
                Some(if *share < 1.0 { from.towards(to, *share * *share * (3.0 - 2.0 * *share)) } else { *to });
            ui.ctx().request_repaint();
        }
        self.flight.take_if(|flight| flight.share >= 1.0);
        let fitted = || View::fitting(domain, size, Drawing::LEGEND_WIDTH.min(0.3 * size.x));
        *self.view.insert(self.camera.map_or_else(fitted, |camera| View { camera, size }))
    }

    /// With Shift the wheel stretches y alone, and with Alt x alone.
    pub(super) fn steer(&mut self, ui: &Ui, response: &Response, may_pan: bool, domain: &Bounds) {
        let Some(view) = &mut self.view else { return };
        let before = view.camera;
        if response.dragged() && (may_pan || !response.dragged_by(egui::PointerButton::Primary)) {
            view.pan(as_dvec(response.drag_delta()));
        }
        if let Some(pointer) = response.hover_pos() {
            let factor = |event: &Event| match *event {
                Event::MouseWheel { unit, delta, modifiers, .. } => {
                    let notches = f64::from(delta.x + delta.y) * if unit == MouseWheelUnit::Point { 0.02 } else { 1.0 };
                    let factor = if modifiers.command { 3.0_f64 } else { 1.3 }.powf(notches.clamp(-5.0, 5.0));
                    DVec2::new(if modifiers.shift { 1.0 } else { factor }, if modifiers.alt { 1.0 } else { factor })
                }
                Event::Zoom(factor) => DVec2::splat(factor.into()),
                _ => DVec2::ONE,
            };
            let factors: Vec<DVec2> =
                ui.input(|input| input.events.iter().map(factor).filter(|&f| f != DVec2::ONE).collect());
            factors.into_iter().for_each(|factor| view.zoom(as_dvec(pointer - response.rect.min), factor, domain));
        }
        if view.camera != before {
            (self.camera, self.flight) = (Some(view.camera), None);
        }
    }
}
