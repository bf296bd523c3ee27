use std::f64::consts::PI;

use super::*;

fn front(x: f64) -> [f64; 3] {
    let u = (40.0 * (x - 0.4)).tanh();
    [u, 40.0 * (1.0 - u * u), -3200.0 * u * (1.0 - u * u)]
}

fn equidistributed(u: Function<'_>, monitor: Monitor, points: usize) -> (Density, Profile) {
    let density = Density::new(u, [0.0, 1.0], monitor).unwrap();
    let nodes = density.iterates(points, 200).pop().unwrap();
    (density, Profile::sample(nodes, |x| u(x)[0]))
}

#[test]
fn a_parabolas_errors_are_those_found_by_hand() {
    let errors = Profile::sample(uniform_nodes([0.0, 1.0], 11), |x| x * x).errors(&|x| [x * x, 2.0 * x, 2.0], &[]);
    assert!((errors.l2 - 0.01 / 30_f64.sqrt()).abs() < 1e-12 && (errors.h1 - 0.1 / 3_f64.sqrt()).abs() < 1e-12);
}

#[test]
fn the_arc_length_monitor_cuts_a_catenary_into_equal_arcs() {
    let catenary = |x: f64| [(3.0 * x).cosh() / 3.0, (3.0 * x).sinh(), 3.0 * (3.0 * x).cosh()];
    let (_, profile) = equidistributed(&catenary, Monitor::ArcLength, 9);
    for (j, x) in (0..).zip(profile.nodes) {
        assert!((x - (f64::from(j) / 8.0 * 3_f64.sinh()).asinh() / 3.0).abs() < 1e-3, "{j}: {x}");
    }
}

#[test]
fn errors_fall_at_their_rates_under_the_bound_and_far_below_a_uniform_meshs() {
    for monitor in [Monitor::L2, Monitor::H1, Monitor::ArcLength] {
        let [coarse, fine] = [161, 321].map(|points| {
            let (density, profile) = equidistributed(&front, monitor, points);
            let errors = profile.errors(&front, &density.breaks);
            let uniform =
                Profile::sample(uniform_nodes([0.0, 1.0], points), |x| front(x)[0]).errors(&front, &density.breaks);
            assert!(imbalance(&density.areas(&profile.nodes)) < 1e-3 && errors.l2 < 0.5 * uniform.l2);
            assert!(errors.l2 < density.mesh_bound(&profile.nodes));
            let error = if monitor == Monitor::H1 { errors.h1 } else { errors.l2 };
            assert!(density.bound(points).is_none_or(|bound| error < bound && bound < 6.0 * error), "{monitor:?}");
            errors
        });
        let rates = [coarse.l2 / fine.l2, coarse.h1 / fine.h1].map(f64::log2);
        assert!((rates[0] - 2.0).abs() < 0.1 && (rates[1] - 1.0).abs() < 0.1, "{monitor:?}: {rates:?}");
    }
}

#[test]
fn a_straight_line_keeps_a_uniform_mesh_and_a_layer_between_the_samples_is_found() {
    assert_eq!(equidistributed(&|x| [x, 1.0, 0.0], Monitor::L2, 5).1.nodes, [0.0, 0.25, 0.5, 0.75, 1.0]);
    let thin = |x: f64| {
        let u = (1e6 * (x - 0.3001)).tanh();
        [u, 1e6 * (1.0 - u * u), -2e12 * u * (1.0 - u * u)]
    };
    let (_, profile) = equidistributed(&thin, Monitor::H1, 41);
    assert!(profile.nodes.iter().filter(|x| (*x - 0.3001).abs() < 1e-5).count() >= 15, "{:?}", profile.nodes);
}

#[test]
fn the_nearest_broken_line_to_a_parabola_is_chebyshevs() {
    let u = Profile::sample(uniform_nodes([0.0, 1.0], 4097), |x| x * x);
    for line in [BrokenLine::uniform(&u, 4), BrokenLine::adapted(&u, 4)] {
        assert!(line.pieces.len() == 4 && (line.error * 8.0 * 16.0 - 1.0).abs() < 0.01, "{line:?}");
    }
}

#[test]
fn cole_hopf_gives_the_published_figures_and_the_heat_equations_decay() {
    let exact = ColeHopf::new(&|x| (2.0 * PI * x).sin() + 0.5 * (PI * x).sin(), [0.0, 1.0], 1e-4);
    assert!((exact.at(0.25, 1.0)[0] - 0.2216).abs() < 1e-4);
    for (time, front) in [(0.4, 0.664), (0.6, 0.730), (1.0, 0.859)] {
        assert!(exact.at(front - 0.002, time)[0] - exact.at(front + 0.002, time)[0] > 0.5);
    }
    let [u, slope] = ColeHopf::new(&|x| 1e-6 * (PI * x).sin(), [0.0, 1.0], 0.1).at(0.3, 0.5);
    let amplitude = 1e-6 * (-0.05 * PI * PI).exp();
    assert!(
        (u / (amplitude * (0.3 * PI).sin()) - 1.0).abs() < 1e-4
            && (slope / (amplitude * PI * (0.3 * PI).cos()) - 1.0).abs() < 1e-3
    );
}

#[test]
fn both_schemes_converge_at_second_order_on_a_moving_mesh() {
    let initial = |x: f64| (2.0 * PI * x).sin() + 0.5 * (PI * x).sin();
    let exact = ColeHopf::new(&initial, [0.0, 1.0], 0.01);
    for scheme in [Scheme::Differences, Scheme::Elements] {
        let [coarse, fine] = [31, 61].map(|points| {
            let (interval, tau, monitor) = ([0.0, 1.0], Some(0.01), Monitor::H1);
            let problem = Burgers {
                interval,
                viscosity: 0.01,
                end_time: 0.4,
                points,
                scheme,
                tau,
                monitor,
                sweeps: 2,
                tolerance: 1e-6,
            };
            let (time, profile) = problem.evolve(&initial, &false.into()).unwrap().frames.pop().unwrap();
            assert_eq!(time, 0.4);
            profile.errors(&|x| [exact.at(x, time)[0], 0.0, 0.0], &[]).l2
        });
        assert!((coarse / fine).log2() > 1.8, "{scheme:?}: {coarse} {fine}");
    }
}
