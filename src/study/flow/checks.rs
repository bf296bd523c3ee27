//! Each steady flow of the gallery, with its own settings, against theory or published values.

use std::ops::RangeInclusive;

use glam::DVec2;

use super::measure::{Solved, mirrored_share, periodic_gap};
use crate::run::Failure;
use crate::study::{Bench, Table, figure};

/// A quantity, its value, and where it should lie.
type Check = (&'static str, f64, RangeInclusive<f64>);

const CASES: [(&str, &str); 8] = [
    ("naca0012", ""),
    ("wedge", ""),
    ("scramjet", ""),
    ("gamm-channel", ""),
    ("flat-plate", ""),
    ("naca0012-viscous", ""),
    ("cascade", ""),
    ("cascade", "n0=off"),
];
/// A shock thinner than this share of the chord counts as sharp.
const SHARP: RangeInclusive<f64> = 0.0..=0.01;

fn near(value: f64, share: f64) -> RangeInclusive<f64> {
    value * (1.0 - share)..=value * (1.0 + share)
}

fn checks(case: &str, solved: Solved<'_>) -> Vec<Check> {
    match case {
        "naca0012" => {
            let [upper, lower] =
                [1.0, -1.0].map(|side| solved.shock_foot(|[x, y]| (0.2..0.9).contains(&x) && y * side > 0.0));
            vec![
                ("lift", solved.output("cl"), 0.33..=0.37),
                ("drag", solved.output("cd"), 0.0215..=0.024),
                ("upper shock, x", upper.x, 0.61..=0.65),
                ("upper shock, thickness", upper.thickness, SHARP),
                ("lower shock, x", lower.x, 0.33..=0.37),
                ("lower shock, thickness", lower.thickness, SHARP),
            ]
        }
        "wedge" => {
            let [angle, pressure] = solved.oblique_shock();
            vec![("shock angle", angle, near(39.31, 0.01)), ("pressure ratio", pressure, near(1.707, 0.01))]
        }
        "scramjet" => vec![
            ("asymmetry of the density", solved.asymmetry(), 0.0..=0.01),
            ("share of mirrored vertices", mirrored_share(&solved.level.mesh), 0.0..=0.05),
        ],
        "gamm-channel" => vec![
            ("mass out / in − 1", solved.output("mass_out") / solved.output("mass_in") - 1.0, -1e-3..=1e-3),
            ("shock thickness", solved.shock_foot(|[x, y]| x.abs() < 0.45 && y < 0.5).thickness, SHARP),
        ],
        "flat-plate" => vec![("largest miss of Blasius's friction", solved.miss_of_blasius(1e4), 0.0..=0.05)],
        "naca0012-viscous" => vec![("drag", solved.output("cd"), near(0.0556, 0.05))],
        _ => vec![
            ("gap of the periodic cuts", periodic_gap(&solved.level.mesh, [4, 5], DVec2::Y * 0.62), 0.0..=1e-12),
            ("mass out / in − 1", solved.output("mass_out") / solved.output("mass_in") - 1.0, -1e-3..=1e-3),
        ],
    }
}

pub(in crate::study) fn run(bench: &Bench<'_>) -> Result<(), Failure> {
    let columns = ["case", "#T", "quantity", "value", "from", "to", "holds"];
    let mut table = Table::new("flow-checks", "The steady flows against theory and published values", &columns);
    for (case, choices) in CASES {
        let last = bench.trial(case, choices)?.last;
        for (quantity, value, range) in checks(case, Solved::of(&last)?) {
            table.rows.push(vec![
                format!("{case} {choices}").trim().to_owned(),
                last.record.elements.to_string(),
                quantity.to_owned(),
                figure(value),
                figure(*range.start()),
                figure(*range.end()),
                if range.contains(&value) { "yes" } else { "NO" }.to_owned(),
            ]);
        }
    }
    (bench.publish)(table);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_holds(case: &str, choices: &str) {
        let last = Bench { progress: &drop, publish: &drop }.trial(case, choices).unwrap().last;
        assert_eq!(last.mesh.check(), Ok(()));
        for (quantity, value, range) in checks(case, Solved::of(&last).unwrap()) {
            assert!(range.contains(&value), "{case} {choices}: {quantity} is {value}");
        }
    }

    #[test]
    fn the_transonic_airfoil_has_its_forces_and_two_sharp_shocks() {
        assert_holds("naca0012", "");
    }

    #[test]
    fn the_wedge_has_the_oblique_shock_of_theory_under_both_rule_sets() {
        assert_holds("wedge", "");
        assert_holds("wedge", "method=classic order=1");
    }

    #[test]
    fn the_scramjet_is_symmetric_on_a_mesh_that_is_not() {
        assert_holds("scramjet", "");
    }

    #[test]
    fn the_channel_keeps_its_mass_through_a_sharp_shock() {
        assert_holds("gamm-channel", "");
    }

    #[test]
    fn the_plate_has_the_friction_of_blasius() {
        assert_holds("flat-plate", "");
    }

    #[test]
    fn the_laminar_airfoil_has_the_published_drag() {
        assert_holds("naca0012-viscous", "");
    }

    #[test]
    fn the_cascade_keeps_its_cuts_matched_under_both_rule_sets() {
        assert_holds("cascade", "levels=2 elements=3000 n0=off");
        assert_holds("cascade", "levels=2 elements=4000 n0=0.5 method=classic");
    }
}
