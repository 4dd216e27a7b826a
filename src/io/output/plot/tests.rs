//! Reads the drawn geometry back out of the SVG.

use approx::assert_relative_eq;

use super::*;

/// The polylines in the palette's first colour, in tenths of a pixel.
fn curves(svg: &str) -> Vec<Vec<[f64; 2]>> {
    let point = |pair: &str| {
        let (x, y) = pair.split_once(',').unwrap();
        [x.parse().unwrap(), y.parse().unwrap()]
    };
    svg.lines()
        .filter(|line| line.contains("<polyline") && line.contains("#0072B2"))
        .map(|line| line.split("points=\"").nth(1).unwrap().split('"').next().unwrap())
        .map(|points| points.split_whitespace().map(point).collect())
        .collect()
}

fn plot(points: impl IntoIterator<Item = [f64; 2]>) -> Plot {
    Plot::new().series(Series::new("", points))
}

#[test]
fn a_power_law_is_straight_and_even_on_log_axes() {
    let svg = plot([[1.0, 1.0], [10.0, 1e-2], [100.0, 1e-4]]).log_x().log_y().to_svg();
    let [a, b, c] = curves(&svg)[0][..] else { panic!("expected three points") };
    assert!(a[0] < b[0] && a[1] < b[1], "the curve must fall to the right");
    for axis in 0..2 {
        assert_relative_eq!(b[axis], a[axis].midpoint(c[axis]), epsilon = 1.0);
    }
}

#[test]
fn points_without_a_place_break_the_line() {
    let values = [1.0, 2.0, f64::NAN, 3.0, 4.0, 0.0, 5.0];
    let broken = plot((0..7).map(|i| [i as f64, values[i]]));
    let lengths = |svg: &str| curves(svg).iter().map(Vec::len).collect::<Vec<_>>();
    assert_eq!(lengths(&broken.to_svg()), [2, 4]);
    let svg = broken.log_y().to_svg();
    assert_eq!(lengths(&svg), [2, 2]);
    assert_eq!(svg.matches("<circle").count(), 1, "the lone point needs a marker");
}

#[test]
fn a_long_series_stays_small_and_keeps_its_spike() {
    let points = (0..500_000).map(|i| [f64::from(i), if i == 333_333 { 1.0 } else { 0.0 }]);
    let svg = Plot::new().series(Series::new("", points).dashed()).to_svg();
    assert!(svg.len() < 50_000);
    assert!(svg.contains("stroke-dasharray"));
    let curve = &curves(&svg)[0];
    assert_eq!(curve.iter().filter(|point| point[1] < curve[0][1] - 2000.0).count(), 1);
}

#[test]
fn awkward_data_stays_on_the_panel() {
    assert!(Plot::new().to_svg().contains("no data"));
    for [a, b] in [[0.0, 0.0], [f64::MIN, f64::MAX], [0.0, 5e-324], [1.0, f64::INFINITY], [1e300, 1e300]] {
        let shapes = Shapes::new().shape("a", [[[a, 0.0, a], [b, 0.0, b]]]);
        for svg in [plot([[a, a], [b, b]]).size(0, 0).to_svg(), shapes.size(0, 0).to_svg()] {
            assert!(!svg.contains("NaN") && !svg.contains("inf"));
            let inside = |coordinate: &f64| (1.0..2000.0).contains(coordinate);
            assert!(curves(&svg).iter().flatten().flatten().all(inside), "{a} {b}: {svg}");
        }
    }
}

#[test]
fn names_stay_text() {
    let name = "<b>&\u{1}";
    let plot = Plot::new().title(name).x_label(name).y_label(name).series(Series::new(name, [(0.0, 0.0)]));
    let shapes = Shapes::new().title(name).shape(name, [[[0.0; 3]]]);
    let svg = Figure::new().plot(plot).shapes(shapes).to_svg();
    assert_eq!(svg.matches("&lt;b&gt;&amp;").count(), 6);
    assert!(!svg.contains("<b>") && !svg.contains('\u{1}'));
}

#[test]
fn a_crowded_legend_counts_what_it_leaves_out() {
    let add = |plot: Plot, i| plot.series(Series::new(format!("series {i}"), [[0.0, 0.0]]));
    let svg = (0..100).fold(Plot::new(), add).to_svg();
    let shown = svg.matches("series ").count();
    assert!(svg.contains(&format!("\n{} more\n", 100 - shown)));
}

#[test]
fn shapes_share_scale_and_level_and_do_not_overlap() {
    let corner = |side: f64| [[[side, 0.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, side]]];
    let svg = Shapes::new().view(-90.0, 0.0).shape("a", corner(1.0)).shape("b", corner(2.0)).to_svg();
    let [small, large] = &curves(&svg)[..] else { panic!("expected two shapes") };
    let unit = small[0][0] - small[1][0];
    assert!(unit > 1000.0);
    assert_relative_eq!(small[1][1] - small[2][1], unit, epsilon = 2.0);
    assert_relative_eq!(large[0][0] - large[1][0], 2.0 * unit, epsilon = 3.0);
    assert_eq!(small[1][1], large[1][1]);
    assert!(small[0][0] < large[1][0]);
}

#[test]
fn from_above_y_points_up() {
    let svg = Shapes::new().view(-90.0, 90.0).shape("", [[[0.0; 3], [0.0, 1.0, 0.0]]]).to_svg();
    let line = &curves(&svg)[0];
    assert!(line[1][1] < line[0][1] && line[1][0] == line[0][0]);
}

#[test]
fn a_figure_is_as_large_as_its_rows() {
    let panel = |width, height| Plot::new().size(width, height);
    let svg =
        Figure::new().plot(panel(300, 200)).plot(panel(400, 250)).new_row().plot(panel(500, 200)).to_svg();
    assert!(svg.contains("viewBox=\"0 0 700 450\""));
    assert!(svg.contains("translate(300 0)") && svg.contains("translate(0 250)"));
}
