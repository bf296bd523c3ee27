//! Fonts, spacing and colours that hold up on a projector.

use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{Color32, FontData, FontFamily, FontId, TextStyle, Theme, vec2};

use crate::scene::{Colour, Palette};

pub(super) fn colour(Colour([red, green, blue, alpha]): Colour) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, alpha)
}

pub(super) fn palette(ui: &egui::Ui) -> Palette {
    Palette::of(ui.visuals().dark_mode)
}

pub(super) fn install(context: &egui::Context) {
    // The default fonts lack ∇, ‖, subscripts and arrows.
    let families = vec![
        InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Highest },
        InsertFontFamily { family: FontFamily::Monospace, priority: FontPriority::Lowest },
    ];
    context.add_font(FontInsert::new("dejavu", FontData::from_static(dejavu::sans::regular()), families));
    for theme in [Theme::Light, Theme::Dark] {
        context.style_mut_of(theme, |style| restyle(style, &Palette::of(theme == Theme::Dark)));
    }
}

fn restyle(style: &mut egui::Style, palette: &Palette) {
    let sizes =
        [(TextStyle::Small, 11.0), (TextStyle::Body, 13.0), (TextStyle::Button, 13.0), (TextStyle::Heading, 16.0)];
    style.text_styles.extend(sizes.map(|(text, size)| (text, FontId::proportional(size))));
    style.spacing.item_spacing = vec2(6.0, 5.0);
    style.spacing.button_padding = vec2(6.0, 3.0);
    style.spacing.interact_size.y = 21.0;
    style.spacing.tooltip_width = 380.0;
    style.spacing.scroll = egui::style::ScrollStyle::solid();
    style.interaction.selectable_labels = false;
    let (visuals, shade) = (&mut style.visuals, |share: f64| colour(palette.plain.mixed(palette.ink, share)));
    (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
        (shade(0.0), shade(0.0), colour(palette.paper));
    (visuals.weak_text_color, visuals.error_fg_color) = (Some(colour(palette.faint)), colour(palette.bad));
    visuals.selection.bg_fill = colour(palette.series(0).mixed(palette.plain, 0.62));
    visuals.selection.stroke.color = colour(palette.ink);
    visuals.slider_trailing_fill = true;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.bg_stroke.color = shade(0.18);
    widgets.noninteractive.fg_stroke.color = shade(0.92);
    for (widget, share) in [(&mut widgets.inactive, 0.1), (&mut widgets.hovered, 0.18), (&mut widgets.open, 0.18)] {
        (widget.bg_fill, widget.weak_bg_fill, widget.fg_stroke.color) =
            (shade(share + 0.04), shade(share), shade(0.95));
    }
}
